//! The term, phrase and completion suggesters.
//!
//! Shards only report facts: which terms lie near a word, how often they occur, which inputs start
//! with a prefix. Every choice among them is made here, on figures summed over the whole index, so
//! that a suggestion does not depend on how the index is laid out.

pub mod completion;
mod distance;
mod lexicon;
pub mod phrase;
mod request;
mod response;
mod spelling;
mod term;
pub mod typed;
mod words;

pub use lexicon::{Count, Findings, Lexicon, Lookup, MAX_NEAR, TermSource, keep_nearest};
pub use request::{Method, Suggester};
pub use response::{Choice, Detail, Entry, Suggestion};
pub use term::TermSuggester;
pub use words::Vocabulary;

use flotilla_model::{Error, ErrorKind};

fn illegal(reason: impl Into<String>) -> Error {
    ErrorKind::IllegalArgument.because(reason)
}
