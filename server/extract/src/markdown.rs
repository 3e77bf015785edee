//! Markdown. Its title is that of the front matter, or else the first heading.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use crate::prose::{Gap, Prose};
use crate::{Error, html};

const EXTENSIONS: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_FOOTNOTES)
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_TASKLISTS)
    .union(Options::ENABLE_YAML_STYLE_METADATA_BLOCKS)
    .union(Options::ENABLE_PLUSES_DELIMITED_METADATA_BLOCKS);

pub(crate) fn read(markdown: &str) -> Result<Prose, Error> {
    let mut prose = Prose::default();
    let mut events = Parser::new_ext(markdown, EXTENSIONS);
    let mut heading_start = 0;
    while let Some(event) = events.next() {
        match event {
            Event::Start(Tag::MetadataBlock(_)) => {
                let block = literal_block(&mut events);
                prose.offer_title(block.lines().find_map(title_of).unwrap_or_default());
            }
            Event::Start(Tag::CodeBlock(_)) => {
                prose.gap(Gap::Paragraph);
                prose.verbatim(&literal_block(&mut events));
                prose.gap(Gap::Paragraph);
            }
            Event::Start(Tag::HtmlBlock) => {
                html::append(&literal_block(&mut events), &mut prose)?;
                prose.gap(Gap::Paragraph);
            }
            Event::Start(Tag::Heading { .. }) => heading_start = prose.mark(),
            Event::End(TagEnd::Heading(_)) => {
                prose.offer_title(&prose.since(heading_start));
                prose.gap(Gap::Paragraph);
            }
            Event::Text(text) | Event::Code(text) => prose.flow(&text),
            Event::InlineHtml(tag) if is_line_break(&tag) => prose.gap(Gap::Line),
            Event::SoftBreak => prose.gap(Gap::Space),
            Event::End(TagEnd::TableCell) => prose.gap(Gap::Cell),
            Event::HardBreak => prose.gap(Gap::Line),
            Event::Rule
            | Event::Start(Tag::Paragraph | Tag::Item | Tag::TableRow)
            | Event::End(TagEnd::Paragraph | TagEnd::List(_) | TagEnd::Table) => {
                prose.gap(Gap::Paragraph);
            }
            _ => {}
        }
    }
    Ok(prose)
}

/// The content of a block that has just started, and that holds no other.
fn literal_block<'a>(events: impl Iterator<Item = Event<'a>>) -> String {
    let pieces = events.map_while(|event| match event {
        Event::Text(piece) | Event::Html(piece) => Some(piece.into_string()),
        _ => None,
    });
    pieces.collect()
}

/// Reads `title: Tea` of YAML, and `title = "Tea"` of TOML.
fn title_of(line: &str) -> Option<&str> {
    let value = line.strip_prefix("title")?.trim_start();
    let value = value.strip_prefix([':', '='])?.trim();
    let within = |quote| value.strip_prefix(quote)?.strip_suffix(quote);
    let is_on_next_lines = value.starts_with(['>', '|']);
    (!is_on_next_lines).then(|| within('"').or_else(|| within('\'')).unwrap_or(value))
}

fn is_line_break(tag: &str) -> bool {
    let name = tag.trim_matches(['<', '>', '/', ' ']);
    name.eq_ignore_ascii_case("br")
}
