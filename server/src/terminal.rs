//! Printing. Whatever comes from a document, a file's name or a server passes through [`plain`] or
//! [`print_json`], so that it cannot move the cursor, retitle the window or reorder a line.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use anyhow::{Context, Result};
use serde::Serialize;

/// Besides control characters, the marks that override the direction of text.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text as one harmless line.
pub fn plain(text: &str) -> String {
    let harmless = |c| match c {
        c if !is_unsafe(c) => c,
        c if c.is_whitespace() => ' ',
        _ => char::REPLACEMENT_CHARACTER,
    };
    text.chars().map(harmless).collect()
}

/// As [`plain`], with single spaces, and cut after a word so as to fit in `length` characters.
pub fn excerpt(text: &str, length: usize) -> String {
    let spaced = text
        .split_whitespace()
        .flat_map(|w| " ".chars().chain(w.chars()));
    let mut excerpt: String = spaced.skip(1).take(length + 1).collect();
    if excerpt.chars().count() > length {
        excerpt.pop();
        excerpt.pop();
        let last_space = excerpt.rfind(' ').filter(|&at| at > excerpt.len() / 2);
        excerpt.truncate(last_space.unwrap_or(excerpt.len()));
        excerpt.push('…');
    }
    plain(&excerpt)
}

/// A word that a shell reads back as this very text.
pub fn quoted(word: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || "-_./:,".contains(c);
    if !word.is_empty() && word.chars().all(is_bare) {
        return word.to_owned();
    }
    format!("'{}'", plain(word).replace('\'', r"'\''"))
}

/// `1 node`, `12,000 documents`.
pub fn counted(count: u64, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", indicatif::HumanCount(count))
}

/// Writes lines to standard output. A reader that has had enough, such as `head`, is no error.
pub fn print(lines: &[String]) -> Result<()> {
    let mut out = io::stdout().lock();
    match lines.iter().try_for_each(|line| writeln!(out, "{line}")) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

pub fn print_json(value: &impl Serialize) -> Result<()> {
    print(&[escaped(&serde_json::to_string(value)?)])
}

/// Writes one line to standard error.
pub fn tell(message: impl Display) {
    // If this fails, there is nowhere left to say so.
    writeln!(io::stderr(), "{}", plain(&message.to_string())).ok();
}

/// The same JSON value on one line, with the unsafe characters that JSON allows in strings escaped.
fn escaped(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for c in json.chars() {
        match c {
            '\n' | '\r' | '\t' => escaped.push(' '),
            c if is_unsafe(c) => {
                write!(escaped, "\\u{:04x}", u32::from(c)).expect("a string takes any write");
            }
            c => escaped.push(c),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTILE: &str = "a\x1b[2J\u{9b}1m\r\n\u{202e}\x7fé";

    #[test]
    fn text_cannot_carry_commands() {
        assert_eq!(plain(HOSTILE), "a�[2J�1m  ��é");
    }

    #[test]
    fn json_keeps_its_value_without_raw_commands() {
        let json = escaped(&serde_json::to_string(HOSTILE).unwrap());
        assert_eq!(json, r#""a\u001b[2J\u009b1m\r\n\u202e\u007fé""#);
    }

    #[test]
    fn an_excerpt_ends_after_a_word() {
        assert_eq!(excerpt(" one\n\ntwo three ", 13), "one two three");
        assert_eq!(excerpt("one two three", 12), "one two…");
        assert_eq!(excerpt("一二三四五六", 4), "一二三…");
    }

    #[test]
    fn a_quoted_word_is_one_word_to_a_shell() {
        assert_eq!(quoted("docs/cli.md"), "docs/cli.md");
        assert_eq!(quoted("it's $(x)"), r"'it'\''s $(x)'");
    }
}
