//! What a task was asked to do. It is stored as JSON, so a new field needs a default.

use std::time::Duration;

use flotilla_cluster::listing::Source;
use flotilla_cluster::{IndexPattern, Preference, ResolveOptions, SearchTarget};
use flotilla_script::ScriptRequest;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::remote::Remote;
use crate::request::Rate;

#[derive(Clone, Serialize, Deserialize)]
pub struct Spec {
    pub work: Work,
    pub origin: Origin,
    /// The keys of the search that chooses the documents, as they were written.
    pub search: Map<String, Value>,
    /// With the source of a stored script, which may change while the task runs.
    pub script: Option<ScriptRequest>,
    pub slices: u32,
    pub max_docs: Option<u64>,
    /// Whether a version conflict is only counted.
    pub proceeds: bool,
    pub refreshes: bool,
    /// Until the task is rethrottled.
    pub rate: Rate,
    /// How long a write waits for a shard to have a leader.
    pub timeout: Duration,
    /// How long the view that is read outlasts its last use.
    pub keep_alive: Duration,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Work {
    Copy(Destination),
    Update,
    Delete,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Local(Local),
    Remote(Remote),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Local {
    /// As it was written, since an alias may have a filter.
    pub pattern: String,
    pub takes_hidden: bool,
    pub routing: Vec<String>,
    /// What the pattern meant when the task began. It never comes to mean more.
    pub indices: Vec<Source>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Destination {
    pub index: String,
    pub overwrite: Overwrite,
    pub routing: Routing,
}

/// When a copy replaces a document of the same id.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Overwrite {
    Always,
    Never,
    IfNewer,
    UnlessOlder,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Routing {
    Keep,
    Discard,
    Set(String),
}

impl Spec {
    /// Whether the documents that are read are the ones that are written.
    pub fn is_in_place(&self) -> bool {
        !matches!(self.work, Work::Copy(_))
    }

    /// One slice's part of `max_docs`.
    pub fn quota(&self, slice: u32) -> u64 {
        let (slices, slice) = (u64::from(self.slices), u64::from(slice));
        let share = |all: u64| all / slices + u64::from(slice < all % slices);
        self.max_docs.map_or(u64::MAX, share)
    }
}

impl Local {
    pub fn target(&self) -> SearchTarget {
        SearchTarget {
            indices: IndexPattern::parse(&self.pattern),
            options: ResolveOptions {
                ignore_unavailable: true,
                expand_hidden: self.takes_hidden,
                ..ResolveOptions::DOCUMENTS
            },
            routing: self.routing.clone(),
            preference: Preference::default(),
            allow_partial: false,
        }
    }
}
