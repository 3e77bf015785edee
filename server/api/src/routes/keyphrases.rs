//! `/api/keyphrases`: a text's keyphrases, named models, and the tasks that train and annotate.

use flotilla_matching::keyphrases::{Annotation, Extraction, Training, models};
use flotilla_model::Result;

use super::indices::acknowledged;
use super::matching::accept;
use super::tasks;
use crate::edge::{Request, Response};

/// The options that say how keyphrases are found.
const METHOD: [&str; 8] = [
    "size",
    "method",
    "model",
    "language",
    "stop_words",
    "min_word_length",
    "max_words",
    "min_frequency",
];

pub async fn extract(request: Request) -> Result<Response> {
    let names = [&["text", "title"][..], &METHOD].concat();
    let (node, options) = accept(request, "[keyphrases]", &names).await?;
    let found = Extraction::read(options)?.run(&node).await?;
    Ok(Response::object(512, |out| {
        out.field("keyphrases", &found);
    }))
}

pub async fn annotate(request: Request) -> Result<Response> {
    let key = request.idempotency_key().await;
    let names = [&["index", "fields", "target"][..], &METHOD].concat();
    let (node, options) = accept(request, "[_annotate]", &names).await?;
    Ok(tasks::started(
        Annotation::read(options)?.start(&node, key).await?,
    ))
}

pub async fn train(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let key = request.idempotency_key().await;
    let names = ["index", "fields", "labels", "from_scratch"];
    let (node, options) = accept(request, "[_train]", &names).await?;
    Ok(tasks::started(
        Training::read(options)?.start(&node, &name, key).await?,
    ))
}

pub async fn list_models(request: Request) -> Result<Response> {
    let models = models::list(&request.accept()?).await?;
    Ok(Response::object(2048, |out| {
        out.field("models", &models);
    }))
}

pub async fn get_model(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    Ok(Response::json(
        &models::describe(&request.accept()?, &name).await?,
    ))
}

pub async fn download_model(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let model = models::load(&request.accept()?, &name).await?;
    Ok(Response::file(model.as_bytes().to_vec()))
}

pub async fn put_model(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let (node, body) = request.accept_with_body()?;
    let is_new = models::put(&node, &name, body.required()?.into_bytes()).await?;
    Ok(acknowledged(true).with_status(if is_new { 201 } else { 200 }))
}

pub async fn delete_model(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    models::delete(&request.accept()?, &name).await?;
    Ok(acknowledged(true))
}
