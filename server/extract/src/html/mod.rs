//! HTML. One parse gives a page's title, its text and its directions for a crawler.
//!
//! The title is the `<title>`, or else the first `<h1>`.

mod charset;
mod content;
mod dom;
mod links;
mod render;

use url::Url;

pub(crate) use self::charset::declared_encoding;
use self::dom::Dom;
pub(crate) use self::dom::{MAX_DEPTH, MAX_NODES};
pub use self::links::{Directions, Refresh};
use self::render::{is_unseen, render};
use crate::prose::Prose;
use crate::{Encoding, Error};

/// Without a `url`, there are no directions.
pub(crate) fn read(
    html: &str,
    url: Option<&Url>,
    encoding: Option<Encoding>,
) -> Result<(Prose, Directions), Error> {
    let document = dom::parse(html)?;
    let dom = Dom::of(&document);
    let mut prose = Prose::default();
    prose.language = declared_language(&dom).map(str::to_owned);
    offer_titles(&dom, &mut prose);
    let content = content::find(&dom);
    let is_left_out = |number: usize| content.is_left_out[number];
    render(&dom, dom.subtree(content.root), is_left_out, &mut prose);
    if prose.mark() == 0 {
        write_all(&dom, &mut prose);
    }
    let directions = url.map(|url| Directions::of(&dom, url, encoding));
    Ok((prose, directions.unwrap_or_default()))
}

/// Adds all that a piece of HTML shows, less what it marks as navigation.
pub(crate) fn append(html: &str, prose: &mut Prose) -> Result<(), Error> {
    let document = dom::parse(html)?;
    let dom = Dom::of(&document);
    offer_titles(&dom, prose);
    write_all(&dom, prose);
    Ok(())
}

fn write_all(dom: &Dom, prose: &mut Prose) {
    let is_left_out = |number: usize| {
        let node = &dom.nodes[number];
        is_unseen(node) || node.name == "nav" || node.attribute("role") == Some("navigation")
    };
    render(dom, dom.subtree(0), is_left_out, prose);
}

fn offer_titles(dom: &Dom, prose: &mut Prose) {
    for name in ["title", "h1"] {
        let named = (0..dom.nodes.len()).filter(|&number| dom.nodes[number].name == name);
        for number in named
            .filter(|&number| !dom.is_within(number, "svg"))
            .take(3)
        {
            let is_left_out = |n: usize| is_unseen(&dom.nodes[n]) || content::is_permalink(dom, n);
            let mut line = Prose::default();
            render(
                dom,
                number + 1..dom.nodes[number].end,
                is_left_out,
                &mut line,
            );
            prose.offer_title(&line.since(0));
        }
    }
}

fn declared_language<'a>(dom: &Dom<'a>) -> Option<&'a str> {
    dom.nodes.iter().find_map(|node| match node.name {
        "html" | "body" => node.attribute("lang").or(node.attribute("xml:lang")),
        "meta" if node.lists("http-equiv", &["content-language"]) => node.attribute("content"),
        _ => None,
    })
}
