//! Reads a sitemap or an index of sitemaps: XML or plain text, gzipped or not.

use quick_xml::Reader;
use quick_xml::events::Event;
use url::Url;

use super::MAX_LINKS;
use super::address::{is_web, normal};
use crate::fetch::body::{self, Limit};

/// The protocol's limit, for a sitemap that is not compressed.
pub(super) const LIMIT: Limit = Limit::Refuse(50 << 20);
/// How far into a body its root element is looked for.
const SAMPLE: usize = 2048;
const MAX_BASE_BYTES: usize = 256;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Sitemap {
    pub pages: Vec<String>,
    pub sitemaps: Vec<String>,
}

/// Whether a body that was fetched as a page is a sitemap.
pub(crate) fn is_sitemap(url: &Url, bytes: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(SAMPLE)]);
    let mut tags = start.split('<').skip(1);
    let root = tags
        .find(|tag| !tag.starts_with(['?', '!']))
        .unwrap_or_default();
    let name = root.split([' ', '>', '\n', '\r', '\t']).next();
    let name = name.and_then(|name| name.rsplit(':').next());
    matches!(name, Some("urlset" | "sitemapindex")) && !url.path().ends_with(".txt")
        || body::is_gzip(bytes) && url.path().ends_with(".xml.gz")
}

pub(crate) fn parse(url: &Url, bytes: &[u8]) -> Result<Sitemap, String> {
    let plain = body::decode(bytes.to_vec(), "gzip", LIMIT).map_err(|error| error.to_string())?;
    let text = flotilla_extract::decode(&plain, None)
        .map_err(|error| error.to_string())?
        .text;
    let mut sitemap = Sitemap::default();
    if !text.trim_start().starts_with('<') {
        let lines = text
            .lines()
            .map(str::trim)
            .filter(|line| line.starts_with("http"));
        sitemap.pages = lines
            .filter_map(|line| resolve(url, line))
            .take(MAX_LINKS)
            .collect();
        return Ok(sitemap);
    }
    match sitemap.read_xml(url, &text) {
        // What stood before the damage is still of use.
        Err(error) if sitemap == Sitemap::default() => Err(format!("it is not XML: {error}")),
        _ => Ok(sitemap),
    }
}

impl Sitemap {
    /// An `<image:loc>` is one level deeper than the `<loc>` of a page, and so is passed over.
    fn read_xml(&mut self, base: &Url, text: &str) -> quick_xml::Result<()> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().allow_dangling_amp = true;
        let (mut depth, mut is_index, mut location) = (0usize, false, None::<String>);
        while self.pages.len() + self.sitemaps.len() < MAX_LINKS {
            match (reader.read_event()?, &mut location) {
                (Event::Eof, _) => break,
                (Event::Start(tag), _) => {
                    depth += 1;
                    let name = tag.local_name();
                    is_index |= depth == 1 && name.as_ref() == "sitemapindex";
                    location = (depth == 3 && name.as_ref() == "loc").then(String::new);
                }
                (Event::End(_), _) => {
                    depth = depth.saturating_sub(1);
                    let url = location.take().and_then(|text| resolve(base, text.trim()));
                    let list = if is_index {
                        &mut self.sitemaps
                    } else {
                        &mut self.pages
                    };
                    list.extend(url);
                }
                (Event::Text(text), Some(location)) => location.push_str(&text.xml10_content()),
                (Event::CData(text), Some(location)) => location.push_str(&text.xml10_content()),
                (Event::GeneralRef(name), Some(location)) => {
                    let entity = format!("&{};", name.xml10_content());
                    let known = quick_xml::escape::unescape(&entity);
                    location.push_str(known.as_deref().unwrap_or(&entity));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// A location should be a whole URL. A relative one is forgiven, unless the sitemap's own is so
/// long that its lines would swell.
pub(super) fn resolve(base: &Url, text: &str) -> Option<String> {
    let url = base.join(text).ok().filter(|_| !text.is_empty());
    let url = url.filter(|url| url.as_str().len() <= 3 * text.len() + MAX_BASE_BYTES)?;
    is_web(&url).then(|| normal(url))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Sitemap, String> {
        parse(&Url::parse("http://a.test/map").unwrap(), text.as_bytes())
    }

    #[test]
    fn locations_are_read_in_every_spelling_until_the_damage() {
        let text = "\u{feff}\n<?xml version='1.0'?><s:urlset xmlns:s='x'>\
            <s:url><s:loc>\n http://a.test/?a=1&amp;b=2&c=3 </s:loc>\
            <image:image><image:loc>http://a.test/i</image:loc></image:image></s:url>\
            <url><loc><![CDATA[/b]]></loc></url><url><loc>ftp://a.test/</loc></url><url></oops>";
        assert_eq!(
            read(text).unwrap().pages,
            ["http://a.test/?a=1&b=2&c=3", "http://a.test/b"]
        );
    }

    #[test]
    fn an_index_gives_sitemaps_and_a_text_gives_pages() {
        let index = read("<sitemapindex><sitemap><loc>/1.xml</loc></sitemap></sitemapindex>");
        assert_eq!(index.unwrap().sitemaps, ["http://a.test/1.xml"]);
        assert_eq!(
            read("http://a.test/1\r\n\r\n").unwrap().pages,
            ["http://a.test/1"]
        );
    }
}
