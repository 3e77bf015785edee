//! Takes out HTML tags, comments, scripts and styles, and decodes entities.
//!
//! A tag within a line of text, such as `<b>`, leaves nothing; any other leaves a line break.
//! What only looks like markup, such as `a < b`, stays. No byte is read more than a few times.

use std::sync::Arc;

use flotilla_model::Result;

use super::{CharFilter, Rewriter};
use crate::limits::Step;
use crate::options::Options;
use crate::word_set::WordSet;

const INLINE_TAGS: &str = "a abbr acronym b basefont bdo big cite code dfn em font i img input \
    kbd label q s samp select small span strike strong sub sup textarea tt u var";
const LONGEST_ENTITY: usize = 10;

struct HtmlStrip {
    inline: WordSet,
    kept: WordSet,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn CharFilter>> {
    Ok(Arc::new(HtmlStrip {
        inline: WordSet::new(INLINE_TAGS.split_whitespace(), true),
        kept: WordSet::new(options.list("escaped_tags")?.unwrap_or_default(), true),
    }))
}

impl CharFilter for HtmlStrip {
    fn apply(&self, text: &str, out: &mut Rewriter<'_>) -> Step {
        let last_bracket = text.rfind('>').unwrap_or(0);
        let mut at = 0;
        while let Some(found) = text[at..].find(['<', '&']) {
            let start = at + found;
            at = start + 1;
            if text[start..].starts_with('&') {
                if let Some((length, c)) = entity(&text[at..]) {
                    at += length;
                    out.replace(start..at, c.encode_utf8(&mut [0; 4]))?;
                }
            } else if start < last_bracket {
                at = self.markup(text, start, out)?;
            }
        }
        Ok(())
    }

    fn normalizes(&self) -> bool {
        false
    }
}

impl HtmlStrip {
    /// Handles what starts with the `<` at `start`, and returns where to go on.
    fn markup(&self, text: &str, start: usize, out: &mut Rewriter<'_>) -> Step<usize> {
        let after = |from: usize, close: &str| {
            let found = text[from..].find(close);
            found.map_or(text.len(), |at| from + at + close.len())
        };
        let rest = &text[start..];
        let (end, replacement) = if rest.starts_with("<!--") {
            (after(start + 4, "-->"), "")
        } else if rest.starts_with("<![CDATA[") {
            out.replace(start..start + 9, "")?;
            let end = after(start + 9, "]]>");
            if text[start + 9..end].ends_with("]]>") {
                out.replace(end - 3..end, "")?;
            }
            return Ok(end);
        } else if rest.starts_with("<!") || rest.starts_with("<?") {
            (after(start + 2, ">"), "")
        } else {
            let Some(tag) = Tag::at(rest) else {
                return Ok(start + 1);
            };
            let end = start + tag.length;
            let is = |name: &str| tag.name.eq_ignore_ascii_case(name);
            if self.kept.contains(tag.name) {
                return Ok(end);
            } else if tag.opens && (is("script") || is("style")) {
                (end + closing_tag_end(&text[end..], tag.name), "\n")
            } else if self.inline.contains(tag.name) {
                (end, "")
            } else {
                (end, "\n")
            }
        };
        out.replace(start..end, replacement)?;
        Ok(end)
    }
}

struct Tag<'a> {
    name: &'a str,
    opens: bool,
    length: usize,
}

impl<'a> Tag<'a> {
    fn at(text: &'a str) -> Option<Self> {
        let inside = text[1..].trim_ascii_start();
        let closing = inside.strip_prefix('/');
        let inside = closing.map_or(inside, str::trim_ascii_start);
        if !inside.starts_with(|c: char| c.is_alphabetic() || matches!(c, '_' | ':')) {
            return None;
        }
        let in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | ':' | '-' | '.');
        let mut rest = inside.trim_start_matches(in_name);
        let name = &inside[..inside.len() - rest.len()];
        if !rest.starts_with(|c: char| c.is_ascii_whitespace() || matches!(c, '/' | '>')) {
            return None;
        }
        loop {
            let stop = rest.find(['<', '>', '='])?;
            let (sign, after) = rest[stop..].split_at(1);
            match sign {
                "<" => return None,
                "=" => rest = past_quoted(after.trim_ascii_start()),
                _ => {
                    return Some(Self {
                        name,
                        opens: closing.is_none() && !rest[..stop].ends_with('/'),
                        length: text.len() - after.len(),
                    });
                }
            }
        }
    }
}

/// Skips a quoted value. One that holds a `<` is not taken for quoted, so that a search for the
/// end of a tag never passes the start of the next.
fn past_quoted(text: &str) -> &str {
    let Some(quote) = text.chars().next().filter(|c| matches!(c, '"' | '\'')) else {
        return text;
    };
    let close = text[1..].find([quote, '<']);
    let after = close.and_then(|at| text[1 + at..].strip_prefix(quote));
    after.unwrap_or(text)
}

/// The end of `</name>`, or of the text.
fn closing_tag_end(text: &str, name: &str) -> usize {
    let end = text.match_indices("</").find_map(|(at, _)| {
        let tag = Tag::at(&text[at..])?;
        tag.name
            .eq_ignore_ascii_case(name)
            .then_some(at + tag.length)
    });
    end.unwrap_or(text.len())
}

/// The length and meaning of the entity after an `&`. Its `;` may be missing before a space.
fn entity(text: &str) -> Option<(usize, char)> {
    let in_name = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'#';
    let length = text
        .bytes()
        .take(LONGEST_ENTITY)
        .take_while(in_name)
        .count();
    let (name, rest) = text.split_at(length);
    let semicolon = match rest.chars().next() {
        Some(';') => 1,
        Some(c) if !c.is_whitespace() => return None,
        _ => 0,
    };
    let name = match name {
        "AMP" | "LT" | "GT" | "QUOT" | "COPY" | "REG" => name.to_ascii_lowercase(),
        "nbsp" => return Some((length + semicolon, ' ')),
        "apos" => return Some((length + semicolon, '\'')),
        _ => name.replacen("#X", "#x", 1),
    };
    let decoded = htmlescape::decode_html(&format!("&{name};")).ok()?;
    Some((length + semicolon, decoded.chars().next()?))
}
