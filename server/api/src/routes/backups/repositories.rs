//! `_snapshot/{repository}`: the folders that hold backups.

use flotilla_cluster::backup::{Repository, Swept};
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::options;
use crate::edge::{Request, Response};
use crate::routes::indices::acknowledged;
use crate::routes::survey::node_id;
use crate::routes::timeouts::{self, MetadataTimeout};

/// The only type: a folder.
pub const TYPE: &str = "fs";

pub async fn put(mut request: Request) -> Result<Response> {
    let name: String = request.require("repository")?;
    let verifies = request.flag("verify")?;
    let limit = timeouts::take_both(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let mut body = options(body.required()?, "[repository]").await?;
    let verifies = verifies.or(body.take("verify")?).unwrap_or(true);
    let kind: String = body.require("type")?;
    if kind != TYPE {
        let reason = format!(
            "[{name}] repository type [{kind:.100}] does not exist; the only type is [{TYPE}]"
        );
        return Err(ErrorKind::Repository.because(reason).with_status(400));
    }
    let repository = read_settings(body.require("settings")?)?;
    body.finish()?;
    let put = async move { node.put_repository(&name, &repository, verifies).await };
    limit.limit(put).await.map(|()| acknowledged(true))
}

fn read_settings(settings: Value) -> Result<Repository> {
    let mut settings = Object::new(settings, "[settings]", ErrorKind::IllegalArgument)?;
    let repository = Repository {
        location: settings.require("location")?,
        is_read_only: settings.take("readonly")?,
        compress: settings.take("compress")?,
    };
    settings.finish().map(|()| repository)
}

pub async fn get(mut request: Request) -> Result<Response> {
    let names = request.list("repository").unwrap_or_default();
    MetadataTimeout::skip(&mut request)?;
    let repositories = request.accept()?.repositories(&names).await?;
    Ok(Response::object(256, |out| {
        for (name, repository) in &repositories {
            let mut out = out.object(name);
            let mut settings = out.field("type", TYPE).object("settings");
            settings.field("location", &repository.location);
            let flags = [
                ("readonly", repository.is_read_only),
                ("compress", repository.compress),
            ];
            for (key, flag) in flags {
                if let Some(flag) = flag {
                    settings.field(key, &flag.to_string());
                }
            }
        }
    }))
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let names = required_names(&mut request, "repository")?;
    let limit = timeouts::take_both(&mut request)?;
    let node = request.accept()?;
    let delete = async move { node.delete_repositories(&names).await };
    limit.limit(delete).await.map(|()| acknowledged(true))
}

pub async fn verify(mut request: Request) -> Result<Response> {
    let name: String = request.require("repository")?;
    timeouts::take_both(&mut request)?;
    let nodes = request.accept()?.verify_repository(&name).await?;
    Ok(Response::object(256, |out| {
        let mut out = out.object("nodes");
        for node in &nodes {
            out.object(&node_id(node.id)).field("name", &node.name);
        }
    }))
}

pub async fn clean(mut request: Request) -> Result<Response> {
    let name: String = request.require("repository")?;
    timeouts::take_both(&mut request)?;
    let node = request.accept()?;
    let swept: Swept = node
        .response_of(node.clean_repository(&name).await?)
        .await?;
    Ok(Response::object(64, |out| {
        out.field("results", &swept);
    }))
}

/// For a route that deletes, where an empty list must not mean everything.
pub fn required_names(request: &mut Request, name: &'static str) -> Result<Vec<String>> {
    let names = request.list(name).filter(|names| !names.is_empty());
    names.ok_or_else(|| ErrorKind::IllegalArgument.because(format!("no {name} is named")))
}
