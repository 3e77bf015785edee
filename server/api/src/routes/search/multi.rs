//! `_msearch`: many searches in one request, each a line that says where and a line that says what.
//!
//! A line that cannot be read fails the whole request before anything runs. After that, each search
//! fails alone. Only the searches that are running are held as more than text.

use std::time::Instant;

use bytes::Bytes;
use flotilla_cluster::{IndexPattern, Node, Preference, SearchTarget, resolve_dated_names};
use flotilla_model::ids::Timestamp;
use flotilla_model::json::{Object, ObjectWriter, OneOrMany};
use flotilla_model::response::ErrorReport;
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::search::{SearchRequest, Style};
use futures::StreamExt;

use super::params::{self, SEARCH_TYPES, SearchParams};
use crate::edge::{Request, Response, SlowLog, choose, json_tree, offload};
use crate::routes::target::expand;

const MAX_SEARCHES: usize = 10_000;
const MAX_CONCURRENT: usize = 16;
/// The searches whose answers would take the response past this size are refused.
const MAX_RESPONSE_BYTES: usize = 256 << 20;

/// The two lines of one search.
#[derive(Clone)]
struct Lines {
    header: Bytes,
    body: Bytes,
}

pub async fn search(mut request: Request) -> Result<Response> {
    let started = Instant::now();
    let default = params::take_target(&mut request)?;
    let style = params::take_style(&mut request)?;
    params::take_hints(&mut request)?;
    let concurrent = request
        .take::<usize>("max_concurrent_searches")?
        .unwrap_or(MAX_CONCURRENT);
    if concurrent == 0 {
        return Err(
            ErrorKind::IllegalArgument.because("[max_concurrent_searches] must be positive")
        );
    }
    let slow_log = request.slow_log();
    let (node, body) = request.accept_with_body()?;
    let checked = default.clone();
    let searches = body
        .required()?
        .parse(move |body| split(&body, &checked, style))
        .await?;

    let answers = searches.into_iter().map(|lines| {
        answer(
            node.clone(),
            lines,
            default.clone(),
            style,
            slow_log.clone(),
        )
    });
    let mut answers = futures::stream::iter(answers).buffered(concurrent.min(MAX_CONCURRENT));
    let mut json = b"{\"responses\":[".to_vec();
    while let Some(mut answer) = answers.next().await {
        if json.len() + answer.len() > MAX_RESPONSE_BYTES {
            answer = failure(&ErrorKind::CircuitBreaking.because(format!(
                "[request] Data too large: the answers would exceed [{MAX_RESPONSE_BYTES}] bytes"
            )));
        }
        json.extend(answer);
        json.push(b',');
    }
    json.pop();
    json.extend(format!("],\"took\":{}}}", started.elapsed().as_millis()).bytes());
    Ok(Response::json_bytes(json))
}

/// Cuts the body into searches, and checks that each can be read.
fn split(body: &Bytes, default: &SearchTarget, style: Style) -> Result<Vec<Lines>> {
    if !body.ends_with(b"\n") {
        let reason = "The msearch request must be terminated by a newline [\\n]";
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    let lines = body.trim_ascii_end().split(|byte| *byte == b'\n');
    let mut lines = lines.map(|line| body.slice_ref(line.trim_ascii()));
    let mut searches = Vec::new();
    while let Some(header) = lines.next() {
        let number = searches.len() + 1;
        if number > MAX_SEARCHES {
            return Err(Error::validation(format_args!(
                "an msearch request holds at most [{MAX_SEARCHES}] searches"
            )));
        }
        let body = lines.next().ok_or_else(|| {
            Error::validation(format_args!("search [{number}] has a header but no body"))
        })?;
        let search = Lines { header, body };
        search
            .read(default.clone(), style)
            .map_err(|error| error.with("search", number))?;
        searches.push(search);
    }
    Ok(searches)
}

impl Lines {
    fn read(
        &self,
        mut target: SearchTarget,
        style: Style,
    ) -> Result<(SearchTarget, SearchRequest)> {
        let mut header = Object::new(
            json_tree(&self.header)?,
            "[msearch] header",
            ErrorKind::IllegalArgument,
        )?;
        let mut list = |key| -> Result<Option<Vec<String>>> {
            let given = header.take::<OneOrMany<String>>(key)?;
            Ok(given.map(|OneOrMany(items)| {
                items
                    .iter()
                    .flat_map(|it| it.split(','))
                    .map(str::to_owned)
                    .collect()
            }))
        };
        if let Some(names) = list("index")?.or(list("indices")?) {
            target.indices =
                IndexPattern::parse(&resolve_dated_names(names.join(","), Timestamp::now())?);
        }
        target.routing = list("routing")?.unwrap_or(target.routing);
        if let Some(expansions) = list("expand_wildcards")? {
            expand(&mut target.options, &expansions)?;
        }
        if let Some(preference) = header.take::<String>("preference")? {
            target.preference = Preference::parse(&preference)?;
        }
        let flags = [
            ("ignore_unavailable", &mut target.options.ignore_unavailable),
            ("allow_no_indices", &mut target.options.allow_no_indices),
            ("allow_partial_search_results", &mut target.allow_partial),
        ];
        for (key, flag) in flags {
            *flag = header.take(key)?.unwrap_or(*flag);
        }
        for hint in [
            "request_cache",
            "ccs_minimize_roundtrips",
            "ignore_throttled",
        ] {
            header.take::<bool>(hint)?;
        }
        if let Some(search_type) = header.take::<String>("search_type")? {
            choose("search_type", &search_type, SEARCH_TYPES)?;
        }
        header.finish()?;
        Ok((
            target,
            SearchParams::default().read(json_tree(&self.body)?, style)?,
        ))
    }
}

async fn answer(
    node: Node,
    lines: Lines,
    default: SearchTarget,
    style: Style,
    slow_log: SlowLog,
) -> Vec<u8> {
    let searching = async {
        let bytes = lines.header.len() + lines.body.len();
        let source = lines.body.clone();
        let (target, search) = offload(bytes, move || lines.read(default, style)).await?;
        let _timed = slow_log.time_part(Some(&target), &source);
        node.search_in_batch(target, search).await
    };
    let response = match searching.await {
        Ok(response) => response,
        Err(error) => return failure(&error),
    };
    let bytes = response.size_hint();
    let write = move || {
        object(bytes, |out| {
            response.write(out, style);
            out.field("status", &200);
        })
    };
    offload(bytes / 16, write).await
}

fn failure(error: &Error) -> Vec<u8> {
    object(0, |out| {
        out.field(
            "error",
            &ErrorReport {
                error,
                trace: false,
            },
        );
        out.field("status", &error.status());
    })
}

fn object(capacity: usize, write: impl FnOnce(&mut ObjectWriter<'_>)) -> Vec<u8> {
    let mut json = Vec::with_capacity(capacity);
    write(&mut ObjectWriter::new(&mut json));
    json
}
