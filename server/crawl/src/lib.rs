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

pub use self::fetch::{Allowed, Guard, http_client};
pub use self::keys::{KEY_PREFIX, Keys};
pub use self::source::{Source, parse_seed};
pub use self::sources::{crawl, delete_source, get_source, list_sources, put_source, start};
