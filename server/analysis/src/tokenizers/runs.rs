//! Tokens as runs of certain characters: `letter`, `lowercase`, `whitespace` and `char_group`.

use std::sync::Arc;

use flotilla_model::Result;

use super::Tokenizer;
use super::char_class::CharClass;
use crate::chars::{is_letter, is_whitespace, runs};
use crate::filters::{Filter, Lowercase};
use crate::limits::Step;
use crate::options::Options;
use crate::{TokenKind, Tokens, rules};

struct Runs<Test> {
    in_token: Test,
    /// In UTF-16 code units. A longer run is cut into several tokens.
    max_length: usize,
    lowercase: bool,
}

fn of(
    options: &mut Options<'_>,
    lowercase: bool,
    in_token: impl Fn(char) -> bool + Send + Sync + 'static,
) -> Result<Arc<dyn Tokenizer>> {
    Ok(Arc::new(Runs {
        in_token,
        max_length: options.max_token_length()?,
        lowercase,
    }))
}

pub(super) fn letter(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    of(options, false, is_letter)
}

pub(super) fn lowercase(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    of(options, true, is_letter)
}

pub(super) fn whitespace(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    of(options, false, |c| !is_whitespace(c))
}

pub(super) fn char_group(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    const KEY: &str = "tokenize_on_chars";
    let mut separators = CharClass::default();
    for item in options.items(KEY)?.unwrap_or_default() {
        let unescaped = rules::unescape(&item).unwrap_or_else(|_| item.clone());
        match unescaped.parse::<char>() {
            Ok(c) => separators.listed.extend([c]),
            Err(_) => separators.add_class(options, KEY, &item)?,
        }
    }
    of(options, false, move |c| !separators.contains(c))
}

impl<Test: Fn(char) -> bool + Send + Sync> Tokenizer for Runs<Test> {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        for run in runs(text, &self.in_token) {
            let mut start = run.start;
            if run.len() > self.max_length {
                let mut length = 0;
                for (at, c) in text[run.clone()].char_indices() {
                    if length >= self.max_length {
                        tokens.cut(start..run.start + at, TokenKind::Word);
                        (start, length) = (run.start + at, 0);
                    }
                    length += c.len_utf16();
                }
            }
            tokens.cut(start..run.end, TokenKind::Word);
        }
        match self.lowercase {
            true => Lowercase.apply(tokens),
            false => Ok(()),
        }
    }

    fn longest_token(&self) -> usize {
        self.max_length
    }

    fn lowercases(&self) -> bool {
        self.lowercase
    }
}
