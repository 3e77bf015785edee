//! Sources, the frontier, fetching and connectors.
//!
//! A [`Source`] is a record of the cluster, and each `round` of it is a task. A round follows links
//! (`web`), or runs one of the `connectors` through a `harvest`. Either way its requests go out
//! through a `polite` visitor and the guarded `fetch`, and each `visit` leaves a `page` in the index
//! and an entry in the `ledger`. The round is then `settle`d, and `report` tells of it.

mod connectors;
mod fetch;
mod harvest;
mod history;
mod keys;
mod ledger;
mod page;
#[doc(hidden)]
pub mod parsers;
mod polite;
pub mod report;
mod round;
mod settle;
mod source;
pub mod source_files;
mod sources;
mod visit;
mod web;

pub use self::connectors::Connector;
pub use self::fetch::{Allowed, Failure, Guard, Request, Resolver, Response, http_client};
pub use self::harvest::{Coverage, Harvest};
pub use self::keys::{KEY_PREFIX, Keys};
pub use self::page::Content;
pub use self::source::{Secret, Source, parse_seed, read_seeds};
pub use self::sources::{crawl, delete_source, get_source, list_sources, put_source, start};
