//! What a page tells a crawler: where it leads, what it is a copy of, and its named `<meta>` tags.
//!
//! Every address is resolved against the page's `<base>`, is HTTP or HTTPS, and has no fragment.

use foldhash::HashSet;
use url::Url;

use super::dom::{Dom, Node};
use crate::Encoding;

/// The relations of a `<link>` that lead to another page, and not to a style, an icon or a feed.
const PAGE_RELATIONS: [&str; 19] = [
    "alternate",
    "appendix",
    "author",
    "chapter",
    "contents",
    "copyright",
    "first",
    "glossary",
    "help",
    "home",
    "index",
    "last",
    "license",
    "next",
    "prev",
    "previous",
    "search",
    "start",
    "up",
];
/// Each link holds a copy of the base, so both its length and their number need a limit.
const MAX_URL_BYTES: usize = 8 * 1024;
const MAX_LINK_BYTES: usize = 32 << 20;

/// All empty for a document that is not HTML.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Directions {
    /// Of anchors, image maps, frames and `<link rel=next>` and the like: each once, in order.
    /// Those with `rel=nofollow` too: that tells a ranking not to count a link, no more.
    pub links: Vec<Url>,
    pub canonical: Option<Url>,
    /// Unless it only reloads the page, or is meant for browsers without scripts.
    pub refresh: Option<Refresh>,
    /// Each `<meta>` with a name, in lower case, and its content.
    pub meta: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refresh {
    pub seconds: u32,
    pub url: Url,
}

impl Directions {
    /// The content of each `<meta>` with this name, such as `robots`.
    pub fn meta<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let named = self
            .meta
            .iter()
            .filter(move |(key, _)| key.eq_ignore_ascii_case(name));
        named.map(|(_, content)| content.as_str())
    }

    pub(super) fn of(dom: &Dom, url: &Url, encoding: Option<Encoding>) -> Self {
        let mut bases = dom.nodes.iter().filter(|node| node.name == "base");
        let base = bases.find_map(|node| node.attribute("href"));
        let base = base.and_then(|href| resolve(url, href, encoding));
        let resolve = |href: &str| resolve(base.as_ref().unwrap_or(url), href, encoding);

        let mut directions = Self {
            links: links(dom, resolve),
            ..Self::default()
        };
        for (number, node) in dom.nodes.iter().enumerate() {
            match node.name {
                "link" if directions.canonical.is_none() && node.lists("rel", &["canonical"]) => {
                    directions.canonical = node.attribute("href").and_then(resolve);
                }
                "meta"
                    if node.lists("http-equiv", &["refresh"])
                        && directions.refresh.is_none()
                        && !dom.is_within(number, "noscript") =>
                {
                    let content = node.attribute("content").and_then(refresh);
                    directions.refresh = content.and_then(|(seconds, href)| {
                        let url = resolve(href).filter(|target| target != url)?;
                        Some(Refresh { seconds, url })
                    });
                }
                "meta" => {
                    let named = node.attribute("name").zip(node.attribute("content"));
                    directions.meta.extend(named.map(|(name, content)| {
                        (name.trim().to_ascii_lowercase(), content.to_owned())
                    }));
                }
                _ => {}
            }
        }
        directions
    }
}

fn links(dom: &Dom, resolve: impl Fn(&str) -> Option<Url>) -> Vec<Url> {
    let (mut links, mut bytes) = (Vec::new(), 0);
    let mut seen = HashSet::default();
    // A manual links to many parts of few pages, and resolving costs more than this does.
    let mut spellings = HashSet::default();
    for node in &dom.nodes {
        let Some(href) = target(node) else { continue };
        let href = href.split('#').next().unwrap_or_default().trim();
        if !spellings.insert(href) {
            continue;
        }
        let Some(url) = resolve(href) else { continue };
        if !seen.insert(url.clone()) {
            continue;
        }
        bytes += url.as_str().len();
        if bytes > MAX_LINK_BYTES {
            break;
        }
        links.push(url);
    }
    links
}

fn target<'a>(node: &Node<'a>) -> Option<&'a str> {
    let is_html = || {
        node.attribute("type")
            .is_none_or(|kind| kind.contains("html"))
    };
    match node.name {
        "a" | "area" => node.attribute("href"),
        "frame" | "iframe" => node.attribute("src"),
        "link" if node.lists("rel", &PAGE_RELATIONS) && is_html() => node
            .attribute("href")
            .filter(|_| !node.lists("rel", &["stylesheet"])),
        _ => None,
    }
}

fn resolve(base: &Url, href: &str, encoding: Option<Encoding>) -> Option<Url> {
    let options = Url::options().base_url(Some(base));
    let parsed = match encoding.filter(|_| !href.is_ascii()) {
        Some(encoding) => options
            .encoding_override(Some(&|text| encoding.encode(text)))
            .parse(href),
        None => options.parse(href),
    };
    let mut url = parsed.ok()?;
    url.set_fragment(None);
    let is_web = matches!(url.scheme(), "http" | "https");
    (is_web && url.as_str().len() <= MAX_URL_BYTES).then_some(url)
}

/// Reads `5; URL='next.html'`, in the spellings that the standard allows.
fn refresh(content: &str) -> Option<(u32, &str)> {
    let content = content.trim();
    let (delay, rest) = content.split_at(content.find(|c: char| c != '.' && !c.is_ascii_digit())?);
    let seconds = delay.parse::<f64>().ok()? as u32;
    let rest = rest
        .trim_start()
        .trim_start_matches([';', ','])
        .trim_start();
    let href = match rest.split_once('=') {
        Some((key, href)) if key.trim_end().eq_ignore_ascii_case("url") => href.trim_start(),
        _ => rest,
    };
    let href = match href.chars().next()? {
        quote @ ('"' | '\'') => href[1..].split(quote).next()?,
        _ => href,
    };
    Some((seconds, href))
}
