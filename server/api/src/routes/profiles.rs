//! `/api/profiles`. A profile comes back as it was put.

use flotilla_matching::Profile;
use flotilla_model::Result;

use super::indices::acknowledged;
use crate::edge::{Request, Response};

pub async fn list(request: Request) -> Result<Response> {
    let profiles = Profile::all(&request.accept()?).await?;
    Ok(Response::object(1024, |out| {
        for (name, profile) in &profiles {
            out.field(name, &**profile);
        }
    }))
}

pub async fn get(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let profile = Profile::shown(&request.accept()?, &name).await?;
    Ok(Response::json(&*profile))
}

pub async fn put(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let (node, body) = request.accept_with_body()?;
    let profile = body.required()?.json(Profile::try_from).await?;
    let is_new = profile.put(&node, &name).await?;
    Ok(Response::object(64, |out| {
        out.field("acknowledged", &true).field("created", &is_new);
    }))
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    Profile::delete(&request.accept()?, &name).await?;
    Ok(acknowledged(true))
}
