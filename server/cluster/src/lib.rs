//! Raft groups, transport, placement and the coordinator.
//!
//! A [`Node`] is the way in. From the bottom up: `transport` carries `messages` between nodes,
//! `liveness` says which of them are up and what they lead, and `raft` runs the groups. One group
//! holds the `metadata`, which assigns shards to nodes; `copies` runs those of this node. The
//! `coordinator` turns a request into messages to the shards' leaders. Long work runs as `tasks`.
//!
//! The largest calls return boxed futures. An `async fn` is compiled anew in each crate that awaits it.

pub mod backup;
mod checksummed;
mod config;
mod coordinator;
mod copies;
mod departure;
mod discovery;
mod disk;
mod documents;
mod folder;
mod health;
pub mod listing;
mod liveness;
mod locals;
mod messages;
mod metadata;
mod node;
#[doc(hidden)]
pub mod parsers;
mod pool;
mod raft;
mod reshard;
mod resize;
mod rights;
mod search;
mod segments;
mod stored_scripts;
mod tasks;
mod traffic;
mod transport;
mod usage;

pub use config::{NodeConfig, NodeOptions, Roles, StartError};
pub use departure::Departure;
pub use departure::recovery::{Loss, Recovery, ShardLoss};
pub use disk::DiskSpace;
pub use documents::*;
pub use health::report::*;
pub use health::vitals::{CopyCounts, RaftVitals, Vitals};
pub use metadata::{
    Access, Alias, AliasAction, AliasChange, Aliases, Blueprint, ClusterSettings, ClusterState,
    ComponentTemplate, Created, DEFAULT_CLUSTER_SETTINGS, GivenSettings, Index, IndexPattern,
    IndexTemplate, LegacyTemplate, MetadataVersion, NewIndex, NodeInfo, Notes, Placement, Reached,
    Record, ResolveOptions, Rollover, SYSTEM_PREFIX, Template, host_and_port, index_not_found,
    node_id, resolve_dated_names, validate_name as validate_index_name,
};
pub use node::Node;
pub use resize::{Resize, ResizeRequest};
pub use rights::{Caller, ClusterPrivilege, Grant, Privilege, Rights, SECURITY_KIND_PREFIX};
pub use search::{
    NewWords, NewWordsRequest, OpenPointInTime, PointInTimeOptions, PopularQuery, Preference,
    SearchTarget, SessionKind,
};
pub use segments::{SegmentReport, Segments};
pub use stored_scripts::StoredScript;
pub use tasks::{
    Ending, Job, Lease, NewTask, Progress, Schedule, Started, Summary, Task, TaskId, UnitCount,
};
pub use traffic::{LATENCY_BOUNDS, Meter, RequestKind, Tally};
pub use transport::MutualTls;
pub use usage::Usage;
