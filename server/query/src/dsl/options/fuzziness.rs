//! How far a term may be from the word that was typed.

use std::str::FromStr;

use flotilla_model::Result;
use flotilla_model::json::Object;

use super::RewriteMethod;
use crate::dsl::body::{illegal, spelled};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fuzziness {
    /// More than two edits count as two.
    Edits(u8),
    /// Words of `one_from` characters get one edit, and those of `two_from` get two.
    Auto { one_from: usize, two_from: usize },
}

impl Fuzziness {
    pub const AUTO: Self = Self::Auto {
        one_from: 3,
        two_from: 6,
    };

    pub fn edits(self, word: &str) -> u8 {
        match self {
            Self::Edits(edits) => edits.min(2),
            Self::Auto { one_from, two_from } => {
                let length = word.chars().count();
                u8::from(length >= one_from) + u8::from(length >= two_from)
            }
        }
    }
}

impl FromStr for Fuzziness {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read = || match text.to_ascii_uppercase().strip_prefix("AUTO") {
            Some("") => Some(Self::AUTO),
            Some(lengths) => {
                let (low, high) = lengths.strip_prefix(':')?.split_once(',')?;
                let (one_from, two_from) = (low.trim().parse().ok()?, high.trim().parse().ok()?);
                (one_from <= two_from).then_some(Self::Auto { one_from, two_from })
            }
            None => {
                let edits: f32 = text.parse().ok()?;
                (edits.is_finite() && edits >= 0.0).then_some(Self::Edits(edits as u8))
            }
        };
        read().ok_or_else(|| {
            format!("fuzziness is [0], [1], [2], [AUTO] or [AUTO:low,high], but was [{text:.100}]")
        })
    }
}

/// What fuzzy words are expanded to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FuzzyOptions {
    pub prefix_length: u32,
    pub max_expansions: u32,
    pub transpositions: bool,
    pub rewrite: Option<RewriteMethod>,
}

impl Default for FuzzyOptions {
    fn default() -> Self {
        Self {
            prefix_length: 0,
            max_expansions: 50,
            transpositions: true,
            rewrite: None,
        }
    }
}

impl FuzzyOptions {
    /// Each query has its own names for the four options, given here in the order of the fields.
    pub(in crate::dsl) fn read(options: &mut Object, keys: [&'static str; 4]) -> Result<Self> {
        let [prefix_length, max_expansions, transpositions, rewrite] = keys;
        Ok(Self {
            prefix_length: options.take(prefix_length)?.unwrap_or(0),
            max_expansions: Self::read_max_expansions(options, max_expansions)?,
            transpositions: options.take(transpositions)?.unwrap_or(true),
            rewrite: spelled(options, rewrite)?,
        })
    }

    pub(in crate::dsl) fn read_max_expansions(
        options: &mut Object,
        key: &'static str,
    ) -> Result<u32> {
        match options.take(key)? {
            Some(0) => Err(illegal(
                options,
                format_args!("requires [{key}] to be positive"),
            )),
            limit => Ok(limit.unwrap_or(Self::default().max_expansions)),
        }
    }
}
