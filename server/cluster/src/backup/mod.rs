//! Backups: Elasticsearch's snapshots, in a folder that all nodes share.
//!
//! A `repository` names such a folder, and its `store` holds files that never change, listed by
//! each snapshot's `catalogue`. `create`, `restore` and `prune` are tasks, which take their `turn`
//! so that nothing is swept while another needs it. A `policy` starts them on a schedule.

mod catalogue;
mod create;
mod global_state;
mod listing;
mod policy;
mod prune;
mod repository;
mod restore;
mod seed;
mod shard;
mod store;
mod turn;

pub use self::catalogue::{IndexEntry, Size, Snapshot, SnapshotState};
pub use self::create::SnapshotRequest;
pub use self::policy::{Attempt, Policy, Retention};
pub use self::prune::Swept;
pub(crate) use self::repository::Look;
pub use self::repository::Repository;
pub use self::restore::{Rename, RestoreRequest, Restored};
pub(crate) use self::seed::Restoring;
pub(crate) use self::shard::SaveShard;
use crate::Node;

pub(crate) fn start(node: &Node) {
    node.run_jobs(create::Create);
    node.run_jobs(restore::Restore);
    node.run_jobs(prune::Prune);
    node.spawn(policy::follow_schedules(node.clone()));
}

pub(crate) fn is_restoring(node: &Node) -> bool {
    node.has_unfinished::<restore::Restore>()
}
