//! This crate's parsers, as the fuzzer in `cluster-tests/fuzz` calls them.

use bytes::Bytes;
use flotilla_cluster::ClusterState;
use futures::FutureExt;
use serde_json::Value;

use crate::access::gate;
use crate::edge::present::{filter_path::FilterPath, pretty, yaml};
use crate::edge::{Settings, browsers, json_tree, media, params::Params, request_line};
use crate::routes::documents::bulk::parse::{Bulk, Defaults};

pub fn request_target(input: &[u8]) -> Option<()> {
    request_line::read_first(&mut &*input).now_or_never();
    let (segment, query) = str::from_utf8(input).ok()?.split_once('?')?;
    let mut params = Params::from_query(query).ok()?;
    params.add_from_path("index", segment).ok()?;
    params.list("index");
    params.flag("pretty").ok()?;
    params.take::<u32>("size").ok()?;
    params.finish(segment).ok()
}

/// One `name: value` a line.
pub fn headers(input: &[u8]) -> Option<()> {
    let mut request = http::Request::post("/");
    for line in input.split(|byte| *byte == b'\n') {
        let (name, value) = line.split_at(line.iter().position(|byte| *byte == b':')?);
        request = request.header(name, value[1..].trim_ascii());
    }
    let (head, ()) = request.body(()).ok()?.into_parts();
    let _ = gate::credentials(&head.headers);
    let _ = media::check_content_type(&media::header(&head.headers, http::header::CONTENT_TYPE));
    media::accepted_notation(&head.headers);
    media::accepts_gzip(&head.headers);
    browsers::check(&Settings::default(), &head, true).ok()
}

pub fn json_body(input: &[u8]) -> Option<()> {
    let json = json_tree(input).ok()?.to_string();
    let indented = serde_json::from_slice::<Value>(&pretty::indent(json.as_bytes()));
    assert_eq!(indented.ok()?.to_string(), json);
    yaml::from_json(json.as_bytes());
    Some(())
}

/// The first line has the paths, and the rest is an answer.
pub fn filter_path(input: &[u8]) -> Option<()> {
    let (paths, answer) = str::from_utf8(input).ok()?.split_once('\n')?;
    let answer = json_tree(answer.as_bytes()).ok().filter(Value::is_object)?;
    let filter = FilterPath::new(&Vec::from_iter(paths.split(',').map(str::to_owned)));
    let filtered = filter.ok()?.apply(answer.to_string().into_bytes());
    serde_json::from_slice::<Value>(&filtered).expect("a filtered answer is JSON");
    Some(())
}

pub fn bulk(input: &[u8]) -> Option<()> {
    let body = Bytes::from([input, b"\n"].concat());
    let bulk = Bulk::parse(&body, &Defaults::default(), &ClusterState::default()).ok()?;
    let accepted = bulk.entries.iter().filter(|entry| entry.refusal.is_none());
    assert_eq!(accepted.count(), bulk.items.len());
    Some(())
}
