//! Trying an analyzer on a text, and finding words for the Chinese dictionary.

use flotilla_analysis::analyze::AnalyzeRequest;
use flotilla_cluster::NewWordsRequest;
use flotilla_model::Result;

use crate::edge::{Request, Response};

pub async fn analyze(mut request: Request) -> Result<Response> {
    let name = request.text("index");
    let (node, body) = request.accept_with_body()?;
    let analysis = body.required()?.json(AnalyzeRequest::parse).await?;
    let schema = match name {
        Some(name) => Some(node.index(&name).await?.schema.clone()),
        None => None,
    };
    let answer = move || Ok(Response::json(&analysis.run(schema.as_deref())?));
    node.compute(answer).await?
}

pub async fn new_words(request: Request) -> Result<Response> {
    let (node, body) = request.accept_with_body()?;
    let wanted = body.required()?.json(NewWordsRequest::parse).await?;
    Ok(Response::json(&node.new_words(wanted).await?))
}
