//! Compiles the regular expressions of a script.

use regex::{Regex, RegexBuilder};

use crate::fault::{Fault, Result};
use crate::limits::MAX_PATTERN_BYTES;

#[derive(Debug)]
pub(crate) struct Pattern {
    /// Finds a part of a text.
    pub part: Regex,
    pub whole: Regex,
    /// About how many steps a byte of text can take.
    pub weight: usize,
}

impl Pattern {
    pub(super) fn new(source: &str, flags: &str) -> Result<Self> {
        if let Some(flag) = flags.chars().find(|flag| !"imsxuU".contains(*flag)) {
            return Err(Fault::illegal(format!(
                "the flag [{flag}] is not supported."
            )));
        }
        let compile = |pattern: &str| {
            RegexBuilder::new(pattern)
                .case_insensitive(flags.contains('i'))
                .multi_line(flags.contains('m'))
                .dot_matches_new_line(flags.contains('s'))
                .ignore_whitespace(flags.contains('x'))
                .nest_limit(32)
                .size_limit(MAX_PATTERN_BYTES)
                .dfa_size_limit(MAX_PATTERN_BYTES)
                .build()
                .map_err(|error| Fault::illegal(format!("invalid regular expression: {error}")))
        };
        let pattern = if flags.contains('U') {
            source.to_owned()
        } else {
            with_ascii_classes(source)
        };
        let counts = source
            .split(['{', ',', '}'])
            .filter_map(|part| part.trim().parse().ok());
        let repeats = counts.fold(1usize, |all, count: usize| all.saturating_mul(count.max(1)));
        Ok(Self {
            part: compile(&pattern)?,
            whole: compile(&format!(r"\A(?:{pattern})\z"))?,
            weight: 1 + source
                .len()
                .saturating_mul(repeats)
                .min(MAX_PATTERN_BYTES / 16)
                / 16,
        })
    }
}

/// Java's `\d`, `\s` and `\w` hold only ASCII, and its `\<` and `\>` are the characters.
fn with_ascii_classes(pattern: &str) -> String {
    let (mut ascii, mut rest) = (String::new(), pattern.chars());
    while let Some(character) = rest.next() {
        match (character == '\\').then(|| rest.next()).flatten() {
            Some('d') => ascii.push_str("[[:digit:]]"),
            Some('D') => ascii.push_str("[[:^digit:]]"),
            Some('s') => ascii.push_str("[[:space:]]"),
            Some('S') => ascii.push_str("[[:^space:]]"),
            Some('w') => ascii.push_str("[[:word:]]"),
            Some('W') => ascii.push_str("[[:^word:]]"),
            Some(plain @ ('<' | '>')) => ascii.push(plain),
            escaped => ascii.extend([character].into_iter().chain(escaped)),
        }
    }
    ascii
}
