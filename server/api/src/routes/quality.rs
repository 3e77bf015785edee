//! `/api/quality`: evaluations, the scores that come of them, and each content type's criteria.

use flotilla_cluster::Node;
use flotilla_matching::quality::{ContentType, Criteria, Evaluation, PageRequest, Weighed};
use flotilla_model::Result;
use flotilla_model::ids::DocumentId;
use flotilla_model::write::Effect;
use serde_json::{Value, json};

use super::indices::acknowledged;
use super::time::iso_8601;
use crate::edge::{Request, Response};

/// The content type of a request, as it names it.
struct Named {
    kind: String,
    profile: Option<String>,
}

impl Named {
    fn take(request: &mut Request) -> Result<Self> {
        Ok(Self {
            kind: request.require("type")?,
            profile: request.text("profile"),
        })
    }

    async fn find(self, node: &Node) -> Result<ContentType> {
        ContentType::named(node, self.profile.as_deref(), &self.kind).await
    }
}

fn take_item(request: &mut Request) -> Result<(Named, DocumentId)> {
    Ok((Named::take(request)?, DocumentId(request.require("id")?)))
}

pub async fn score(mut request: Request) -> Result<Response> {
    let (named, id) = take_item(&mut request)?;
    let node = request.accept()?;
    let score = named.find(&node).await?.score(&node, &id).await?;
    Ok(Response::json(&score))
}

pub async fn evaluate(mut request: Request) -> Result<Response> {
    let (named, id) = take_item(&mut request)?;
    let key = request.idempotency_key().await;
    let (node, body) = request.accept_with_body()?;
    let kind = named.find(&node).await?;
    let name = kind.name().to_owned();
    let read = move |body| Evaluation::read(&name, body);
    let evaluation = body.required()?.json(read).await?;
    let evaluator = evaluation.evaluator.clone();
    let effect = kind.evaluate(&node, &id, evaluation, key).await?;
    let status = if effect == Effect::Created { 201 } else { 200 };
    Ok(outcome(&kind, &id, &evaluator, effect).with_status(status))
}

pub async fn withdraw(mut request: Request) -> Result<Response> {
    let (named, id) = take_item(&mut request)?;
    let evaluator: String = request.require("evaluator")?;
    let key = request.idempotency_key().await;
    let node = request.accept()?;
    let kind = named.find(&node).await?;
    kind.withdraw(&node, &id, &evaluator, key).await?;
    Ok(outcome(&kind, &id, &evaluator, Effect::Deleted))
}

fn outcome(kind: &ContentType, id: &DocumentId, evaluator: &str, effect: Effect) -> Response {
    let kind = kind.name();
    Response::json(&json!({"type": kind, "id": id, "evaluator": evaluator, "result": effect}))
}

pub async fn evaluations(mut request: Request) -> Result<Response> {
    let (named, id) = take_item(&mut request)?;
    let (after, evaluator) = (request.text("after"), request.text("evaluator"));
    let page = PageRequest::new(request.take("size")?, after, evaluator)?;
    let node = request.accept()?;
    let kind = named.find(&node).await?;
    let page = kind.evaluations(&node, &id, &page).await?;
    Ok(Response::json(&json!({
        "total": page.total,
        "evaluations": Vec::from_iter(page.evaluations.iter().map(render)),
        "after": page.after,
    })))
}

fn render(weighed: &Weighed) -> Value {
    let evaluation = &weighed.evaluation;
    json!({
        "evaluator": evaluation.evaluator,
        "scores": evaluation.scores,
        "comment": evaluation.comment,
        "evaluated_at": iso_8601(evaluation.evaluated_at),
        "value": weighed.value,
        "weight": weighed.weight,
    })
}

pub async fn get_criteria(mut request: Request) -> Result<Response> {
    let named = Named::take(&mut request)?;
    let node = request.accept()?;
    let criteria = named.find(&node).await?.criteria(&node).await?;
    let weights = criteria.map(|criteria| criteria.weights.clone());
    Ok(Response::json(
        &json!({"criteria": weights.unwrap_or_default()}),
    ))
}

pub async fn put_criteria(mut request: Request) -> Result<Response> {
    let named = Named::take(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let criteria = body.required()?.json(Criteria::read).await?;
    set_criteria(&node, named, Some(&criteria)).await
}

pub async fn delete_criteria(mut request: Request) -> Result<Response> {
    let named = Named::take(&mut request)?;
    set_criteria(&request.accept()?, named, None).await
}

async fn set_criteria(node: &Node, named: Named, criteria: Option<&Criteria>) -> Result<Response> {
    named.find(node).await?.set_criteria(node, criteria).await?;
    Ok(acknowledged(true))
}
