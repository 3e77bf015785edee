//! Spells URLs one way, and tells when two are the same.
//!
//! A *normal* URL is safe to fetch in place of the one that a page gave. Its *key* goes further,
//! sorting the query for one, and is only ever compared.

use std::borrow::Cow;

use url::Url;

/// Parameters that say where a visitor came from, and the starts of such.
const TRACKING: [&str; 7] = [
    "gclid", "fbclid", "msclkid", "mc_cid", "mc_eid", "_ga", "yclid",
];
const TRACKING_STARTS: [&str; 2] = ["utm_", "aspsessionid"];
const SESSION: [&str; 10] = [
    "jsessionid",
    "phpsessid",
    "sessionid",
    "session_id",
    "session-id",
    "sessid",
    "cfid",
    "cftoken",
    "oscsid",
    "zenid",
];
/// These also number stories and talks, so they go only if their value looks like a token.
const PERHAPS_SESSION: [&str; 3] = ["sid", "session", "sess"];

/// Whether it is of a scheme that is crawled.
pub(crate) fn is_web(url: &Url) -> bool {
    matches!(url.scheme(), "http" | "https")
}

/// Without credentials, fragment, session ids and tracking, and with its escapes tidied. The parser
/// has seen to the case of the host, the default port and dot segments.
pub(crate) fn normal(mut url: Url) -> String {
    url.set_fragment(None);
    if !url.username().is_empty() || url.password().is_some() {
        url.set_password(None).ok();
        url.set_username("").ok();
    }
    if let Some(host) = url.domain().and_then(|name| name.strip_suffix('.')) {
        let host = host.to_owned();
        url.set_host(Some(&host)).ok();
    }
    if url.path().contains(['%', ';']) {
        let segments = url
            .path()
            .split('/')
            .map(|segment| keep_parameters(segment, ';', 1));
        let path = Vec::from_iter(segments).join("/");
        url.set_path(&tidy_escapes(&path));
    }
    if let Some(query) = url.query() {
        let query = tidy_escapes(&keep_parameters(query, '&', 0)).into_owned();
        url.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
    }
    url.into()
}

/// Drops the parts that only identify a visitor, but never the first `fixed` ones.
fn keep_parameters(text: &str, separator: char, fixed: usize) -> String {
    let is_kept = |(place, part): &(usize, &str)| *place < fixed || !identifies_visitor(part);
    let kept = text.split(separator).enumerate().filter(is_kept);
    Vec::from_iter(kept.map(|(_, part)| part)).join(&separator.to_string())
}

fn identifies_visitor(parameter: &str) -> bool {
    let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
    let name = name.to_ascii_lowercase();
    let name = name.as_str();
    parameter.is_empty()
        || SESSION.contains(&name)
        || TRACKING.contains(&name)
        || TRACKING_STARTS.iter().any(|start| name.starts_with(start))
        || PERHAPS_SESSION.contains(&name) && is_token(value) && value.contains(char::is_alphabetic)
}

fn is_token(value: &str) -> bool {
    value.len() >= 8 && value.contains(|c: char| c.is_ascii_digit())
}

/// The parts of one normal URL that may be session ids, though no list has them.
pub(crate) struct Suspects<'a> {
    /// All that stands before such a part of the path.
    before_segment: Option<&'a str>,
    parameters: Vec<&'a str>,
}

impl<'a> Suspects<'a> {
    pub fn of(url: &'a str) -> Self {
        let (path, query) = url.split_once('?').unwrap_or((url, ""));
        let mut starts = path.match_indices('/').skip(2).map(|(at, _)| at + 1);
        let start = starts.find(|start| after_random_segment(&path[*start..]).is_some());
        let pairs = query.split('&').filter_map(|part| part.split_once('='));
        let pairs = pairs.filter(|(name, value)| is_token(value) || PERHAPS_SESSION.contains(name));
        Self {
            before_segment: start.map(|start| &path[..start]),
            parameters: pairs.map(|(name, _)| name).collect(),
        }
    }

    /// The pieces of a link, less those that stand where the suspects do. A token anywhere else
    /// may well choose a page.
    pub fn strip(&self, link: &'a str) -> impl Iterator<Item = &'a str> {
        let (path, query) = link.split_once('?').unwrap_or((link, ""));
        let around = |start| Some([start, after_random_segment(path.strip_prefix(start)?)?]);
        let path = self.before_segment.and_then(around).unwrap_or([path, ""]);
        let is_kept = |part: &&str| {
            let name = part.split('=').next().unwrap_or_default();
            !self.parameters.contains(&name)
        };
        path.into_iter().chain(query.split('&').filter(is_kept))
    }
}

/// The rest of a path whose first part is neither a word, nor a number, a version or a slug.
fn after_random_segment(path: &str) -> Option<&str> {
    let (segment, rest) = path.split_once('/').unwrap_or((path, ""));
    let is_uuid =
        segment.len() == 36 && segment.bytes().all(|b| b.is_ascii_hexdigit() || b == b'-');
    let is_jumble = segment.len() >= 12
        && is_token(segment)
        && segment.contains(char::is_alphabetic)
        && !segment.contains(['.', '-', '_', '%']);
    (is_uuid || is_jumble).then_some(rest)
}

/// With escapes in upper case, and none for `-._~`. Escaped letters stay, since robots.txt may
/// tell them from plain ones.
pub(crate) fn tidy_escapes(text: &str) -> Cow<'_, str> {
    decode_escapes(text, |byte| b"-._~".contains(&byte))
}

/// With no letter or digit escaped.
pub(crate) fn unescaped(text: &str) -> Cow<'_, str> {
    decode_escapes(text, |byte| byte.is_ascii_alphanumeric())
}

fn decode_escapes(text: &str, is_plain: impl Fn(u8) -> bool) -> Cow<'_, str> {
    let Some((start, rest)) = text.split_once('%') else {
        return text.into();
    };
    let mut tidy = start.to_owned();
    // After a stray `%`, decoding could make an escape that was not there.
    let mut is_sound = true;
    for part in rest.split('%') {
        let digits = part
            .get(..2)
            .filter(|two| two.bytes().all(|b| b.is_ascii_hexdigit()));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) if is_sound && is_plain(byte) => tidy.push(byte.into()),
            Some(byte) => tidy.push_str(&format!("%{byte:02X}")),
            None => {
                is_sound = false;
                tidy.push('%');
            }
        }
        tidy.push_str(&part[digits.map_or(0, str::len)..]);
    }
    tidy.into()
}

/// Of a normal URL.
pub(crate) fn key(url: &str) -> Cow<'_, str> {
    let plain = unescaped(url);
    let Some((path, query)) = plain.split_once('?').filter(|(_, q)| q.contains('&')) else {
        return plain;
    };
    let mut parameters = Vec::from_iter(query.split('&'));
    // By name alone, since the order of one name's values can matter.
    parameters.sort_by_key(|parameter| parameter.split('=').next());
    format!("{path}?{}", parameters.join("&")).into()
}

/// The host of a parsed URL, with its port unless that is the default.
pub(crate) fn host_of(url: &str) -> &str {
    let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
    let authority = rest.split('/').next().unwrap_or_default();
    authority.rsplit('@').next().unwrap_or_default()
}

/// The host, without `www.`.
pub(crate) fn site_of(url: &str) -> &str {
    let host = host_of(url);
    host.strip_prefix("www.").unwrap_or(host)
}

/// The path and the query.
pub(crate) fn path_of(url: &str) -> &str {
    let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
    rest.find('/').map_or("/", |start| &rest[start..])
}

pub(crate) fn without_query(url: &str) -> &str {
    url.split('?').next().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn normal_of(text: &str) -> String {
        normal(Url::parse(text).unwrap())
    }

    #[test]
    fn spellings_of_one_page_have_one_key() {
        let spellings = [
            "HTTP://A.Test:80/x/../~ann/a%2fb?p=1&q=2#top",
            "http://bob:pw@a.test./%7Eann/a%2Fb?q=2&p=1",
            "http://a.test/~%61nn/a%2Fb;jsessionid=F00?p=1&utm_source=x&q=2&",
            "http://a.test/~ann/./a%2Fb?PHPSESSID=1&p=1&q=2&sid=9f86d081884c",
        ];
        for text in spellings {
            assert_eq!(key(&normal_of(text)), "http://a.test/~ann/a%2Fb?p=1&q=2");
        }
    }

    #[test]
    fn what_can_choose_a_page_is_kept() {
        for text in [
            "http://a.test/A//b;v=2/",
            "http://a.test:8080/?sid=17&b&a=2&a=1",
        ] {
            assert_eq!(normal_of(text), text);
        }
        assert_ne!(key("http://a.test/?a=2&a=1"), key("http://a.test/?a=1&a=2"));
    }

    #[test]
    fn a_link_loses_only_what_may_be_its_pages_session_id() {
        let strip = |page, link| Vec::from_iter(Suspects::of(page).strip(link)).concat();
        let page = "http://a.test/s/9f86d081884c/home?visit=12345678";
        assert_eq!(
            strip(page, "http://a.test/s/a0b1c2d3e4f5/tea?visit=2"),
            "http://a.test/s/tea"
        );
        for link in ["http://a.test/item/a0b1c2d3e4f5", "http://a.test/s/tea"] {
            assert_eq!(strip(page, link), link);
        }
        let version = "http://a.test/release-1.10.0/";
        assert_eq!(strip(version, version), version);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_normal_url_stays_as_it_is(rest in "([/.;?&=%é ]|%2[eEf5]|%7e|a|sessid){0,12}") {
            let once = normal_of(&format!("http://a.test/{rest}"));
            prop_assert_eq!(normal_of(&once), once);
        }
    }
}
