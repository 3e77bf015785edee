//! What relates to a document, a text or a query.
//!
//! A subject is boiled down to a [`gist`]. For each category of the [`profile`], an [`inquiry`] weighs
//! the gist's words against that index and makes a query of them. [`ranking`] then folds the hits'
//! [`duplicates`] and reads each for [`evidence`]: what it shares with the subject, and the passage
//! that shows it best. The hits vote for their authors, who are the [`people`] that match.
//!
//! Text is only ever analysed into terms, so nothing in it can act as query syntax.

mod content;
mod duplicates;
mod evidence;
mod explanation;
mod fields;
mod filter;
mod gist;
mod inflections;
mod inquiry;
mod item;
pub mod keyphrases;
mod lucene;
mod matcher;
mod names;
mod people;
mod probe;
mod profile;
pub mod quality;
mod ranking;
mod request;
mod response;
mod shelf;
mod vocabulary;

pub use matcher::find_matches;
pub use profile::Profile;
pub use request::{MatchRequest, Subject, Text};
pub use response::{Match, Matches, Work};
