//! Shows where in a hit's text the query matched.
//!
//! The text is analyzed again and the query's plan is matched against its tokens, so whatever a
//! query can match is found the same way: stems, synonyms, fuzzy terms, wildcards and phrases.
//! The three `type`s differ only in how they cut fragments; none needs anything stored.

mod breaks;
mod centered;
mod clauses;
mod content;
mod fragment;
mod highlighter;
mod marks;
mod options;
mod passages;
mod request;
mod slices;

pub use highlighter::{Highlighter, Highlights};
pub use request::{HighlightPlan, HighlightRequest};
