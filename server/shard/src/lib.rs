//! One shard on one disk. It knows nothing of Raft or HTTP.
//!
//! A [`Shard`] is a function of the log entries applied to it. `write` decides what each operation
//! does, `tree` turns the documents into [`segment`]s, `checkpoint` makes them durable, and
//! [`search`] reads the segments that a refresh has published. `split` divides it among its heirs.

pub mod aggregations;
mod batch;
mod checkpoint;
mod error;
mod schema;
pub mod search;
mod searcher;
pub mod segment;
mod shard;
mod split;
mod tree;
mod workers;
mod write;

pub use batch::{Batch, Portion, RequestId, Step, basis_of};
pub use checkpoint::{Checkpoint, CheckpointFile};
pub use error::{StorageError, is_lack_of_room};
pub use schema::Schema;
pub use searcher::Searcher;
pub use shard::{PendingCheckpoint, Shard};
pub use tree::{Activity, ForceMerge};
pub use workers::Workers;
