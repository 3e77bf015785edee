//! HTML, parsed as a browser would. Its title is its `<title>`, or else the first `<h1>`.
//!
//! The text is all that the page shows, less what it marks as navigation.

use html5ever::tendril::TendrilSink;
use scraper::node::Element;
use scraper::{ElementRef, Html, HtmlTreeSink, Node};

use crate::prose::{Gap, Prose};
use crate::{Encoding, Error};

/// The standard's parser takes time in proportion to the depth, for each tag.
pub(crate) const MAX_DEPTH: usize = 2_000;
/// The depth is checked each time that so many bytes are parsed.
const CHUNK: usize = 4 * 1024;
/// The standard asks for a declaration within 1,024 bytes, but browsers look further.
const DECLARATION_WITHIN: usize = 8 * 1024;

pub(crate) fn read(html: &str) -> Result<Prose, Error> {
    let mut prose = Prose::default();
    append(html, &mut prose)?;
    Ok(prose)
}

pub(crate) fn append(html: &str, prose: &mut Prose) -> Result<(), Error> {
    enum Step<'a, N> {
        Enter(N),
        Leave(&'a str),
    }

    let document = parse(html)?;
    let mut steps = vec![Step::Enter(document.tree.root())];
    let (mut open_pres, mut heading_start, mut heading) = (0, 0, String::new());
    while let Some(step) = steps.pop() {
        let node = match step {
            Step::Enter(node) => node,
            Step::Leave(name) => {
                open_pres -= usize::from(name == "pre");
                if name == "h1" && heading.is_empty() {
                    heading = prose.since(heading_start);
                }
                prose.gap(gap_around(name));
                continue;
            }
        };
        match node.value() {
            Node::Text(text) if open_pres > 0 => prose.verbatim(text),
            Node::Text(text) => prose.flow(text),
            Node::Element(element) if element.name() == "title" => {
                let text = ElementRef::wrap(node).into_iter().flat_map(|e| e.text());
                prose.offer_title(&text.collect::<String>());
                continue;
            }
            Node::Element(element) if is_left_out(element) => continue,
            Node::Element(element) => {
                let name = element.name();
                open_pres += usize::from(name == "pre");
                if name == "h1" {
                    heading_start = prose.mark();
                }
                prose.gap(gap_around(name));
                steps.push(Step::Leave(name));
            }
            _ => {}
        }
        steps.extend(node.children().rev().map(Step::Enter));
    }
    prose.offer_title(&heading);
    Ok(())
}

fn parse(mut html: &str) -> Result<Html, Error> {
    let sink = HtmlTreeSink::new(Html::new_document());
    let mut parser = html5ever::parse_document(sink, Default::default());
    while !html.is_empty() {
        let (chunk, rest) = html.split_at(html.floor_char_boundary(CHUNK));
        parser.process(chunk.into());
        html = rest;
        let document = parser.tokenizer.sink.sink.0.borrow();
        let newest = document.tree.nodes().next_back();
        if newest.is_some_and(|node| node.ancestors().nth(MAX_DEPTH).is_some()) {
            return Err(Error::TooDeep);
        }
    }
    Ok(parser.finish())
}

fn is_left_out(element: &Element) -> bool {
    const UNSEEN: [&str; 10] = [
        "iframe", "nav", "noembed", "noframes", "noscript", "script", "select", "style", "svg",
        "template",
    ];
    UNSEEN.contains(&element.name())
        || element
            .attr("hidden")
            .is_some_and(|how| how != "until-found")
        || element.attr("role") == Some("navigation")
}

fn gap_around(name: &str) -> Gap {
    match name {
        "address" | "article" | "aside" | "blockquote" | "center" | "details" | "dl"
        | "fieldset" | "figure" | "footer" | "form" | "h1" | "h2" | "h3" | "h4" | "h5" | "h6"
        | "header" | "hr" | "li" | "main" | "ol" | "p" | "pre" | "section" | "table" | "tr"
        | "ul" => Gap::Paragraph,
        "br" | "caption" | "dd" | "div" | "dt" | "figcaption" | "legend" | "summary" => Gap::Line,
        "td" | "th" => Gap::Cell,
        "button" | "img" | "input" | "textarea" => Gap::Space,
        _ => Gap::None,
    }
}

/// The encoding that a `<meta>` tag or an XML declaration names.
pub(crate) fn declared_encoding(bytes: &[u8]) -> Option<Encoding> {
    let start = &bytes[..bytes.len().min(DECLARATION_WITHIN)];
    let start = String::from_utf8_lossy(start).to_ascii_lowercase();
    let uncommented = start.split("-->").flat_map(|s| s.split("<!--").next());
    let mut tags = uncommented.flat_map(|s| s.split('<'));
    tags.find_map(|tag| {
        let (tag, _) = tag.split_once('>')?;
        let attribute = match tag.get(..4)? {
            "meta" => "charset",
            "?xml" => "encoding",
            _ => return None,
        };
        let value = tag
            .split_once(attribute)?
            .1
            .trim_start()
            .strip_prefix('=')?;
        let mut words = value.split(['"', '\'', ';', '/', ' ', '\n', '\r', '\t']);
        let encoding: Encoding = words.find(|word| !word.is_empty())?.parse().ok()?;
        // It was just read as ASCII, so a page that says UTF-16 is mistaken.
        encoding.is_ascii_compatible().then_some(encoding)
    })
}
