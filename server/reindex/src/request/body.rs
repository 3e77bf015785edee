//! Reads the bodies of the three requests.

use flotilla_cluster::{IndexPattern, SearchTarget, resolve_dated_names};
use flotilla_model::ids::Timestamp;
use flotilla_model::json::{FromJson, Object, OneOrMany};
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::search::optional;
use flotilla_script::ScriptRequest;
use serde_json::{Map, Value};

use super::options::whole_number;
use super::{From, Options, Order, Slices};
use crate::remote::Remote;
use crate::spec::{Destination, Overwrite, Routing, Work};

const BATCH: usize = 1000;
const MAX_BATCH: i64 = 10_000;
/// The keys of a search that choose documents.
const CHOOSING: [&str; 5] = ["query", "sort", "slice", "min_score", "post_filter"];
/// Other keys of a search, which would show only part of a document or pass over some.
const NOT_HERE: [&str; 4] = ["from", "stored_fields", "search_after", "collapse"];

impl Order {
    pub fn reindex(body: Value, mut options: Options) -> Result<Self> {
        let mut body = Object::new(body, "[reindex]", ErrorKind::XContentParse)?;
        let source = body.take("source")?.unwrap_or(Value::Object(Map::new()));
        let mut source = Object::new(source, "[source]", ErrorKind::Parsing)?;
        let destination = body.take("dest")?.map(destination).transpose()?.flatten();
        let script = optional(&mut body, "script", ScriptRequest::parse)?;
        take_limits(&mut body, &mut options)?;
        body.finish_with(unknown_field)?;

        let names = source
            .take("index")?
            .map(|OneOrMany::<String>(it)| it.join(","));
        let names = names.filter(|names| !names.trim_matches(',').is_empty());
        let remote = source.take("remote")?;
        let batch = batch(source.take("size")?, "size")?;
        let filter = source.take::<Value>("_source")?;
        let mut search = take_search(source)?;
        match filter.map(|filter| (bool::from_json(filter.clone()), filter)) {
            Some((Ok(false), _)) => {
                return Err(Error::validation(
                    "_source:false is not supported in this context",
                ));
            }
            Some((_, filter)) => drop(search.insert("_source".to_owned(), filter)),
            None => {}
        }
        let (max_docs, proceeds) = (options.max_docs()?, options.proceeds()?);
        let (names, destination) = match (names, destination) {
            (Some(names), Some(destination)) => (names, destination),
            (names, destination) => {
                let no_source = "use _all if you really want to copy from all existing indexes";
                let no_source = names.is_none().then_some(no_source);
                let nowhere = destination.is_none().then_some("index must be specified");
                return Err(Error::validations(&Vec::from_iter(
                    no_source.into_iter().chain(nowhere),
                )));
            }
        };
        let from = match remote {
            None => From::Local(IndexPattern::parse(&dated(names)?).into()),
            Some(_) if matches!(options.slices, Slices::Exactly(2..)) => {
                let problem = "reindex from remote sources doesn't support slices > 1";
                return Err(Error::validation(problem));
            }
            Some(remote) => From::Remote(Remote::parse(remote, names)?),
        };
        Self {
            work: Work::Copy(destination),
            from,
            search,
            script,
            batch,
            max_docs,
            proceeds,
            options,
        }
        .checked()
    }

    pub fn update(target: SearchTarget, body: Value, options: Options) -> Result<Self> {
        Self::in_place(Work::Update, target, body, options)
    }

    pub fn delete(target: SearchTarget, body: Value, options: Options) -> Result<Self> {
        let order = Self::in_place(Work::Delete, target, body, options)?;
        match order.search.contains_key("query") {
            true => Ok(order),
            false => Err(Error::validation("query is missing")),
        }
    }

    fn in_place(
        work: Work,
        target: SearchTarget,
        body: Value,
        mut options: Options,
    ) -> Result<Self> {
        let mut body = Object::new(body, "the request", ErrorKind::Parsing)?;
        let script = match work {
            Work::Update => optional(&mut body, "script", ScriptRequest::parse)?,
            _ => None,
        };
        take_limits(&mut body, &mut options)?;
        // Clients build this body as a search. Only an update would lose what a filter hides.
        let filter = body.take("_source")?.unwrap_or(SourceFilter::All);
        if matches!(work, Work::Update) && filter != SourceFilter::All {
            return Err(Error::validation(
                "_source is not supported in this context",
            ));
        }
        let (mut search, max_docs) = (take_search(body)?, options.max_docs()?);
        if max_docs.is_none() {
            // All are written, so their order changes nothing.
            search.remove("sort");
        }
        Self {
            work,
            from: From::Local(target),
            search,
            script,
            batch: batch(options.batch.take().map(Value::from), "scroll_size")?,
            max_docs,
            proceeds: options.proceeds()?,
            options,
        }
        .checked()
    }

    fn checked(self) -> Result<Self> {
        if self.search.contains_key("slice") && self.options.slices != Slices::Exactly(1) {
            let problem = "can't specify both manual and automatic slicing at the same time";
            return Err(Error::validation(problem));
        }
        Ok(self)
    }
}

/// The options that may stand in the body as well as in the URL.
fn take_limits(body: &mut Object, options: &mut Options) -> Result<()> {
    let given = [body.take("size")?, body.take("max_docs")?];
    options.max_docs.splice(..0, given.into_iter().flatten());
    options.conflicts = options.conflicts.take().or(body.take("conflicts")?);
    Ok(())
}

fn take_search(mut object: Object) -> Result<Map<String, Value>> {
    let mut search = Map::new();
    for key in CHOOSING {
        search.extend(object.take::<Value>(key)?.map(|it| (key.to_owned(), it)));
    }
    for key in NOT_HERE {
        if object.take::<Value>(key)?.is_some() {
            return Err(Error::validation(format!(
                "{key} is not supported in this context"
            )));
        }
    }
    // Clients send this with nothing in it.
    let fields: Option<Map<_, _>> = object.take("runtime_mappings")?;
    if fields.is_some_and(|fields| !fields.is_empty()) {
        return Err(object.error("does not support [runtime_mappings]"));
    }
    object.finish_with(|_, key| format!("Unknown key for a START_OBJECT in [{key:.100}]."))?;
    Ok(search)
}

fn batch(given: Option<Value>, name: &str) -> Result<usize> {
    match given.map(|it| whole_number(&it, name)).transpose()? {
        None => Ok(BATCH),
        Some(size @ 1..=MAX_BATCH) => Ok(size as usize),
        Some(size) => Err(ErrorKind::IllegalArgument.because(format!(
            "[{name}] is the size of a batch, and must be from 1 to {MAX_BATCH}, but was [{size}]"
        ))),
    }
}

/// `None` if it names no index.
fn destination(value: Value) -> Result<Option<Destination>> {
    let mut options = Object::new(value, "[dest]", ErrorKind::XContentParse)?;
    let index = options.take("index")?.filter(|it: &String| !it.is_empty());
    let (op_type, version_type): (Option<String>, Option<String>) =
        (options.take("op_type")?, options.take("version_type")?);
    let overwrite = match (op_type.as_deref(), version_type.as_deref()) {
        (None | Some("index"), None | Some("internal")) => Overwrite::Always,
        (None | Some("index"), Some("external" | "external_gt")) => Overwrite::IfNewer,
        (None | Some("index"), Some("external_gte")) => Overwrite::UnlessOlder,
        (Some("create"), None | Some("internal")) => Overwrite::Never,
        _ => {
            return Err(options.error(
                "takes an [op_type] of index or create, and with index a [version_type] of \
                 internal, external or external_gte",
            ));
        }
    };
    let routing = match options.take::<String>("routing")?.as_deref() {
        None | Some("keep") => Routing::Keep,
        Some("discard") => Routing::Discard,
        Some(text) => match text.strip_prefix('=') {
            Some(key) => Routing::Set(key.to_owned()),
            None => {
                let problem = "routing must be unset, [keep], [discard] or [=<some new value>]";
                return Err(Error::validation(problem));
            }
        },
    };
    let pipeline: Option<String> = options.take("pipeline")?;
    if pipeline.is_some_and(|name| name != "_none") {
        return Err(options.error("does not support [pipeline]; use a [script]"));
    }
    options.finish_with(unknown_field)?;
    Ok(index.map(dated).transpose()?.map(|index| Destination {
        index,
        overwrite,
        routing,
    }))
}

fn dated(names: String) -> Result<String> {
    resolve_dated_names(names, Timestamp::now())
}

fn unknown_field(place: &str, key: &str) -> String {
    format!("{place} unknown field [{key:.100}]")
}
