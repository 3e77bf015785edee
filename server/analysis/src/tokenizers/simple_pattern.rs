//! Takes, or splits at, the longest matches of a regular expression in Lucene's syntax.

use std::ops::Range;
use std::sync::Arc;

use flotilla_model::Result;

use super::Tokenizer;
use super::longest_match::{LongestMatch, MAX_COMPILED_BYTES};
use crate::limits::Step;
use crate::options::Options;
use crate::{TokenKind, Tokens};

struct SimplePattern {
    pattern: LongestMatch,
    splits: bool,
}

pub(super) fn matching(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    build(options, false)
}

pub(super) fn splitting(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    build(options, true)
}

fn build(options: &mut Options<'_>, splits: bool) -> Result<Arc<dyn Tokenizer>> {
    options.builder.charge(MAX_COMPILED_BYTES / 4)?;
    let source = options.text("pattern", "")?;
    let pattern = translate(&source).and_then(|pattern| LongestMatch::new(&[pattern]));
    let pattern = pattern.map_err(|problem| options.bad_value("pattern", &source, problem))?;
    Ok(Arc::new(SimplePattern { pattern, splits }))
}

/// Lucene has no anchors, reads `"..."` as plain text, and its classes do not nest.
fn translate(lucene: &str) -> Result<String, String> {
    if lucene.len() > 10_000 {
        return Err("it is over 10000 bytes long".to_owned());
    }
    let plain = |c: char| format!(r"\x{{{:X}}}", u32::from(c));
    let mut out = String::from("(?s)");
    let mut in_class = false;
    let mut chars = lucene.chars();
    while let Some(c) = chars.next() {
        match (c, in_class) {
            ('\\', _) => match chars.next().ok_or("it ends with a backslash")? {
                'd' => out.push_str("[0-9]"),
                'D' => out.push_str("[^0-9]"),
                's' => out.push_str(r"[ \t\n\r]"),
                'S' => out.push_str(r"[^ \t\n\r]"),
                'w' => out.push_str("[0-9A-Za-z_]"),
                'W' => out.push_str("[^0-9A-Za-z_]"),
                other => out.push_str(&plain(other)),
            },
            ('[', false) | (']', true) => {
                in_class = !in_class;
                out.push(c);
            }
            ('"', false) => out.extend(chars.by_ref().take_while(|&c| c != '"').map(plain)),
            ('@', false) => out.push_str("(?:.*)"),
            ('&' | '<' | '#', false) => {
                return Err(format!(
                    "the operator [{c}] is not supported; [\\{c}] is the sign"
                ));
            }
            ('^' | '$', false) | ('[' | '&' | '~', true) => out.push_str(&plain(c)),
            _ => out.push(c),
        }
    }
    Ok(out)
}

impl Tokenizer for SimplePattern {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        let mut cut = |range: Range<usize>| {
            if !range.is_empty() {
                tokens.cut(range, TokenKind::Word);
            }
        };
        let mut scanner = self.pattern.scanner(text);
        let mut passed = 0;
        for (start, _) in text.char_indices() {
            if start >= passed
                && let Some((end, _)) = scanner.at(start)?
            {
                cut(if self.splits {
                    passed..start
                } else {
                    start..end
                });
                passed = end;
            }
        }
        if self.splits {
            cut(passed..text.len());
        }
        Ok(())
    }

    fn may_overflow(&self) -> bool {
        true
    }
}
