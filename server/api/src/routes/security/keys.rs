//! `_security/api_key`. Without `manage_api_key`, only the caller's own keys exist.

use std::num::NonZeroU32;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use flotilla_cluster::{Caller, ClusterPrivilege, Node};
use flotilla_model::ids::Timestamp;
use flotilla_model::json::Object;
use flotilla_model::{Result, pattern, units};
use serde_json::{Map, Value, json};

use super::{accept, accept_bare, options};
use crate::access::keys::{self, ApiKey, Terms};
use crate::access::roles::{Role, list};
use crate::access::{unauthenticated, users};
use crate::edge::{Request, Response};

const MAX_NAME_CHARS: usize = 256;

/// Which keys a request means. What is left out holds of any.
struct Selection {
    ids: Vec<String>,
    /// It may have wildcards.
    name: Option<String>,
    username: Option<String>,
    is_own: bool,
}

pub async fn create(request: Request) -> Result<Response> {
    let (node, caller, body) = accept(request).await?;
    issue(&node, &caller, read_terms(body)?).await
}

/// Makes a key of the user whose password is given.
pub async fn grant(request: Request) -> Result<Response> {
    let (node, _, body) = accept(request).await?;
    let mut body = options(body, "[grant]")?;
    if body.require::<String>("grant_type")? != "password" {
        return Err(body.error("supports only the [grant_type] [password]"));
    }
    let (name, password): (String, String) = (body.require("username")?, body.require("password")?);
    let terms = read_terms(body.require("api_key")?)?;
    body.finish()?;
    let user = users::sign_in(&node, &name, &password, None).await?;
    let unknown = || unauthenticated(format!("unable to authenticate user [{name:.100}]"));
    issue(&node, &user.ok_or_else(unknown)?, terms).await
}

async fn issue(node: &Node, maker: &Caller, terms: Terms) -> Result<Response> {
    let name = terms.name.clone();
    let key = keys::issue(node, maker, terms).await?;
    Ok(Response::object(256, |out| {
        out.field("id", &key.id).field("name", &name);
        if let Some(expiration) = key.expiration {
            out.field("expiration", &expiration);
        }
        let encoded = BASE64.encode(format!("{}:{}", key.id, key.secret));
        out.field("api_key", &key.secret).field("encoded", &encoded);
    }))
}

fn read_terms(body: Value) -> Result<Terms> {
    let mut body = options(body, "[api_key]")?;
    let roles = body.take::<Map<String, Value>>("role_descriptors")?;
    let read_role = |(name, role): (String, Value)| Role::read(&name, role).map(|it| (name, it));
    let roles = roles.into_iter().flatten().map(read_role);
    let rate_limit = body.take::<u32>("rate_limit")?.map(NonZeroU32::try_from);
    let rate_limit =
        (rate_limit.transpose()).map_err(|_| body.error("needs a [rate_limit] above 0"))?;
    let terms = Terms {
        name: body.require("name")?,
        expiration: take_expiration(&mut body)?,
        roles: roles.collect::<Result<_>>()?,
        metadata: body.take("metadata")?.unwrap_or_default(),
        user: body.take("user")?,
        rate_limit,
    };
    if !(1..=MAX_NAME_CHARS).contains(&terms.name.chars().count()) {
        return Err(body.error(format!(
            "needs a [name] of 1 to {MAX_NAME_CHARS} characters"
        )));
    }
    if terms.user.as_deref() == Some("") {
        return Err(body.error("cannot have an empty [user]"));
    }
    body.finish().map(|()| terms)
}

fn take_expiration(body: &mut Object) -> Result<Option<Timestamp>> {
    let Some(text) = body.take::<String>("expiration")? else {
        return Ok(None);
    };
    Ok(units::parse_duration(&text, "expiration")?.map(|life| {
        let end = u128::from(Timestamp::now().0) + life.as_millis();
        Timestamp(end.min(i64::MAX as u128) as u64)
    }))
}

pub async fn get(mut request: Request) -> Result<Response> {
    let selection = Selection {
        ids: request.list("id").unwrap_or_default(),
        name: request.text("name"),
        username: request.text("username"),
        is_own: request.flag("owner")? == Some(true),
    };
    let is_active_only = request.flag("active_only")? == Some(true);
    let (node, caller) = accept_bare(request).await?;
    let (found, state) = (selection.find(&node, &caller).await?, node.state());
    let mut shown = Vec::new();
    for (id, key) in found {
        if !is_active_only || !(key.has_ended() || key.is_invalidated(&state)?) {
            shown.push(key.describe(&state, &id)?);
        }
    }
    Ok(Response::json(&json!({"api_keys": shown})))
}

pub async fn revoke(request: Request) -> Result<Response> {
    let (node, caller, body) = accept(request).await?;
    let mut body = options(body, "[api_key]")?;
    let selection = Selection {
        ids: [list::<String>(&mut body, "ids")?, list(&mut body, "id")?].concat(),
        name: body.take("name")?,
        username: body.take("username")?,
        is_own: body.take("owner")? == Some(true),
    };
    let is_named = selection.name.is_some() || selection.username.is_some();
    if selection.ids.is_empty() && !is_named && !selection.is_own {
        return Err(body.error("needs [ids], [name], [username] or [owner]"));
    }
    body.finish()?;
    let (found, state) = (selection.find(&node, &caller).await?, node.state());
    let (mut now, mut before) = (Vec::new(), Vec::new());
    for (id, key) in found {
        keys::revoke(&node, &id).await?;
        match key.is_invalidated(&state)? {
            true => before.push(id),
            false => now.push(id),
        }
    }
    Ok(Response::json(&json!({
        "invalidated_api_keys": now,
        "previously_invalidated_api_keys": before,
        "error_count": 0,
    })))
}

impl Selection {
    async fn find(&self, node: &Node, caller: &Caller) -> Result<Vec<(String, Arc<ApiKey>)>> {
        let is_own = self.is_own || !caller.has(ClusterPrivilege::ManageApiKey);
        let mut keys = node.records::<ApiKey>().await?;
        keys.retain(|(id, key)| {
            (!is_own || key.is_owned_by(id, caller))
                && (self.ids.is_empty() || self.ids.contains(id))
                && (self.name.iter()).all(|name| pattern::matches(name, &key.terms.name))
                && self.username.iter().all(|name| *name == key.username)
        });
        Ok(keys)
    }
}
