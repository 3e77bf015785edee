//! `_termvectors` and `_mtermvectors`: the terms of stored documents, or of ones sent along.

use std::time::Instant;

use bytes::Bytes;
use flotilla_cluster::{GetItem, Node};
use flotilla_model::ids::{DocumentId, Version};
use flotilla_model::json::{Object, ObjectWriter};
use flotilla_model::response::ErrorReport;
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::term_vectors::{TermVectorOptions, TermVectors};
use serde_json::{Map, Value};

use super::draft::VERSION_TYPES;
use super::get::at_version;
use crate::edge::{MAX_BODY, Request, Response, choose, offload};

const MAX_DOCUMENTS: usize = 10_000;
const MAX_NAME_BYTES: usize = 1024;
/// The URL's parameters, each with the key that means the same in a body.
const PARAMETERS: [(&str, &str); 11] = [
    ("index", "_index"),
    ("id", "_id"),
    ("routing", "routing"),
    ("realtime", "realtime"),
    ("version", "version"),
    ("version_type", "version_type"),
    ("positions", "positions"),
    ("offsets", "offsets"),
    ("payloads", "payloads"),
    ("term_statistics", "term_statistics"),
    ("field_statistics", "field_statistics"),
];

/// One document of a request, or what all its documents inherit.
#[derive(Clone, Default)]
struct Wanted {
    index: Option<String>,
    id: Option<DocumentId>,
    /// A source to use in place of a stored one.
    doc: Option<Bytes>,
    routing: Option<String>,
    realtime: Option<bool>,
    version: Option<Version>,
    options: TermVectorOptions,
}

struct Answer {
    version: Version,
    took_ms: u64,
    /// Absent if the document was not found.
    vectors: Option<TermVectors>,
}

pub async fn one(mut request: Request) -> Result<Response> {
    let in_url = Wanted::take(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let wanted = match body.is_empty() {
        true => in_url,
        false => body.json(move |body| in_url.overridden(body)).await?,
    };
    wanted.check()?;
    let answer = wanted.answer(&node).await;
    let size = weigh(&answer);
    let answer = Ok(answer?);
    Ok(offload(size, move || {
        Response::object(size, |out| wanted.write(&answer, out))
    })
    .await)
}

pub async fn many(mut request: Request) -> Result<Response> {
    let ids = request.list("ids").unwrap_or_default();
    let in_url = Wanted::take(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let all = match body.is_empty() {
        true => parse_many(Map::new().into(), in_url, ids)?,
        false => body.json(move |body| parse_many(body, in_url, ids)).await?,
    };
    let (mut answers, mut size) = (Vec::with_capacity(all.len()), 0);
    for wanted in all {
        let answer = wanted.answer(&node).await;
        size += weigh(&answer);
        if size > MAX_BODY {
            let reason = format!(
                "the term vectors hold more than [{}mb]; ask for fewer at a time",
                MAX_BODY >> 20
            );
            return Err(ErrorKind::ContentTooLong.because(reason));
        }
        answers.push((wanted, answer));
    }
    let write = move |out: &mut ObjectWriter<'_>| {
        out.objects("docs", &answers, |out, (wanted, answer)| {
            wanted.write(answer, out)
        });
    };
    Ok(offload(size, move || Response::object(size, write)).await)
}

fn parse_many(body: Value, in_url: Wanted, mut ids: Vec<String>) -> Result<Vec<Wanted>> {
    let mut body = Object::new(body, "[mtermvectors]", ErrorKind::Parse)?;
    let parameters = body
        .take("parameters")?
        .unwrap_or_else(|| Map::new().into());
    let shared = in_url.overridden(parameters)?;
    let docs: Vec<Value> = body.take("docs")?.unwrap_or_default();
    ids.extend(body.take::<Vec<String>>("ids")?.unwrap_or_default());
    body.finish()?;
    if !(1..=MAX_DOCUMENTS).contains(&(docs.len() + ids.len())) {
        return Err(Error::validation(format_args!(
            "multi term vectors: ask for 1 to {MAX_DOCUMENTS} documents"
        )));
    }
    let by_id = |id| {
        Ok(Wanted {
            id: Some(DocumentId(id)),
            ..shared.clone()
        })
    };
    let docs = docs.into_iter().map(|doc| shared.overridden(doc));
    let all: Vec<_> = docs
        .chain(ids.into_iter().map(by_id))
        .collect::<Result<_>>()?;
    all.iter().try_for_each(Wanted::check)?;
    Ok(all)
}

/// About how many bytes of the response an answer takes.
fn weigh(answer: &Result<Answer>) -> usize {
    let vectors = answer
        .as_ref()
        .ok()
        .and_then(|answer| answer.vectors.as_ref());
    512 + vectors.map_or(0, TermVectors::bytes)
}

impl Wanted {
    fn take(request: &mut Request) -> Result<Self> {
        // Every copy would give the same answer, so there is nothing to prefer.
        request.text("preference");
        let mut given = Map::from_iter([("fields".to_owned(), request.list("fields").into())]);
        for (parameter, key) in PARAMETERS {
            let value = request.text(parameter);
            let is_bare_flag = value.as_deref() == Some("") && parameter != "routing";
            given.insert(
                key.to_owned(),
                if is_bare_flag {
                    true.into()
                } else {
                    value.into()
                },
            );
        }
        Self::default().overridden(given.into())
    }

    fn overridden(&self, given: Value) -> Result<Self> {
        let mut given = Object::new(given, "[termvectors]", ErrorKind::Parse)?;
        if let Some(version_type) = given.take::<String>("version_type")? {
            choose("version_type", &version_type, VERSION_TYPES)?;
        }
        let doc = given.take::<Map<String, Value>>("doc")?;
        let wanted = Self {
            index: given.take("_index")?.or(self.index.clone()),
            id: given.take("_id")?.map(DocumentId).or(self.id.clone()),
            doc: doc
                .map(|doc| Value::from(doc).to_string().into())
                .or(self.doc.clone()),
            routing: given.take("routing")?.or(self.routing.clone()),
            realtime: given.take("realtime")?.or(self.realtime),
            version: given.take("version")?.map(Version).or(self.version),
            options: self.options.overridden(&mut given)?,
        };
        let names = [
            wanted.index.as_deref(),
            wanted.id.as_ref().map(DocumentId::as_str),
            wanted.routing.as_deref(),
        ];
        if names
            .iter()
            .flatten()
            .any(|name| name.len() > MAX_NAME_BYTES)
        {
            return Err(given.error(format_args!(
                "has an index, id or routing of over [{MAX_NAME_BYTES}] bytes"
            )));
        }
        given.finish()?;
        Ok(wanted)
    }

    fn check(&self) -> Result<()> {
        match (&self.index, &self.id, &self.doc) {
            (None, ..) => Err(Error::validation("index is missing")),
            (_, None, None) => Err(Error::validation("id or doc is missing")),
            (_, Some(_), Some(_)) => Err(Error::validation(
                "either an id or a doc can be given, but not both",
            )),
            _ => Ok(()),
        }
    }

    async fn answer(&self, node: &Node) -> Result<Answer> {
        let started = Instant::now();
        let index = node
            .index(self.index.as_deref().unwrap_or_default())
            .await?;
        let (mut source, mut version) = (self.doc.clone(), Version(0));
        if let Some(id) = self.id.clone() {
            let item = GetItem {
                index: index.name.clone(),
                id,
                routing: self.routing.clone().filter(|routing| !routing.is_empty()),
                realtime: self.realtime.unwrap_or(true),
                refresh: false,
            };
            let found = node.get(vec![item]).await.pop().transpose()?.flatten();
            if let Some(document) = at_version(found, self.version)? {
                (source, version) = (Some(document.source), document.revision.version);
            }
        }
        let vectors = match source {
            Some(source) => Some(
                node.term_vectors(&index, source, self.id.is_some(), self.options.clone())
                    .await?,
            ),
            None => None,
        };
        Ok(Answer {
            version,
            took_ms: started.elapsed().as_millis() as u64,
            vectors,
        })
    }

    fn write(&self, answer: &Result<Answer>, out: &mut ObjectWriter<'_>) {
        out.field("_index", &self.index);
        if let Some(id) = &self.id {
            out.field("_id", id);
        }
        let answer = match answer {
            Ok(answer) => answer,
            Err(error) => {
                out.field(
                    "error",
                    &ErrorReport {
                        error,
                        trace: false,
                    },
                );
                return;
            }
        };
        out.field("_version", &answer.version)
            .field("found", &answer.vectors.is_some())
            .field("took", &answer.took_ms);
        if let Some(vectors) = &answer.vectors {
            vectors.write(&mut out.object("term_vectors"));
        }
    }
}
