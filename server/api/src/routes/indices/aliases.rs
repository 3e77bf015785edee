//! `_alias` and `_aliases`: reading and changing the other names of indices.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use flotilla_cluster::{Access, Alias, AliasAction, AliasChange, Index, IndexPattern};
use flotilla_cluster::{Node, ResolveOptions, resolve_dated_names};
use flotilla_model::ids::Timestamp;
use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::{ErrorKind, Result, pattern};
use serde_json::{Map, Value};

use super::acknowledged;
use crate::edge::{Request, Response};
use crate::routes::target::{Indices, take_pattern};
use crate::routes::timeouts::{self, MetadataTimeout};

/// Names of aliases and wildcards. After the first wildcard, a `-` leaves some out.
pub struct Selection(Vec<String>);

impl Selection {
    pub fn take(request: &mut Request) -> Self {
        let parts = request.list("name").unwrap_or_default().into_iter();
        Self(Vec::from_iter(
            parts.map(|it| if it == "_all" { "*".into() } else { it }),
        ))
    }

    /// Each part, and whether it leaves out.
    fn parts(&self) -> impl DoubleEndedIterator<Item = (&str, bool)> {
        let first_wildcard = self.0.iter().position(|part| pattern::is_wildcard(part));
        self.0.iter().enumerate().map(move |(place, part)| {
            let may_exclude = first_wildcard.is_some_and(|first| place >= first);
            let excluded = part.strip_prefix('-').filter(|_| may_exclude);
            (excluded.unwrap_or(part), excluded.is_some())
        })
    }

    pub fn includes(&self, name: &str) -> bool {
        let last = self.parts().rfind(|(part, _)| pattern::matches(part, name));
        self.0.is_empty() || last.is_some_and(|(_, excludes)| !excludes)
    }

    /// The aliases that are asked for by name, and that none of the indices has.
    fn missing<'a>(&'a self, indices: &[Arc<Index>]) -> BTreeSet<&'a str> {
        let is_missing = |name: &&str| {
            let is_wanted = !pattern::is_wildcard(name) && self.includes(name);
            is_wanted && indices.iter().all(|it| !it.aliases.contains_key(*name))
        };
        let named = self.parts().filter(|(_, excludes)| !excludes);
        named.map(|(name, _)| name).filter(is_missing).collect()
    }
}

/// Aliases are looked for on every index of a user's, hidden or closed.
pub const EVERYWHERE: ResolveOptions = ResolveOptions {
    expand_hidden: true,
    ..ResolveOptions::METADATA
};

pub async fn get(mut request: Request) -> Result<Response> {
    let target = Indices::take_or(&mut request, EVERYWHERE)?;
    let (selection, is_head) = (Selection::take(&mut request), request.is_head());
    MetadataTimeout::skip(&mut request)?;
    let node = request.accept()?;
    let mut indices = target.resolve_for(Access::ReadMetadata, &node).await?;
    indices.retain(|index| !index.is_system());

    let chosen = |index: &Arc<Index>| -> BTreeMap<String, Alias> {
        let all = index
            .aliases
            .iter()
            .filter(|(it, _)| selection.includes(it));
        all.map(|(name, it)| (name.clone(), it.clone())).collect()
    };
    let found = Vec::from_iter(indices.iter().map(|index| (&index.name, chosen(index))));
    let missing = Vec::from_iter(selection.missing(&indices));
    let is_found = missing.is_empty() && !(is_head && found.iter().all(|(_, it)| it.is_empty()));
    let response = Response::object(1024, |out| {
        if !missing.is_empty() {
            let noun = if missing.len() == 1 {
                "alias"
            } else {
                "aliases"
            };
            out.field("error", &format!("{noun} [{}] missing", missing.join(",")));
            out.field("status", &404);
        }
        for (index, aliases) in &found {
            if selection.0.is_empty() || !aliases.is_empty() {
                out.object(index).field("aliases", aliases);
            }
        }
    });
    Ok(response.with_status(if is_found { 200 } else { 404 }))
}

pub async fn put(mut request: Request) -> Result<Response> {
    let indices = take_pattern(&mut request)?;
    let names = vec![undated(request.require("name")?)?];
    let limit = timeouts::take_both(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let read = |json| {
        let mut options = Object::new(json, "[alias]", ErrorKind::IllegalArgument)?;
        let alias = Alias::take(&mut options)?;
        options.finish().map(|()| alias)
    };
    let alias = body.json(read).await?;
    let change = AliasChange::Add { names, alias };
    apply(node, vec![AliasAction { indices, change }], limit).await
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let indices = take_pattern(&mut request)?;
    let change = AliasChange::Remove {
        names: request.list("name").unwrap_or_default(),
        must_exist: None,
    };
    let limit = timeouts::take_both(&mut request)?;
    apply(
        request.accept()?,
        vec![AliasAction { indices, change }],
        limit,
    )
    .await
}

pub async fn update(mut request: Request) -> Result<Response> {
    let limit = timeouts::take_both(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let read = |json| {
        let mut body = Object::new(json, "[aliases]", ErrorKind::IllegalArgument)?;
        let OneOrMany(actions) = body.require("actions")?;
        body.finish()?;
        actions.into_iter().map(read_action).collect()
    };
    apply(node, body.required()?.json(read).await?, limit).await
}

async fn apply(node: Node, actions: Vec<AliasAction>, limit: MetadataTimeout) -> Result<Response> {
    let change = async move { node.update_aliases(&actions).await };
    limit.limit(change).await.map(acknowledged)
}

fn read_action(action: Map<String, Value>) -> Result<AliasAction> {
    let unknown = || {
        let reason = "an alias action must be exactly one of [add], [remove] and [remove_index]";
        ErrorKind::IllegalArgument.because(reason)
    };
    let mut entries = action.into_iter();
    let (Some((verb, options)), None) = (entries.next(), entries.next()) else {
        return Err(unknown());
    };
    let mut options = Object::new(options, format!("[{verb:.50}]"), ErrorKind::IllegalArgument)?;
    let change = match verb.as_str() {
        "add" => AliasChange::Add {
            names: one_or_many(&mut options, "alias", "aliases")?,
            alias: Alias::take(&mut options)?,
        },
        "remove" => AliasChange::Remove {
            names: one_or_many(&mut options, "alias", "aliases")?,
            must_exist: options.take("must_exist")?,
        },
        "remove_index" => AliasChange::RemoveIndex,
        _ => return Err(unknown()),
    };
    let indices = IndexPattern::parse(&one_or_many(&mut options, "index", "indices")?.join(","));
    options.finish().map(|()| AliasAction { indices, change })
}

/// No name may be empty, since an empty list of indices would mean them all.
fn one_or_many(options: &mut Object, one: &'static str, many: &'static str) -> Result<Vec<String>> {
    let is_named = |name: &String| !name.trim_matches(',').is_empty();
    match (options.take(one)?, options.take(many)?) {
        (Some(OneOrMany(names)), None) | (None, Some(OneOrMany(names)))
            if !names.is_empty() && names.iter().all(is_named) =>
        {
            names.into_iter().map(undated).collect()
        }
        _ => Err(options.error(format!("needs a name in one of [{one}] and [{many}]"))),
    }
}

fn undated(name: String) -> Result<String> {
    resolve_dated_names(name, Timestamp::now())
}
