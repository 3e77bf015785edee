//! Crawls by following links.
//!
//! A round's hosts are dealt into `lane`s, which workers lease. In a lane, each `host` takes URLs
//! from the `frontier` and fetches them. Answers are `digest`ed on other threads, and the `journal`
//! passes their links through the `intake` and commits them. Lanes send each other links by `post`,
//! and agree on the end through a `pact`. A lane that moves to another worker `recover`s there.

pub(crate) mod address;
mod allowance;
mod digest;
pub(crate) mod filter;
mod frontier;
mod host;
mod intake;
mod journal;
pub(crate) mod lane;
mod pact;
mod post;
mod recover;
pub(crate) mod scope;
mod seen;
pub(crate) mod sitemap;
pub(crate) mod skip;
mod traps;

/// The most redirects in a row.
pub(crate) const MAX_HOPS: u8 = 10;
/// The most links that are taken from one page, which is also the most that a sitemap may have.
const MAX_LINKS: usize = 50_000;
