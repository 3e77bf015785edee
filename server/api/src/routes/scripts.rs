//! `/_scripts`: stored scripts, and trying one out.

use flotilla_cluster::StoredScript;
use flotilla_model::ids::Timestamp;
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use flotilla_script::{Context, Input, NoDocument, ScriptRequest};
use serde_json::{Value, json};

use super::indices::acknowledged;
use super::timeouts;
use crate::edge::{Request, Response};

/// As Elasticsearch names them.
const CONTEXTS: &[(&str, Context)] = &[
    ("update", Context::Update),
    ("update_by_query", Context::Update),
    ("reindex", Context::Update),
    ("score", Context::Score),
    ("number_sort", Context::Score),
    ("string_sort", Context::Score),
    ("filter", Context::Field),
    ("field", Context::Field),
    ("terms_set", Context::Field),
    ("aggs", Context::Aggregation),
    ("painless_test", Context::Test),
];

pub async fn put(mut request: Request) -> Result<Response> {
    let id: String = request.require("id")?;
    let context = request.choice("context", CONTEXTS)?;
    let timeout = timeouts::take_both(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let script = body
        .required()?
        .json(move |body| read_stored(body, context))
        .await?;
    timeout
        .limit(async move { node.put_record(&id, &script).await })
        .await?;
    Ok(acknowledged(true))
}

fn read_stored(body: Value, context: Option<Context>) -> Result<StoredScript> {
    let mut body = Object::new(body, "a stored script", ErrorKind::Parsing)?;
    let script: Value = body.require("script")?;
    body.finish()?;
    if let Some(key) = ["id", "params"]
        .into_iter()
        .find(|key| script.get(key).is_some())
    {
        let reason = format!("a stored script cannot have [{key}]; give that where it is used");
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    let script = ScriptRequest::parse(script)?;
    // Without a context, it must compile in one of them. The error is that of the likeliest.
    let likeliest = if script.source()?.contains("ctx") {
        Context::Update
    } else {
        Context::Score
    };
    let mut others = CONTEXTS.iter().filter(|_| context.is_none());
    if let Err(error) = script.compile(context.unwrap_or(likeliest))
        && !others.any(|(_, other)| script.compile(*other).is_ok())
    {
        return Err(error);
    }
    Ok(StoredScript {
        source: script.source()?.clone(),
    })
}

pub async fn get(mut request: Request) -> Result<Response> {
    let id: String = request.require("id")?;
    timeouts::MetadataTimeout::skip(&mut request)?;
    Ok(match request.accept()?.record::<StoredScript>(&id).await? {
        Some(stored) => {
            let script = json!({"lang": "painless", "source": stored.source});
            Response::json(&json!({"_id": id, "found": true, "script": script}))
        }
        None => Response::json(&json!({"_id": id, "found": false})).with_status(404),
    })
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let id: String = request.require("id")?;
    let timeout = timeouts::take_both(&mut request)?;
    let node = request.accept()?;
    let missing = format!("stored script [{id:.255}] does not exist and cannot be deleted");
    match timeout
        .limit(async move { node.delete_record::<StoredScript>(&id).await })
        .await?
    {
        true => Ok(acknowledged(true)),
        false => Err(ErrorKind::ResourceNotFound.because(missing)),
    }
}

pub async fn execute(request: Request) -> Result<Response> {
    let (node, body) = request.accept_with_body()?;
    let script = body.required()?.json(read_trial).await?;
    let result = node.compute(move || {
        let mut runner = script.compile(Context::Test)?.runner(Timestamp::now())?;
        runner.text(&mut NoDocument, Input::Nothing)
    });
    let result = result.await??.unwrap_or_else(|| "null".to_owned());
    Ok(Response::json(&json!({"result": result})))
}

fn read_trial(body: Value) -> Result<ScriptRequest> {
    let mut body = Object::new(body, "[painless_execute_request]", ErrorKind::XContentParse)?;
    if let Some(context) = body
        .take::<String>("context")?
        .filter(|it| it != "painless_test")
    {
        return Err(body.error(format_args!(
            "does not support the context [{context:.100}]; try the script in a search"
        )));
    }
    let script = ScriptRequest::parse(body.require("script")?)?;
    body.finish().map(|()| script)
}
