//! This crate's parsers, as the fuzzer in `cluster-tests/fuzz` calls them. None reads a file or
//! opens a connection.

use url::Url;

use crate::Source;
use crate::connectors::{date, feed, json::path::Path};
use crate::polite::Robots;
use crate::source::read_seeds;
use crate::source_files::{toml, xml};
use crate::web::{address, sitemap};

fn home() -> Option<Url> {
    Url::parse("https://example.org/news/list.xml").ok()
}

/// The first line is also the path that is asked about.
pub fn robots(input: &[u8]) -> Option<()> {
    let robots = Robots::parse(input, "Flotilla/1");
    robots.delay();
    robots.allows(String::from_utf8_lossy(input).lines().next()?);
    Some(())
}

pub fn sitemap(input: &[u8]) -> Option<()> {
    sitemap::is_sitemap(&home()?, input);
    sitemap::parse(&home()?, input).ok().map(drop)
}

pub fn feed(input: &[u8]) -> Option<()> {
    date::parse(&String::from_utf8_lossy(input));
    let read = feed::entries::read(input, None, &home()?, &home()?);
    read.ok().map(drop)
}

/// The first line is a path, and the rest is a service's answer.
pub fn json_path(input: &[u8]) -> Option<()> {
    let (path, answer) = str::from_utf8(input).ok()?.split_once('\n')?;
    let (path, answer) = (Path::parse(path).ok()?, serde_json::from_str(answer).ok()?);
    path.texts(&answer);
    path.list(&answer).map(drop)
}

pub fn url(input: &[u8]) -> Option<()> {
    for seed in read_seeds(str::from_utf8(input).ok()?).ok()? {
        let normal = address::normal(seed);
        Url::parse(&normal).expect("a normal URL is a URL");
        address::key(&normal);
        address::site_of(&normal);
        address::unescaped(address::path_of(&normal));
    }
    Some(())
}

pub fn source(input: &[u8]) -> Option<()> {
    let source = Source::parse(serde_json::from_slice(input).ok()?).ok()?;
    source.describe();
    Some(())
}

pub fn source_file(input: &[u8]) -> Option<()> {
    let text = str::from_utf8(input).ok()?;
    let drafts = xml::drafts(text).or_else(|_| toml::drafts(text, toml::Outside::Shared));
    drafts.ok().map(drop)
}
