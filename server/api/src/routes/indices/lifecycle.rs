//! Creating, describing and deleting indices.

use std::collections::BTreeSet;
use std::time::Duration;

use flotilla_cluster::{Access, Blueprint, Created, Node, ResolveOptions};
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::json;

use super::settings::SettingsView;
use super::{acknowledged, by_index, definition};
use crate::edge::{Request, Response};
use crate::routes::active_copies::ActiveCopies;
use crate::routes::target::Indices;
use crate::routes::timeouts::{self, MetadataTimeout};

/// How long a request that brings an index into use waits, and for what.
#[derive(Clone, Copy)]
pub struct Start {
    pub timeout: Duration,
    pub metadata: MetadataTimeout,
    copies: Option<ActiveCopies>,
}

impl Start {
    pub fn take(request: &mut Request) -> Result<Self> {
        Ok(Self {
            copies: ActiveCopies::take_beyond_one(request)?,
            timeout: timeouts::take(request)?,
            metadata: MetadataTimeout::take(request)?,
        })
    }

    /// Whether the shards of these indices had the copies that were asked for, in time.
    pub async fn has_copies(self, node: &Node, indices: BTreeSet<&str>) -> Result<bool> {
        match self.copies {
            Some(copies) => copies.wait(node, indices, self.timeout).await,
            None => Ok(true),
        }
    }

    pub async fn is_met(self, node: &Node, index: &str, created: Created) -> Result<bool> {
        Ok(created.shards_acknowledged && self.has_copies(node, [index].into()).await?)
    }
}

pub async fn create(mut request: Request) -> Result<Response> {
    let provided_name = request.with_date_math("index");
    let name: String = request.require("index")?;
    let start = Start::take(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let body = definition(body).await?;
    let mut body = Object::new(body, "the body of a new index", ErrorKind::Parse)?;
    let blueprint = Blueprint::take(&mut body)?;
    body.finish_with(|_, key| format!("unknown key [{key:.100}] for create index"))?;

    let (creator, new_name) = (node.clone(), name.clone());
    let creation = async move {
        let mut new = creator.design_index(&new_name, blueprint).await?;
        new.provided_name = provided_name;
        creator.create(&new, start.timeout).await
    };
    let created = start.metadata.limit(creation).await?;
    Ok(Response::json(&json!({
        "acknowledged": created.acknowledged,
        "shards_acknowledged": start.is_met(&node, &name, created).await?,
        "index": name,
    })))
}

/// A closed index can be named, but wildcards pass it over.
const DESCRIBED: ResolveOptions = ResolveOptions {
    expand_closed: false,
    ..ResolveOptions::METADATA
};

pub async fn get(mut request: Request) -> Result<Response> {
    let target = Indices::take_or(&mut request, DESCRIBED)?;
    let settings = SettingsView::take(&mut request)?;
    MetadataTimeout::skip(&mut request)?;
    let node = request.accept()?;
    let indices = target.resolve_for(Access::ReadMetadata, &node).await?;
    let answer = by_index(indices, move |out, index| {
        out.field("aliases", &index.aliases);
        out.field("mappings", &index.schema.mapping.to_json());
        settings.write(out, index);
    });
    Ok(answer.await)
}

pub async fn exists(mut request: Request) -> Result<Response> {
    let target = Indices::take_or(&mut request, DESCRIBED)?;
    SettingsView::take(&mut request)?;
    MetadataTimeout::skip(&mut request)?;
    target.resolve(&request.accept()?).await?;
    Ok(Response::empty(200))
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let options = ResolveOptions {
        ignores_aliases: true,
        ..ResolveOptions::METADATA
    };
    let target = Indices::take_or(&mut request, options)?;
    timeouts::take(&mut request)?;
    let metadata = MetadataTimeout::take(&mut request)?;
    let node = request.accept()?;
    let deletion = async move {
        node.delete_indices(&target.resolve_by_name(&node).await?)
            .await
    };
    metadata.limit(deletion).await.map(acknowledged)
}
