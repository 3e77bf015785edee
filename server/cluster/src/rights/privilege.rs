//! What can be granted, under Elasticsearch's names. These types are stored as JSON.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A right on an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Privilege {
    All,
    Read,
    Write,
    /// All that concerns the index itself, and nothing of its documents.
    Manage,
    /// Its name, mapping, settings and statistics. Every other privilege includes this.
    #[serde(rename = "view_index_metadata")]
    View,
    Monitor,
    CreateIndex,
    DeleteIndex,
    /// Refreshing and flushing.
    Maintenance,
}

/// A right on the cluster as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ClusterPrivilege {
    All,
    /// All but users, roles and keys.
    Manage,
    Monitor,
    ManageIndexTemplates,
    CreateSnapshot,
    MonitorSnapshot,
    ManageSecurity,
    ManageApiKey,
    ManageOwnApiKey,
}

impl Privilege {
    pub fn includes(self, wanted: Self) -> bool {
        use Privilege::*;
        self == wanted
            || matches!(
                (self, wanted),
                (All, _)
                    | (_, View | Monitor)
                    | (Manage, CreateIndex | DeleteIndex | Maintenance)
                    | (Write, Maintenance)
            )
    }
}

impl ClusterPrivilege {
    pub fn includes(self, wanted: Self) -> bool {
        use ClusterPrivilege::*;
        self == wanted
            || matches!(
                (self, wanted),
                (All, _)
                    | (Manage, Monitor | ManageIndexTemplates)
                    | (Manage, CreateSnapshot | MonitorSnapshot)
                    | (CreateSnapshot, MonitorSnapshot)
                    | (ManageSecurity, ManageApiKey | ManageOwnApiKey)
                    | (ManageApiKey, ManageOwnApiKey)
            )
    }
}

impl fmt::Display for Privilege {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for ClusterPrivilege {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
