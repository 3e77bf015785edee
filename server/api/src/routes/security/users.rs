//! `_security/user`.

use flotilla_cluster::Node;
use flotilla_model::{ErrorKind, Result};
use serde_json::json;

use super::{accept, accept_bare, by_name, check_name, deleted, options};
use crate::access::passwords::Passwords;
use crate::access::roles::list;
use crate::access::users::{ADMIN, User};
use crate::edge::{Request, Response};

/// Replaces a user. One who is there keeps their keys, and their password unless another is given.
pub async fn put(mut request: Request) -> Result<Response> {
    let name: String = request.require("username")?;
    let (node, _, body) = accept(request).await?;
    check_name("user", &name, &[ADMIN])?;
    let mut body = options(body, "[user]")?;
    if body
        .take::<String>("username")?
        .is_some_and(|it| it != name)
    {
        return Err(body.error("has another [username] than the path"));
    }
    let (password, roles) = (body.take("password")?, list(&mut body, "roles")?);
    let (full_name, email) = (body.take("full_name")?, body.take("email")?);
    let (metadata, is_enabled) = (body.take("metadata")?, body.take("enabled")?);
    body.finish()?;

    let hash = match password {
        Some(password) => Some(node.local::<Passwords>().hash(password).await?),
        None => None,
    };
    let is_new = node.record::<User>(&name).await?.is_none();
    let fresh = hash.clone().map(User::new);
    let replace = |old: Option<&User>| {
        let old = old.or(fresh.as_ref());
        let old =
            old.ok_or_else(|| ErrorKind::Validation.because("a new user needs a [password]"))?;
        Ok(Some(User {
            id: old.id.clone(),
            hash: hash.as_ref().unwrap_or(&old.hash).clone(),
            roles: Vec::clone(&roles),
            full_name: Option::clone(&full_name),
            email: Option::clone(&email),
            metadata: Option::clone(&metadata).unwrap_or_default(),
            is_enabled: is_enabled.unwrap_or(old.is_enabled),
        }))
    };
    node.change_record(&name, replace).await?;
    Ok(Response::json(&json!({"created": is_new})))
}

pub async fn get(mut request: Request) -> Result<Response> {
    let wanted = request.list("username");
    let (node, _) = accept_bare(request).await?;
    let state = node.trusted_state().await?;
    let admin = User::find(&state, ADMIN)?.map(|it| (ADMIN.to_owned(), it.describe(ADMIN)));
    let stored = state.records::<User>()?.into_iter();
    let stored = stored.map(|(name, user)| (name.clone(), user.describe(&name)));
    Ok(by_name(admin.into_iter().chain(stored), wanted))
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let name: String = request.require("username")?;
    let (node, _) = accept_bare(request).await?;
    check_name("user", &name, &[ADMIN])?;
    node.delete_record::<User>(&name).await.map(deleted)
}

/// A user may change their own. A key may not: with a password it could shed its limits.
pub async fn change_password(mut request: Request) -> Result<Response> {
    let name = request.text("username");
    let (node, caller, body) = accept(request).await?;
    let name = name.unwrap_or_else(|| caller.username.clone());
    if (caller.key.is_some() || caller.username != name) && !caller.is_administrator() {
        return Err(caller.lacks("to be that user, or an administrator"));
    }
    let mut body = options(body, "[_password]")?;
    let password = body.require("password")?;
    body.finish()?;
    if name == ADMIN {
        let reason = "each node has the password of [admin] from its own settings; change it with \
                      `flotilla secure --reset-password`";
        return Err(ErrorKind::Validation.because(reason));
    }
    let hash = node.local::<Passwords>().hash(password).await?;
    change(&node, &name, |user| user.hash = hash.clone()).await
}

pub async fn enable(request: Request) -> Result<Response> {
    set_enabled(request, true).await
}

pub async fn disable(request: Request) -> Result<Response> {
    set_enabled(request, false).await
}

async fn set_enabled(mut request: Request, is_enabled: bool) -> Result<Response> {
    let name: String = request.require("username")?;
    let (node, _) = accept_bare(request).await?;
    check_name("user", &name, &[ADMIN])?;
    change(&node, &name, |user| user.is_enabled = is_enabled).await
}

async fn change(node: &Node, name: &str, alter: impl Fn(&mut User) + Sync) -> Result<Response> {
    let change = |user: Option<&User>| {
        let missing =
            || ErrorKind::ResourceNotFound.because(format!("there is no user [{name:.100}]"));
        let mut user = user.ok_or_else(missing)?.clone();
        alter(&mut user);
        Ok(Some(user))
    };
    node.change_record(name, change).await?;
    Ok(Response::json(&json!({})))
}
