//! The parameters of a search that stand in its URL. They override those in its body.

use flotilla_cluster::{Preference, SearchTarget};
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::{ErrorKind, Result};
use flotilla_query::dsl::QueryString;
use flotilla_query::search::{Counting, SearchRequest, Style};
use serde_json::{Map, Value, json};

use crate::edge::Request;
use crate::routes::source_params;
use crate::routes::target::Indices;

/// Statistics always cover all shards, so both types are the same search.
pub const SEARCH_TYPES: &[(&str, ())] = &[("query_then_fetch", ()), ("dfs_query_then_fetch", ())];

/// Parameters that mean the same as the body's key of the same name.
const VALUES: [&str; 4] = ["from", "size", "terminate_after", "timeout"];
const FLAGS: [&str; 4] = ["explain", "track_scores", "version", "seq_no_primary_term"];
const LISTS: [&str; 3] = ["docvalue_fields", "stats", "stored_fields"];

#[derive(Default)]
pub struct SearchParams {
    /// Keys of the body.
    pub keys: Map<String, Value>,
    pub query: Option<QueryString>,
    source: Option<SourceFilter>,
}

impl SearchParams {
    pub fn take(request: &mut Request) -> Result<Self> {
        let mut keys = Map::new();
        let mut set =
            |name: &str, value: Option<Value>| keys.extend(value.map(|it| (name.to_owned(), it)));
        for name in VALUES {
            set(name, request.text(name).map(Value::from));
        }
        for name in FLAGS {
            set(name, request.flag(name)?.map(Value::from));
        }
        for name in LISTS {
            set(name, request.list(name).map(Value::from));
        }
        let counting = request.text("track_total_hits");
        set(
            "track_total_hits",
            counting.map(|it| {
                if it.is_empty() {
                    true.into()
                } else {
                    it.into()
                }
            }),
        );
        set(
            "sort",
            request
                .list("sort")
                .map(|keys| keys.iter().map(|key| sort_key(key)).collect()),
        );
        set("suggest", take_suggester(request));
        Ok(Self {
            keys,
            query: take_query(request)?,
            source: source_params::take(request),
        })
    }

    pub fn read(self, mut body: Value, style: Style) -> Result<SearchRequest> {
        let mut says_how_to_count = false;
        if let Value::Object(body) = &mut body {
            body.extend(self.keys);
            says_how_to_count = body.contains_key("track_total_hits");
        }
        let mut search = SearchRequest::parse(body)?;
        if let Some(query) = self.query {
            search.query = query.into();
        }
        if let Some(source) = self.source {
            search.hits.source = source;
        }
        match search.counting {
            Counting::UpTo(limit) if style.total_as_number && says_how_to_count => {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "[rest_total_hits_as_int] cannot be used if the tracking of total hits is not \
                     accurate, got {limit}"
                )));
            }
            Counting::UpTo(_) if style.total_as_number => search.counting = Counting::Exact,
            _ => {}
        }
        Ok(search)
    }
}

/// A term suggester that is named after its field.
fn take_suggester(request: &mut Request) -> Option<Value> {
    let field = request.text("suggest_field")?;
    let text = request.text("suggest_text").or(request.peek("q"));
    let (mode, size) = (request.text("suggest_mode"), request.text("suggest_size"));
    let term = json!({"field": field, "suggest_mode": mode, "size": size});
    Some(json!({field: {"text": text, "term": term}}))
}

/// `field` or `field:order`.
pub fn sort_key(text: &str) -> Value {
    text.rsplit_once(':')
        .map_or_else(|| text.into(), |(field, order)| json!({field: order}))
}

/// `q`, with the parameters that say how to read it.
pub fn take_query(request: &mut Request) -> Result<Option<QueryString>> {
    let text = request.text("q");
    text.map(|text| QueryString::from_url(text, |name| request.text(name)))
        .transpose()
}

pub fn take_target(request: &mut Request) -> Result<SearchTarget> {
    let Indices { pattern, options } = Indices::take(request)?;
    // No index is ever throttled.
    request.flag("ignore_throttled")?;
    Ok(SearchTarget {
        indices: pattern,
        options,
        routing: request.list("routing").unwrap_or_default(),
        preference: Preference::parse(&request.text("preference").unwrap_or_default())?,
        allow_partial: request
            .flag("allow_partial_search_results")?
            .unwrap_or(true),
    })
}

pub fn take_style(request: &mut Request) -> Result<Style> {
    Ok(Style {
        total_as_number: request.flag("rest_total_hits_as_int")?.unwrap_or(false),
        typed_keys: request.flag("typed_keys")?.unwrap_or(false),
    })
}

/// Takes the parameters that tune how Elasticsearch does its work, and change no answer. Returns
/// whether they ask for the request cache.
pub fn take_hints(request: &mut Request) -> Result<bool> {
    request.choice("search_type", SEARCH_TYPES)?;
    request.flag("ccs_minimize_roundtrips")?;
    for (name, least) in [
        ("batched_reduce_size", 2),
        ("max_concurrent_shard_requests", 1),
        ("pre_filter_shard_size", 1),
    ] {
        if request
            .take::<u32>(name)?
            .is_some_and(|value| value < least)
        {
            return Err(ErrorKind::IllegalArgument.because(format!("[{name}] must be >= {least}")));
        }
    }
    Ok(request.flag("request_cache")? == Some(true))
}
