//! `_mget`: many documents in one request, each found, missing or failed on its own.

use std::sync::Arc;

use flotilla_cluster::{GetItem, Index, Node};
use flotilla_model::ids::{DocumentId, Version};
use flotilla_model::json::{Object, ObjectWriter, OneOrMany};
use flotilla_model::response::ErrorReport;
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::write::StoredDocument;
use flotilla_model::{Error, ErrorKind, Result};
use serde_json::Value;

use super::draft::VERSION_TYPES;
use super::get::{Lookup, View, at_version, write_missing};
use crate::edge::{MAX_BODY, Request, Response, choose, offload};

const MAX_DOCUMENTS: usize = 65_536;
/// The most bytes of documents in one answer.
const MAX_ANSWER: usize = 2 * MAX_BODY;
/// Documents are read this many at a time, so that too large an answer is noticed early.
const BATCH: usize = 256;

/// What the URL says for every document that does not say otherwise.
struct Defaults {
    index: Option<String>,
    lookup: Lookup,
    view: Arc<View>,
}

/// One document of the request. It shares what it inherits, however long that is.
struct Wanted {
    index: Option<String>,
    id: DocumentId,
    routing: Option<String>,
    version: Option<Version>,
    source: Option<SourceFilter>,
    stored_fields: Option<Vec<String>>,
}

type Found = Result<Option<(Arc<Index>, StoredDocument)>>;

pub async fn mget(mut request: Request) -> Result<Response> {
    let defaults = Defaults {
        index: request.text("index"),
        lookup: Lookup::take(&mut request)?,
        view: Arc::new(View::take(&mut request)),
    };
    let (node, body) = request.accept_with_body()?;
    let wanted = body.required()?.json(parse).await?;
    if let Some(place) = wanted.iter().position(|w| defaults.index_of(w).is_empty()) {
        return Err(Error::validation(format_args!(
            "index is missing for doc {place}"
        )));
    }

    let (mut found, mut size) = (Vec::with_capacity(wanted.len()), 0);
    for batch in wanted.chunks(BATCH) {
        for (wanted, one) in batch.iter().zip(find(&node, &defaults, batch).await) {
            size += defaults.index_of(wanted).len() + weigh(&one);
            found.push(one);
        }
        if size > MAX_ANSWER {
            return Err(ErrorKind::ContentTooLong.because(format!(
                "the documents hold more than [{}mb]; ask for fewer at a time",
                MAX_ANSWER >> 20
            )));
        }
    }
    let answer = move || {
        Response::object(size, |out| {
            out.objects("docs", wanted.iter().zip(found), |out, (wanted, found)| {
                write(out, &defaults, wanted, found);
            });
        })
    };
    Ok(offload(size, answer).await)
}

async fn find(node: &Node, defaults: &Defaults, batch: &[Wanted]) -> Vec<Found> {
    let items = batch.iter().map(|wanted| defaults.item(wanted)).collect();
    let mut found = Vec::with_capacity(batch.len());
    for (wanted, document) in batch.iter().zip(node.get(items).await) {
        found.push(match document.and_then(|d| at_version(d, wanted.version)) {
            Ok(Some(document)) => {
                let index = node.index(defaults.index_of(wanted)).await;
                index.map(|index| Some((index, document)))
            }
            other => other.map(|_| None),
        });
    }
    found
}

/// About how many bytes of the answer a document takes.
fn weigh(found: &Found) -> usize {
    200 + match found {
        Ok(Some((_, document))) => document.source.len(),
        Ok(None) => 0,
        Err(error) => 6 * error.reason().len(),
    }
}

fn write(out: &mut ObjectWriter<'_>, defaults: &Defaults, wanted: &Wanted, found: Found) {
    match found {
        Ok(Some((index, document))) => defaults.view_of(wanted).write(out, &index, &document),
        Ok(None) => write_missing(out, defaults.index_of(wanted), &wanted.id),
        Err(ref error) => {
            let trace = false;
            out.field("_index", defaults.index_of(wanted))
                .field("_id", &wanted.id)
                .field("error", &ErrorReport { error, trace });
        }
    }
}

impl Defaults {
    fn index_of<'a>(&'a self, wanted: &'a Wanted) -> &'a str {
        let index = wanted.index.as_ref().or(self.index.as_ref());
        index.map_or("", String::as_str)
    }

    fn item(&self, wanted: &Wanted) -> GetItem {
        let index = self.index_of(wanted).to_owned();
        let mut item = self.lookup.item(index, wanted.id.clone());
        item.routing = wanted.routing.clone().or(item.routing);
        item
    }

    fn view_of(&self, wanted: &Wanted) -> Arc<View> {
        if wanted.source.is_none() && wanted.stored_fields.is_none() {
            return self.view.clone();
        }
        let stored_fields = wanted.stored_fields.as_ref();
        Arc::new(View {
            source: wanted
                .source
                .as_ref()
                .or(self.view.source.as_ref())
                .cloned(),
            stored_fields: stored_fields.or(self.view.stored_fields.as_ref()).cloned(),
        })
    }
}

fn parse(body: Value) -> Result<Vec<Wanted>> {
    let mut body = Object::new(body, "[mget]", ErrorKind::Parsing)?;
    let docs: Vec<Value> = body.take("docs")?.unwrap_or_default();
    let ids: Vec<String> = body.take("ids")?.unwrap_or_default();
    body.finish()?;
    match docs.len() + ids.len() {
        0 => return Err(Error::validation("no documents to get")),
        1..=MAX_DOCUMENTS => {}
        count => {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "[mget] asks for [{count}] documents, more than the limit of [{MAX_DOCUMENTS}]"
            )));
        }
    }
    let docs = docs.into_iter().enumerate().map(Wanted::parse);
    docs.chain(ids.into_iter().map(Wanted::by_id).map(Ok))
        .collect()
}

impl Wanted {
    fn by_id(id: String) -> Self {
        Self {
            index: None,
            id: DocumentId(id),
            routing: None,
            version: None,
            source: None,
            stored_fields: None,
        }
    }

    fn parse((place, doc): (usize, Value)) -> Result<Self> {
        let mut doc = Object::new(doc, format!("doc {place} of [mget]"), ErrorKind::Parse)?;
        if let Some(version_type) = doc.take::<String>("version_type")? {
            choose("version_type", &version_type, VERSION_TYPES)?;
        }
        let id = doc.take("_id")?;
        let index = doc.take("_index")?;
        let routing = doc.take::<String>("routing")?.filter(|r| !r.is_empty());
        let version = doc.take("version")?.map(Version);
        let source = doc.take("_source")?;
        let stored_fields = doc.take("stored_fields")?.map(|OneOrMany(names)| names);
        doc.finish()?;
        let id =
            id.ok_or_else(|| Error::validation(format_args!("id is missing for doc {place}")))?;
        Ok(Self {
            index,
            id: DocumentId(id),
            routing,
            version,
            source,
            stored_fields,
        })
    }
}
