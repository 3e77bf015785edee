//! One target a parser. Where a parser takes several texts, the input has one a line.

mod files;
mod indices;
mod queries;

use flotilla_model::ids::Timestamp;
use serde_json::Value;

use crate::Target;

const NOW: Timestamp = Timestamp(1_700_000_000_000);

macro_rules! targets {
    ($($name:ident $run:path;)*) => {
        pub const TARGETS: &[Target] = &[$(Target {
            name: stringify!($name),
            run: |input| {
                $run(input);
            },
        }),*];
    };
}

targets! {
    request_target      flotilla_api::parsers::request_target;
    headers             flotilla_api::parsers::headers;
    json_body           flotilla_api::parsers::json_body;
    filter_path         flotilla_api::parsers::filter_path;
    bulk                flotilla_api::parsers::bulk;

    mapping             indices::mapping;
    document            indices::document;
    date                indices::date;
    number_and_unit     indices::number_and_unit;
    analysis            indices::analysis;
    synonyms            indices::synonyms;

    search              queries::search;
    query_string        queries::query_string;
    simple_query_string queries::simple_query_string;
    regexp              queries::regexp;
    bucket_script       queries::bucket_script;
    painless            queries::painless;

    html                files::html;
    text                files::text;
    office              files::office;
    pdf                 files::pdf;
    table               files::table;
    records             files::records;
    keyphrase_model     files::keyphrase_model;

    robots              flotilla_crawl::parsers::robots;
    sitemap             flotilla_crawl::parsers::sitemap;
    feed                flotilla_crawl::parsers::feed;
    json_path           flotilla_crawl::parsers::json_path;
    url                 flotilla_crawl::parsers::url;
    source              flotilla_crawl::parsers::source;
    source_file         flotilla_crawl::parsers::source_file;

    transport           flotilla_cluster::parsers::transport;
    log_record          flotilla_cluster::parsers::log_record;
}

/// The last has the rest of the input, and those that it lacks are empty.
fn lines<const N: usize>(input: &[u8]) -> Option<[&str; N]> {
    let mut lines = str::from_utf8(input).ok()?.splitn(N, '\n');
    Some(std::array::from_fn(|_| lines.next().unwrap_or_default()))
}

fn json(input: &[u8]) -> Option<Value> {
    flotilla_model::json::parse(input).ok()
}
