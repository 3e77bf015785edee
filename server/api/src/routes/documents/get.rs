//! Reading one document, or only its source.

use bytes::Bytes;
use flotilla_cluster::{GetItem, Index, Node};
use flotilla_model::document::stored_fields;
use flotilla_model::ids::{DocumentId, Version};
use flotilla_model::json::ObjectWriter;
use flotilla_model::response::ErrorCause;
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::write::StoredDocument;
use flotilla_model::{Error, ErrorKind, Result};

use super::draft::VERSION_TYPES;
use crate::edge::{Request, Response, offload};
use crate::routes::source_params;

/// How to find a document, whatever its index and id.
#[derive(Clone)]
pub struct Lookup {
    pub routing: Option<String>,
    realtime: bool,
    refresh: bool,
}

/// What to show of a document.
#[derive(Clone, Default)]
pub struct View {
    pub source: Option<SourceFilter>,
    pub stored_fields: Option<Vec<String>>,
}

pub async fn get(mut request: Request) -> Result<Response> {
    let (item, version) = take_item(&mut request)?;
    let view = View::take(&mut request);
    let is_head = request.is_head();
    let node = request.accept()?;
    let index = node.index(&item.index).await?;
    let id = item.id.clone();
    let Some(document) = find(&node, item, version).await? else {
        let missing = Response::object(64, |out| write_missing(out, &index.name, &id));
        return Ok(missing.with_status(404));
    };
    if is_head {
        return Ok(Response::empty(200));
    }
    let size = document.source.len();
    let answer = move || Response::object(256 + size, |out| view.write(out, &index, &document));
    Ok(offload(size, answer).await)
}

pub async fn source(mut request: Request) -> Result<Response> {
    let (item, version) = take_item(&mut request)?;
    let filter = source_params::take(&mut request).unwrap_or_default();
    if filter == SourceFilter::None {
        return Err(Error::validation("fetching source can not be disabled"));
    }
    let node = request.accept()?;
    let index = node.index(&item.index).await?;
    let place = format!("[{}]/[{}]", item.index, item.id);
    let missing = |what| ErrorKind::ResourceNotFound.because(format!("{what} not found {place}"));
    let document = find(&node, item, version).await?;
    let source = document.ok_or_else(|| missing("Document"))?.source;
    let shown = offload(source.len(), move || shown_source(&index, &filter, &source));
    let shown = shown.await.ok_or_else(|| missing("Source"))?;
    Ok(Response::json_bytes(shown.into()))
}

fn take_item(request: &mut Request) -> Result<(GetItem, Option<Version>)> {
    let id = DocumentId(request.require("id")?);
    let item = Lookup::take(request)?.item(request.require("index")?, id);
    // Every type of version is compared for equality when reading.
    request.choice("version_type", VERSION_TYPES)?;
    Ok((item, request.take("version")?.map(Version)))
}

async fn find(
    node: &Node,
    item: GetItem,
    version: Option<Version>,
) -> Result<Option<StoredDocument>> {
    let found = node.get(vec![item]).await.pop().transpose()?.flatten();
    at_version(found, version)
}

/// Fails if a version was asked for, and the document has another.
pub fn at_version(
    found: Option<StoredDocument>,
    version: Option<Version>,
) -> Result<Option<StoredDocument>> {
    match (&found, version) {
        (Some(document), Some(wanted)) if document.revision.version != wanted => {
            Err(ErrorKind::VersionConflict.because(format!(
                "[{}]: version conflict, current version [{}] is different than \
                 the one provided [{wanted}]",
                document.id, document.revision.version
            )))
        }
        _ => Ok(found),
    }
}

impl Lookup {
    pub fn take(request: &mut Request) -> Result<Self> {
        // Every copy would give the same answer, so there is nothing to prefer.
        request.text("preference");
        Ok(Self {
            routing: request.text("routing"),
            realtime: request.flag("realtime")?.unwrap_or(true),
            refresh: request.flag("refresh")?.unwrap_or(false),
        })
    }

    pub fn item(&self, index: String, id: DocumentId) -> GetItem {
        GetItem {
            index,
            id,
            routing: self.routing.clone().filter(|routing| !routing.is_empty()),
            realtime: self.realtime,
            refresh: self.refresh,
        }
    }
}

impl View {
    pub fn take(request: &mut Request) -> Self {
        Self {
            source: source_params::take(request),
            stored_fields: request.list("stored_fields"),
        }
    }

    pub fn write(&self, out: &mut ObjectWriter<'_>, index: &Index, document: &StoredDocument) {
        out.field("_index", &index.name)
            .field("_id", &document.id)
            .field("_version", &document.revision.version)
            .field("_seq_no", &document.revision.seq_no)
            .field("_primary_term", &document.revision.primary_term);
        if let Some(routing) = &document.routing {
            out.field("_routing", routing);
        }
        out.field("found", &true);
        if let Some(source) = shown_source(index, self.source_filter(), &document.source) {
            out.raw("_source", &source);
        }
        if let Some(names) = &self.stored_fields {
            let normalize = |field, value: &str| index.analyzers.keyword(field, value);
            match stored_fields(&index.schema.mapping, &document.source, names, &normalize) {
                Ok(fields) if fields.is_empty() => {}
                Ok(fields) => _ = out.field("fields", &fields),
                Err(error) => _ = out.field("error", &ErrorCause(&error)),
            }
        }
    }

    /// Asking for stored fields leaves the source out, unless that is asked for too.
    fn source_filter(&self) -> &SourceFilter {
        match (&self.source, &self.stored_fields) {
            (Some(filter), _) => filter,
            (None, Some(names)) if !names.iter().any(|n| n == "_source") => &SourceFilter::None,
            (None, _) => &SourceFilter::All,
        }
    }
}

pub fn write_missing(out: &mut ObjectWriter<'_>, index: &str, id: &DocumentId) {
    out.field("_index", index)
        .field("_id", id)
        .field("found", &false);
}

/// What is left of a source after the mapping's filter and the request's.
fn shown_source(index: &Index, filter: &SourceFilter, source: &Bytes) -> Option<Bytes> {
    filter.apply(&index.schema.mapping.source().apply(source)?)
}
