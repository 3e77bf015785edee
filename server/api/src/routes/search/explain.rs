//! `_explain`: how a query scores one document, or why it does not match it.

use flotilla_cluster::{IndexPattern, Preference, SearchTarget};
use flotilla_model::ids::DocumentId;
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::{Error, ErrorKind, Result, document};

use super::params;
use super::validate::query_in;
use crate::edge::{Request, Response};
use crate::routes::source_params;

pub async fn explain(mut request: Request) -> Result<Response> {
    let name: String = request.require("index")?;
    let id = DocumentId(request.require("id")?);
    let routing = request.text("routing");
    let preference = Preference::parse(&request.text("preference").unwrap_or_default())?;
    let filter = source_params::take(&mut request);
    let stored_fields = request.list("stored_fields");
    let in_url = params::take_query(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let query = body.json(|body| query_in(body, in_url)).await?;
    let query = query.ok_or_else(|| Error::validation("query is missing"))?;

    let index = node.index(&name).await?;
    let routing = index.routing_through(&name, routing)?;
    if routing.is_none() && index.schema.mapping.routing_required() {
        return Err(
            ErrorKind::RoutingMissing.because(format!("routing is required for [{name}]/[{id}]"))
        );
    }
    let target = SearchTarget {
        routing: vec![routing.unwrap_or_else(|| id.0.clone())],
        preference,
        ..IndexPattern::parse(&name).into()
    };
    let shows_document = filter.is_some() || stored_fields.is_some();
    let source = if shows_document {
        SourceFilter::All
    } else {
        SourceFilter::None
    };
    let hit = node.explain(target, id.clone(), query, source).await?;
    let normalize = |field, value: &str| index.analyzers.keyword(field, value);
    let source = hit.as_ref().and_then(|hit| hit.source.as_ref());
    let fields = stored_fields.zip(source).map(|(patterns, source)| {
        document::stored_fields(&index.schema.mapping, source, &patterns, &normalize)
    });
    let fields = fields.transpose()?;

    let response = Response::object(1024, |out| {
        let explanation = hit.as_ref().and_then(|hit| hit.explanation.as_ref());
        out.field("_index", &index.name).field("_id", &id);
        out.field("matched", &explanation.is_some_and(|it| it.is_match()));
        if let Some(explanation) = explanation {
            explanation.write(&mut out.object("explanation"));
        }
        let Some(hit) = hit.as_ref().filter(|_| shows_document) else {
            return;
        };
        let mut out = out.object("get");
        if let Some((seq_no, primary_term)) = hit.seq_no_primary_term {
            out.field("_seq_no", &seq_no)
                .field("_primary_term", &primary_term);
        }
        out.field("found", &true);
        if let Some(source) = filter
            .zip(hit.source.as_ref())
            .and_then(|(filter, source)| filter.apply(source))
        {
            out.raw("_source", &source);
        }
        if let Some(fields) = &fields {
            out.field("fields", fields);
        }
    });
    Ok(response.with_status(if hit.is_some() { 200 } else { 404 }))
}
