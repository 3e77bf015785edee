//! Token filters change, drop and add tokens.

mod lowercase;
mod porter_stem;
mod possessive;
mod stop;

pub(crate) use lowercase::Lowercase;
pub(crate) use porter_stem::PorterStem;
pub(crate) use possessive::Possessive;
pub(crate) use stop::Stop;

use crate::Tokens;

pub(crate) trait Filter: Send + Sync {
    fn apply(&self, tokens: &mut Tokens);

    /// Whether it works a character at a time, and so makes sense on a part of a word.
    fn normalizes(&self) -> bool {
        false
    }
}
