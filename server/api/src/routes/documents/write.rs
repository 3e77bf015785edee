//! Indexing, creating, updating and deleting one document.

use bytes::Bytes;
use flotilla_cluster::{Acknowledged, Node};
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::write::Action;
use flotilla_model::{Error, ErrorKind, Result};
use http::HeaderValue;
use http::header::LOCATION;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::draft::{Draft, OP_TYPES, VERSION_TYPES, Verb};
use super::options::Options;
use super::outcome;
use super::update::UpdateBody;
use crate::edge::{Request, Response, check_depth, offload};
use crate::routes::source_params;

/// What a segment of a URL cannot hold as it is.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

pub async fn index(mut request: Request) -> Result<Response> {
    let verb = request.choice("op_type", OP_TYPES)?.unwrap_or_default();
    store(request, verb).await
}

pub async fn create(mut request: Request) -> Result<Response> {
    request.choice("op_type", &[("create", ())])?;
    store(request, Verb::Create).await
}

async fn store(mut request: Request, verb: Verb) -> Result<Response> {
    let mut draft = take_draft(&mut request, verb)?;
    draft.pipeline = request.text("pipeline");
    let options = Options::take(&mut request).await?;
    let (node, body) = request.accept_with_body()?;
    let checked = |source: Bytes| check_depth(&source).map(|()| source);
    let action = Action::Index(body.required()?.parse(checked).await?);
    send(&node, draft, action, options, None).await
}

pub async fn update(mut request: Request) -> Result<Response> {
    let mut draft = take_draft(&mut request, Verb::Update)?;
    draft.retry_on_conflict = request.take("retry_on_conflict")?.unwrap_or(0);
    let shown = source_params::take(&mut request);
    let options = Options::take(&mut request).await?;
    let (node, body) = request.accept_with_body()?;
    let body = body.required()?;
    let mut update = body.parse(|json| UpdateBody::parse(&json)).await?;
    draft.if_seq_no = update.if_seq_no.or(draft.if_seq_no);
    draft.if_primary_term = update.if_primary_term.or(draft.if_primary_term);
    let shown = update.source.take().or(shown);
    let action = update.into_action(shown.as_ref())?;
    send(&node, draft, action, options, shown).await
}

pub async fn delete(mut request: Request) -> Result<Response> {
    let draft = take_draft(&mut request, Verb::Delete)?;
    let options = Options::take(&mut request).await?;
    let node = request.accept()?;
    send(&node, draft, Action::Delete, options, None).await
}

fn take_draft(request: &mut Request, verb: Verb) -> Result<Draft> {
    let version_type = request.choice("version_type", VERSION_TYPES)?;
    Ok(Draft {
        verb,
        index: request.require("index")?,
        id: request.text("id"),
        routing: request.text("routing"),
        version: request.take("version")?,
        version_type: version_type.unwrap_or_default(),
        if_seq_no: request.take("if_seq_no")?,
        if_primary_term: request.take("if_primary_term")?,
        require_alias: request.flag("require_alias")?.unwrap_or(false),
        ..Draft::default()
    })
}

async fn send(
    node: &Node,
    draft: Draft,
    action: Action,
    options: Options,
    shown: Option<SourceFilter>,
) -> Result<Response> {
    let condition = draft.condition().map_err(Error::validation)?;
    let item = draft.to_item(condition, action, &*node.trusted_state().await?)?;
    let result = options.write(node, vec![item]).await?.pop();
    let unanswered = || ErrorKind::Internal.because("the write has no outcome");
    let done = result.ok_or_else(unanswered)?.outcome?;

    let status = outcome::status(&done);
    let location = (status == 201).then(|| location(&draft, &done));
    let size = done
        .written
        .source
        .as_ref()
        .map_or(0, |source| source.len());
    let response = offload(size, move || {
        Response::object(256 + size, |out| {
            outcome::write(out, &done, shown.as_ref());
        })
    });
    let response = response.await.with_status(status);
    Ok(match location {
        Some(location) => response.with_header(LOCATION, location),
        None => response,
    })
}

fn location(draft: &Draft, done: &Acknowledged) -> HeaderValue {
    let escape = |text| utf8_percent_encode(text, ESCAPED);
    let mut url = format!(
        "/{}/_doc/{}",
        escape(&done.index),
        escape(done.written.id.as_str())
    );
    if let Some(routing) = &draft.routing {
        url.push_str("?routing=");
        url.extend(escape(routing));
    }
    HeaderValue::try_from(url).expect("an escaped URL is printable ASCII")
}
