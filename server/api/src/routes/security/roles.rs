//! `_security/role`.

use std::sync::Arc;

use flotilla_model::Result;
use serde_json::json;

use super::{accept, accept_bare, by_name, check_name, deleted};
use crate::access::roles::{BUILT_IN, Role};
use crate::edge::{Request, Response};

pub async fn put(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let (node, _, body) = accept(request).await?;
    check_name("role", &name, &BUILT_IN)?;
    let is_new = node.put_record(&name, &Role::read(&name, body)?).await?;
    Ok(Response::json(&json!({"role": {"created": is_new}})))
}

pub async fn get(mut request: Request) -> Result<Response> {
    let wanted = request.list("name");
    let (node, _) = accept_bare(request).await?;
    let stored = node.records::<Role>().await?.into_iter();
    let built_in = |name: &str| Some((name.to_owned(), Arc::new(Role::built_in(name)?)));
    let all = BUILT_IN.into_iter().filter_map(built_in).chain(stored);
    Ok(by_name(all.map(|(name, it)| (name, it.describe())), wanted))
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let (node, _) = accept_bare(request).await?;
    check_name("role", &name, &BUILT_IN)?;
    node.delete_record::<Role>(&name).await.map(deleted)
}
