//! The simple syntax: `solar + (panel* | "fuel cell"~2) -coal`.
//!
//! Any text is a query: a bracket, quote or operator that makes no sense is skipped. Operators
//! apply from left to right.

use std::str::FromStr;

use flotilla_model::Result;

use super::too_deep;
use crate::dsl::options::Operator;
use crate::limits::{MAX_CLAUSES, MAX_DEPTH, too_many_clauses};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    /// What joins it to all that came before, if not the default operator.
    pub operator: Option<Operator>,
    pub negated: bool,
    pub atom: Atom,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Atom {
    Word(String),
    Fuzzy { word: String, edits: u8 },
    Prefix(String),
    Phrase { text: String, slop: u32 },
    Group(Vec<Clause>),
}

/// Which characters have their special meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flags(u16);

const AND: u16 = 1;
const NOT: u16 = 1 << 1;
const OR: u16 = 1 << 2;
const PREFIX: u16 = 1 << 3;
const PHRASE: u16 = 1 << 4;
const PRECEDENCE: u16 = 1 << 5;
const ESCAPE: u16 = 1 << 6;
const WHITESPACE: u16 = 1 << 7;
const FUZZY: u16 = 1 << 8;
const NEAR: u16 = 1 << 9;

impl Default for Flags {
    fn default() -> Self {
        Self(u16::MAX)
    }
}

impl FromStr for Flags {
    type Err = String;

    /// Names such as `AND|PREFIX`, or the number that Elasticsearch's Java client sends.
    fn from_str(text: &str) -> Result<Self, String> {
        if let Ok(bits) = text.parse::<i32>() {
            return Ok(if bits < 0 {
                Self::default()
            } else {
                Self(bits as u16)
            });
        }
        let flag = |name: &str| match name.trim().to_ascii_uppercase().as_str() {
            "ALL" => Ok(u16::MAX),
            "NONE" | "" => Ok(0),
            "AND" => Ok(AND),
            "NOT" => Ok(NOT),
            "OR" => Ok(OR),
            "PREFIX" => Ok(PREFIX),
            "PHRASE" => Ok(PHRASE),
            "PRECEDENCE" => Ok(PRECEDENCE),
            "ESCAPE" => Ok(ESCAPE),
            "WHITESPACE" => Ok(WHITESPACE),
            "FUZZY" => Ok(FUZZY),
            "NEAR" | "SLOP" => Ok(NEAR),
            _ => Err(format!("unknown flag [{name:.100}]")),
        };
        match text {
            "" => Ok(Self::default()),
            _ => text
                .split('|')
                .try_fold(0, |bits, name| Ok(bits | flag(name)?))
                .map(Self),
        }
    }
}

impl Flags {
    fn has(self, flag: u16) -> bool {
        self.0 & flag != 0
    }

    fn ends_word(self, character: char) -> bool {
        self.has(match character {
            '"' => PHRASE,
            '|' => OR,
            '+' => AND,
            '(' | ')' => PRECEDENCE,
            ' ' | '\t' | '\n' | '\r' => WHITESPACE,
            _ => 0,
        })
    }

    /// The characters of a text with their offsets, and whether each was escaped.
    fn characters(self, text: &str) -> impl Iterator<Item = (usize, char, bool)> {
        let mut characters = text.char_indices();
        std::iter::from_fn(move || match characters.next()? {
            (at, '\\') if self.has(ESCAPE) => Some((at, characters.next()?.1, true)),
            (at, character) => Some((at, character, false)),
        })
    }

    fn unescape(self, text: &str) -> String {
        self.characters(text)
            .map(|(_, character, _)| character)
            .collect()
    }

    /// The offset of the first character that is `wanted` and not escaped.
    fn find(self, text: &str, mut wanted: impl FnMut(usize, char) -> bool) -> Option<usize> {
        let found = self
            .characters(text)
            .find(|&(at, c, escaped)| !escaped && wanted(at, c));
        found.map(|(at, ..)| at)
    }
}

/// Fails only past a limit.
pub fn parse(text: &str, flags: Flags) -> Result<Vec<Clause>> {
    Parser {
        flags,
        clauses: 0,
        unclosed: 0,
    }
    .clauses(text, 0)
}

struct Parser {
    flags: Flags,
    clauses: usize,
    /// Each bracket that is never closed costs a search to the end, so they count as nesting.
    unclosed: usize,
}

impl Parser {
    fn clauses(&mut self, mut rest: &str, depth: usize) -> Result<Vec<Clause>> {
        let flags = self.flags;
        let mut clauses = Vec::new();
        let (mut operator, mut negated) = (None, false);
        while let Some(first) = rest.chars().next() {
            if depth + self.unclosed > MAX_DEPTH {
                return Err(too_deep());
            }
            let after = &rest[first.len_utf8()..];
            let atom;
            (atom, rest) = match first {
                '-' if flags.has(NOT) => {
                    (negated, rest) = (!negated, after);
                    continue;
                }
                _ if !flags.ends_word(first) => self.word(rest),
                '(' => self.group(after, depth)?,
                '"' => self.phrase(after),
                '+' | '|' => {
                    operator.get_or_insert(if first == '+' {
                        Operator::And
                    } else {
                        Operator::Or
                    });
                    (None, after)
                }
                _ => (None, after),
            };
            if let Some(atom) = atom {
                clauses.push(Clause {
                    operator: operator.take(),
                    negated,
                    atom,
                });
                self.clauses += 1;
            }
            if self.clauses > 2 * MAX_CLAUSES {
                return Err(too_many_clauses());
            }
            negated = false;
        }
        Ok(clauses)
    }

    fn group<'t>(&mut self, text: &'t str, depth: usize) -> Result<(Option<Atom>, &'t str)> {
        let mut open = 1;
        let end = self.flags.find(text, |_, character| {
            open += i32::from(character == '(') - i32::from(character == ')');
            open == 0
        });
        let Some(end) = end else {
            self.unclosed += 1;
            return Ok((None, text));
        };
        Ok((
            Some(Atom::Group(self.clauses(&text[..end], depth + 1)?)),
            &text[end + 1..],
        ))
    }

    fn phrase<'t>(&self, text: &'t str) -> (Option<Atom>, &'t str) {
        let Some(end) = self.flags.find(text, |_, character| character == '"') else {
            return (None, text);
        };
        let (slop, rest) = match text[end + 1..].strip_prefix('~') {
            Some("") if self.flags.has(NEAR) => (0, ""),
            Some(rest) if self.flags.has(NEAR) => self.distance(rest),
            _ => (0, &text[end + 1..]),
        };
        let text = self.flags.unescape(&text[..end]);
        let atom = if text.is_empty() {
            Atom::Group(Vec::new())
        } else {
            Atom::Phrase { text, slop }
        };
        (Some(atom), rest)
    }

    fn word<'t>(&self, text: &'t str) -> (Option<Atom>, &'t str) {
        let flags = self.flags;
        let is_tilde = |at, character| at > 0 && character == '~' && flags.has(FUZZY);
        let end = flags.find(text, |at, character| {
            flags.ends_word(character) || is_tilde(at, character)
        });
        let (raw, rest) = text.split_at(end.unwrap_or(text.len()));
        let mut word = flags.unescape(raw);
        if let Some(rest) = rest.strip_prefix('~') {
            return match self.distance(rest) {
                (0, rest) => (Some(Atom::Word(word)), rest),
                (edits, rest) => (
                    Some(Atom::Fuzzy {
                        word,
                        edits: edits.min(2) as u8,
                    }),
                    rest,
                ),
            };
        }
        let star = flags.find(raw, |at, character| {
            character == '*' && at > 0 && at + 1 == raw.len()
        });
        if star.is_some() && flags.has(PREFIX) {
            word.pop();
            return (Some(Atom::Prefix(word)), rest);
        }
        ((!word.is_empty()).then_some(Atom::Word(word)), rest)
    }

    /// What follows a `~`: 2 if nothing does, and 0 if it is no number.
    fn distance<'t>(&self, text: &'t str) -> (u32, &'t str) {
        let end = text.find(|character| self.flags.ends_word(character));
        match text.split_at(end.unwrap_or(text.len())) {
            ("", rest) => (2, rest),
            (number, rest) => (number.parse().unwrap_or(0), rest),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn words(clauses: Vec<Clause>) -> String {
        let text = |clause: Clause| match clause.atom {
            Atom::Word(word) | Atom::Prefix(word) | Atom::Fuzzy { word, .. } => word,
            Atom::Phrase { text, .. } => text,
            Atom::Group(clauses) => words(clauses),
        };
        clauses.into_iter().map(text).collect()
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn any_text_is_a_query_and_loses_no_letter(
            text in r#"([-+|()"*\\ aé😀]|~1 ){0,16}"#,
            flags in any::<u16>(),
        ) {
            let letters = |text: &str| text.replace(|c: char| c.is_ascii() && c != 'a', "");
            let clauses = parse(&text, Flags(flags | WHITESPACE)).unwrap();
            prop_assert_eq!(letters(&words(clauses)), letters(&text));
        }
    }
}
