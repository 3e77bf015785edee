//! `_security`: API keys, users and roles, and what the caller is and may do.

pub mod keys;
pub mod roles;
pub mod users;

use std::sync::Arc;

use flotilla_cluster::{Caller, ClusterPrivilege, Node, Privilege};
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::{Map, Value, json};

use crate::access::keys::ApiKey;
use crate::access::roles::{list, privileges};
use crate::access::unauthenticated;
use crate::access::users::User;
use crate::edge::{Request, Response};

const MAX_QUESTIONS: usize = 1000;

/// Accepts a request on a node that asks for credentials. On another, a key would only seem to
/// confine its holder.
async fn accept(mut request: Request) -> Result<(Node, Arc<Caller>, Value)> {
    // Every change is seen by the next request.
    request.text("refresh");
    let (node, body) = request.accept_with_body()?;
    let caller = node.caller().cloned().ok_or_else(|| {
        let reason = "this node runs without authentication; set that up with `flotilla secure`, \
                      and restart it";
        ErrorKind::IllegalArgument.because(reason)
    })?;
    Ok((node, caller, body.json(Ok).await?))
}

/// As [`accept`], for a route without a body.
async fn accept_bare(request: Request) -> Result<(Node, Arc<Caller>)> {
    let (node, caller, body) = accept(request).await?;
    options(body, "this request")?.finish()?;
    Ok((node, caller))
}

fn options(body: Value, place: &str) -> Result<Object> {
    Object::new(body, place, ErrorKind::IllegalArgument)
}

/// Checks the name of a new user or role.
fn check_name(kind: &str, name: &str, reserved: &[&str]) -> Result<()> {
    let is_unfit = |c: char| c.is_control() || matches!(c, ':' | ',' | '*');
    let problem = if reserved.contains(&name) {
        "it is built in"
    } else if name.starts_with('_') || name.trim() != name || name.contains(is_unfit) {
        "a name has no colon, comma or star, no space at either end, and no [_] at its start"
    } else {
        return Ok(());
    };
    let reason = format!("cannot change the {kind} [{name:.100}]: {problem}");
    Err(ErrorKind::Validation.because(reason))
}

/// Those that are asked for by name, or all. It is a 404 if that is none.
fn by_name(all: impl Iterator<Item = (String, Value)>, wanted: Option<Vec<String>>) -> Response {
    let is_wanted = |(name, _): &(String, Value)| wanted.iter().all(|it| it.contains(name));
    let found = Map::from_iter(all.filter(is_wanted));
    Response::json(&found).with_status(if found.is_empty() { 404 } else { 200 })
}

fn deleted(was_there: bool) -> Response {
    Response::json(&json!({"found": was_there})).with_status(if was_there { 200 } else { 404 })
}

pub async fn authenticate(request: Request) -> Result<Response> {
    let (node, caller) = accept_bare(request).await?;
    let (state, gone) = (node.state(), || {
        unauthenticated("the caller has just been deleted")
    });
    let user = User::find(&state, &caller.username)?.ok_or_else(gone)?;
    let mut shown = user.describe(&caller.username);
    let (mut realm, mut kind) = ("native", "realm");
    if let Some(id) = &caller.key {
        let key = state.record::<ApiKey>(id)?.ok_or_else(gone)?;
        (realm, kind) = ("_es_api_key", "api_key");
        shown["roles"] = json!([]);
        shown["api_key"] = json!({"id": id, "name": key.terms.name});
    }
    shown["authentication_realm"] = json!({"name": realm, "type": realm});
    shown["lookup_realm"] = json!({"name": realm, "type": realm});
    shown["authentication_type"] = json!(kind);
    if let Some(evaluator) = &caller.evaluator {
        shown["evaluator"] = json!(evaluator);
    }
    Ok(Response::json(&shown))
}

pub async fn has_privileges(request: Request) -> Result<Response> {
    let (_, caller, body) = accept(request).await?;
    let mut body = options(body, "[_has_privileges]")?;
    let mut has_all = true;
    let mut answer = |name: String, is_held: bool| {
        has_all &= is_held;
        (name, Value::Bool(is_held))
    };
    let asked = privileges::<ClusterPrivilege>(&mut body, "cluster")?.into_iter();
    let cluster = Map::from_iter(asked.map(|it| answer(it.to_string(), caller.has(it))));
    let (mut indices, mut questions) = (json!({}), 0);
    for question in list::<Value>(&mut body, "index")? {
        let mut question = options(question, "[index] of [_has_privileges]")?;
        let asked = privileges::<Privilege>(&mut question, "privileges")?;
        for name in list::<String>(&mut question, "names")? {
            questions += 1;
            if questions > MAX_QUESTIONS || name.len() > 255 {
                return Err(body.error(format!("takes {MAX_QUESTIONS} names of 255 bytes at most")));
            }
            for privilege in &asked {
                let (key, is_held) = answer(privilege.to_string(), caller.may(*privilege, &name));
                indices[&name][key] = is_held;
            }
        }
        question.finish()?;
    }
    body.finish()?;
    Ok(Response::json(&json!({
        "username": caller.username,
        "has_all_requested": has_all,
        "cluster": cluster,
        "index": indices,
        "application": {},
    })))
}
