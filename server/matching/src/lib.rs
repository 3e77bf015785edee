//! What relates to a document, a text or a query.
//!
//! A subject's [`content`] is boiled down to a [`gist`]. For each category of the [`profile`], the
//! gist's [`terms`] are weighed against that index and become a [`query`]. Each hit is then read
//! for [`evidence`]: what it shares with the subject, and the passage that shows it best.
//!
//! Text is only ever analysed into terms, so nothing in it can act as query syntax.

mod content;
mod evidence;
mod gist;
mod lucene;
mod matcher;
mod profile;
mod query;
mod request;
mod response;
mod terms;

pub use gist::keyphrases;
pub use matcher::find_matches;
pub use request::{KeyphraseRequest, MatchRequest, Method, Subject, Text};
pub use response::{Keyphrase, Match, Matches};
