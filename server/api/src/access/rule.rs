//! What a route asks of its caller. Every line of the route table names one rule.

use std::sync::Arc;

use flotilla_cluster::{Caller, ClusterPrivilege, Node, Privilege};
use flotilla_model::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// No credentials, and no sight of any index.
    Anyone,
    /// Any credentials. The answer holds only what they may see.
    Caller,

    // That privilege, on each index that the request resolves.
    View,
    Read,
    Write,
    Refresh,
    Create,
    Delete,
    Manage,

    // A cluster privilege. Indices are still seen only as far as they may be viewed.
    Monitor,
    Templates,
    Operate,
    Keys,

    // A cluster privilege that covers every index.
    ListBackups,
    BackUp,
    Backups,
    /// A restore can put any data under any name, so it takes every right on every index too.
    Restore,
    /// Users and roles.
    Administer,
}

impl Rule {
    /// Refuses a caller who could do nothing here, and gives the handle for the route's handler.
    pub fn admit(self, node: &Node, caller: Arc<Caller>) -> Result<Node> {
        if let Some(privilege) = self.on_cluster() {
            caller.require(privilege)?;
        }
        if matches!(self, Self::Restore | Self::Administer) && !caller.may(Privilege::All, "*") {
            return Err(caller.lacks_on(Privilege::All, "*"));
        }
        let Some(privilege) = self.on_indices() else {
            return Ok(match self {
                Self::ListBackups | Self::BackUp | Self::Backups | Self::Restore => {
                    node.unrestricted()
                }
                _ => node.acting_for(caller, Privilege::View),
            });
        };
        // An import creates the ledger of the index that it writes to.
        let has_ledgers = self == Self::Create && caller.may_somewhere(Privilege::Write);
        if !caller.may_somewhere(privilege) && !has_ledgers {
            return Err(caller.lacks(format_args!("the privilege [{privilege}] on an index")));
        }
        Ok(node.acting_for(caller, privilege))
    }

    fn on_indices(self) -> Option<Privilege> {
        Some(match self {
            Self::View => Privilege::View,
            Self::Read => Privilege::Read,
            Self::Write => Privilege::Write,
            Self::Refresh => Privilege::Maintenance,
            Self::Create => Privilege::CreateIndex,
            Self::Delete => Privilege::DeleteIndex,
            Self::Manage => Privilege::Manage,
            _ => return None,
        })
    }

    fn on_cluster(self) -> Option<ClusterPrivilege> {
        Some(match self {
            Self::Monitor => ClusterPrivilege::Monitor,
            Self::Templates => ClusterPrivilege::ManageIndexTemplates,
            Self::Operate | Self::Backups | Self::Restore => ClusterPrivilege::Manage,
            Self::Keys => ClusterPrivilege::ManageOwnApiKey,
            Self::ListBackups => ClusterPrivilege::MonitorSnapshot,
            Self::BackUp => ClusterPrivilege::CreateSnapshot,
            Self::Administer => ClusterPrivilege::ManageSecurity,
            Self::Anyone
            | Self::Caller
            | Self::View
            | Self::Read
            | Self::Write
            | Self::Refresh
            | Self::Create
            | Self::Delete
            | Self::Manage => return None,
        })
    }
}
