//! Creating, describing and deleting indices.

use std::collections::BTreeSet;

use flotilla_cluster::Access;
use flotilla_model::json::Object;
use flotilla_model::schema::IndexSchema;
use flotilla_model::{ErrorKind, Result};
use serde_json::{Map, Value, json};
use tokio::task::spawn_blocking;

use super::settings::SettingsView;
use super::{acknowledged, by_index, definition};
use crate::edge::{Request, Response};
use crate::routes::active_copies::ActiveCopies;
use crate::routes::target::Indices;
use crate::routes::timeouts::{self, MetadataTimeout};

pub async fn create(mut request: Request) -> Result<Response> {
    let name: String = request.require("index")?;
    let copies = ActiveCopies::take(&mut request)?.filter(|copies| copies.is_more_than_one());
    let timeout = timeouts::take(&mut request)?;
    let metadata = MetadataTimeout::take(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let body = definition(body).await?;
    let schema = spawn_blocking(move || schema(body)).await;
    let schema = schema.map_err(|error| ErrorKind::Internal.because(error.to_string()))??;

    let (creator, new_name) = (node.clone(), name.clone());
    let creation = async move { creator.create_index(&new_name, schema, timeout).await };
    let created = metadata.limit(creation).await?;
    let mut started = created.shards_acknowledged;
    if let Some(copies) = copies.filter(|_| started) {
        let index = BTreeSet::from([name.as_str()]);
        started = copies.wait(&node, index, timeout).await?;
    }
    Ok(Response::json(&json!({
        "acknowledged": created.acknowledged,
        "shards_acknowledged": started,
        "index": name,
    })))
}

fn schema(body: Value) -> Result<IndexSchema> {
    let mut body = Object::new(body, "the body of a new index", ErrorKind::Parse)?;
    let mut part = |key| body.take::<Map<String, Value>>(key);
    let (settings, mappings, aliases) = (part("settings")?, part("mappings")?, part("aliases")?);
    body.finish_with(|_, key| format!("unknown key [{key:.100}] for create index"))?;
    if aliases.is_some_and(|aliases| !aliases.is_empty()) {
        return Err(ErrorKind::IllegalArgument.because("[aliases] are not supported"));
    }
    IndexSchema::create(settings.into(), mappings.into())
}

pub async fn get(mut request: Request) -> Result<Response> {
    let target = Indices::take(&mut request)?;
    let settings = SettingsView::take(&mut request)?;
    MetadataTimeout::skip(&mut request)?;
    let node = request.accept()?;
    let indices = target.resolve_for(Access::ReadMetadata, &node).await?;
    let answer = by_index(indices, move |out, index| {
        out.object("aliases");
        out.field("mappings", &index.schema.mapping.to_json());
        settings.write(out, index);
    });
    Ok(answer.await)
}

pub async fn exists(mut request: Request) -> Result<Response> {
    let target = Indices::take(&mut request)?;
    SettingsView::take(&mut request)?;
    MetadataTimeout::skip(&mut request)?;
    target.resolve(&request.accept()?).await?;
    Ok(Response::empty(200))
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let target = Indices::take(&mut request)?;
    timeouts::take(&mut request)?;
    let metadata = MetadataTimeout::take(&mut request)?;
    let node = request.accept()?;
    let deletion = async move { node.delete_indices(&target.resolve(&node).await?).await };
    metadata.limit(deletion).await.map(acknowledged)
}
