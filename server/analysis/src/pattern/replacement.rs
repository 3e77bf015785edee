//! What a match is replaced with: text, `$1`, `${name}`, and `\` to quote.

use flotilla_model::Result;

use super::{Found, Pattern};
use crate::limits::{Budget, Step};
use crate::options::Options;

pub(crate) struct Replacement(Vec<Piece>);

enum Piece {
    Character(char),
    Group(usize),
}

impl Replacement {
    /// From the option `replacement`.
    pub fn read(options: &mut Options<'_>, pattern: &Pattern) -> Result<Self> {
        let source = options.text("replacement", "")?;
        let parsed = Self::parse(&source, pattern);
        parsed.map_err(|problem| options.bad_value("replacement", &source, problem))
    }

    fn parse(source: &str, pattern: &Pattern) -> Result<Self, &'static str> {
        let mut pieces = Vec::new();
        let mut chars = source.chars();
        while let Some(c) = chars.next() {
            pieces.push(match c {
                '\\' => Piece::Character(chars.next().ok_or("it ends with a backslash")?),
                '$' => {
                    let reference = group(chars.as_str(), pattern);
                    let (number, rest) = reference.ok_or("a [$] names no group of the pattern")?;
                    chars = rest.chars();
                    Piece::Group(number)
                }
                _ => Piece::Character(c),
            });
        }
        Ok(Self(pieces))
    }

    pub fn expand(&self, text: &str, found: &Found, budget: &mut Budget, out: &mut String) -> Step {
        for piece in &self.0 {
            let before = out.len();
            match piece {
                Piece::Character(c) => out.push(*c),
                Piece::Group(number) => out.push_str(&text[found.group(*number).unwrap_or(0..0)]),
            }
            // An empty group costs time too.
            budget.spend_bytes((out.len() - before).max(1))?;
        }
        Ok(())
    }
}

/// The group that `text` starts by naming, and the rest. Digits count while they name a group.
fn group<'a>(text: &'a str, pattern: &Pattern) -> Option<(usize, &'a str)> {
    if let Some(named) = text.strip_prefix('{') {
        let (name, rest) = named.split_once('}')?;
        let number = pattern.0.capture_names().position(|n| n == Some(name))?;
        return Some((number, rest));
    }
    let digits = text.bytes().take(5).take_while(u8::is_ascii_digit).count();
    (1..=digits).rev().find_map(|length| {
        let number = text[..length].parse().ok()?;
        (number <= pattern.groups()).then(|| (number, &text[length..]))
    })
}
