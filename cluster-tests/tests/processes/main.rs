//! Tests through real node processes: one binary, to link once, with one module a topic.

// Tells clippy that the functions which the tests share may unwrap too.
#![cfg(test)]

mod aggregations;
mod analysis;
mod client;
mod client_examples;
mod cluster;
mod command_line;
mod crawl;
mod harness;
mod http;
mod keyphrases;
mod matching;
mod quality;
mod reindex;
mod scenarios;
mod scripts;
mod search;
mod security;
mod stored_formats;
mod suggestions;
mod watching;
mod web_pages;

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
