//! Lucene's classic syntax: `title:(solar OR wind)^2 -"fuel cell"~3 year:[2020 TO *]`.
//!
//! As in Lucene, `AND` and `OR` have no precedence: each only marks the clauses on its two sides.

mod lexer;
mod parser;

use std::ops::Bound;

pub use parser::parse;

use crate::dsl::options::Operator;

#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    /// What joins it to the clause before.
    pub operator: Option<Operator>,
    pub sign: Option<Sign>,
    pub field: Option<String>,
    pub atom: Atom,
    pub boost: Option<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Required,
    Prohibited,
}

/// Texts are free of escapes, except those of wildcards and regular expressions.
#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    Word(String),
    /// Plain words in a row, which are analysed together so that synonyms can span them.
    Words(Vec<String>),
    /// `edits` is what follows the `~`, and may be empty.
    Fuzzy {
        word: String,
        edits: String,
    },
    Prefix(String),
    Wildcard(String),
    Regexp(String),
    Phrase {
        text: String,
        slop: Option<u32>,
    },
    Range {
        lower: Bound<String>,
        upper: Bound<String>,
    },
    Group(Vec<Clause>),
}

/// Makes each special character of a text a plain one. Spaces and `AND` keep their meaning.
pub fn escape(text: &str) -> String {
    let escaped = text.chars().flat_map(|character| {
        let is_special = r#"\+-!():^[]"{}~*?|&/"#.contains(character);
        is_special.then_some('\\').into_iter().chain([character])
    });
    escaped.collect()
}

#[cfg(test)]
mod tests;
