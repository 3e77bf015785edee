//! Who asks, and what they may do. These types are stored as JSON, so a new field needs a default.

use flotilla_model::{Error, ErrorKind, Result, pattern};
use serde::{Deserialize, Serialize};

use super::{ClusterPrivilege, Privilege};
use crate::SYSTEM_PREFIX;

/// Followed by an index's name, it names the record of the files that were imported into that one.
const IMPORT_LEDGER_PREFIX: &str = ".flotilla-imports-1.";

/// Privileges on the indices whose names fit some patterns.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grant {
    pub names: Vec<String>,
    pub privileges: Vec<Privilege>,
    /// Whether the patterns take in Flotilla's own indices, which hold data of every tenant.
    pub allow_restricted_indices: bool,
}

/// What one role allows, or several together.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rights {
    pub cluster: Vec<ClusterPrivilege>,
    pub indices: Vec<Grant>,
}

/// A user or an API key that has proved who it is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Caller {
    /// The user, or the one that the key stems from.
    pub username: String,
    /// The id of the key.
    pub key: Option<String>,
    /// The only user in whose name it may evaluate.
    pub evaluator: Option<String>,
    /// The user's rights.
    pub rights: Rights,
    /// Those of a key and of the keys that made it. Each can only take away.
    pub limits: Vec<Rights>,
}

impl Grant {
    fn has(&self, wanted: Privilege) -> bool {
        self.privileges.iter().any(|held| held.includes(wanted))
    }

    fn covers(&self, name: &str) -> bool {
        (self.allow_restricted_indices || !name.starts_with(SYSTEM_PREFIX))
            && self.names.iter().any(|it| pattern::matches(it, name))
    }
}

impl Rights {
    pub fn on_every_index(privilege: Privilege, cluster: ClusterPrivilege) -> Self {
        let grant = Grant {
            names: vec!["*".to_owned()],
            privileges: vec![privilege],
            allow_restricted_indices: privilege == Privilege::All,
        };
        Self {
            cluster: vec![cluster],
            indices: vec![grant],
        }
    }

    pub fn add(&mut self, more: &Self) {
        self.cluster.extend(&more.cluster);
        self.indices.extend_from_slice(&more.indices);
    }

    fn grants(&self, wanted: Privilege) -> impl Iterator<Item = &Grant> {
        self.indices.iter().filter(move |grant| grant.has(wanted))
    }

    pub(super) fn allow(&self, wanted: Privilege, index: &str) -> bool {
        use Privilege::{CreateIndex, Maintenance, Read, View, Write};
        let is_granted = |wanted, name| self.grants(wanted).any(|grant| grant.covers(name));
        let is_own_ledger = || {
            matches!(wanted, Read | Write | View | CreateIndex | Maintenance)
                && (index.strip_prefix(IMPORT_LEDGER_PREFIX))
                    .is_some_and(|of| is_granted(Write, of))
        };
        is_granted(wanted, index) || is_own_ledger()
    }

    /// Whether a grant spells the name out. A wildcard does not: it would open whatever index
    /// somebody gave an alias that happens to fit.
    pub(super) fn name(&self, wanted: Privilege, alias: &str) -> bool {
        let mut names = self.grants(wanted).flat_map(|grant| &grant.names);
        names.any(|name| name == alias)
    }
}

impl Caller {
    /// One who may do nothing.
    pub fn anonymous() -> Self {
        Self {
            username: String::new(),
            key: None,
            evaluator: None,
            rights: Rights::default(),
            limits: Vec::new(),
        }
    }

    pub(super) fn always(&self, holds: impl Fn(&Rights) -> bool) -> bool {
        holds(&self.rights) && self.limits.iter().all(holds)
    }

    pub fn is(&self, other: &Self) -> bool {
        (&self.username, &self.key) == (&other.username, &other.key)
    }

    pub fn has(&self, wanted: ClusterPrivilege) -> bool {
        self.always(|rights| rights.cluster.iter().any(|held| held.includes(wanted)))
    }

    /// `index` is taken as an index's own name. If it has wildcards, all that they match must be
    /// allowed.
    pub fn may(&self, wanted: Privilege, index: &str) -> bool {
        self.always(|rights| rights.allow(wanted, index))
    }

    /// False if there can be no index on which it has the privilege.
    pub fn may_somewhere(&self, wanted: Privilege) -> bool {
        self.always(|rights| rights.grants(wanted).next().is_some())
    }

    /// Whoever manages users can make one with any rights, so that takes having them all.
    pub fn is_administrator(&self) -> bool {
        self.has(ClusterPrivilege::ManageSecurity) && self.may(Privilege::All, "*")
    }

    pub fn require(&self, wanted: ClusterPrivilege) -> Result<()> {
        match self.has(wanted) {
            true => Ok(()),
            false => Err(self.lacks(format_args!("the cluster privilege [{wanted}]"))),
        }
    }

    pub fn lacks_on(&self, wanted: Privilege, name: &str) -> Error {
        self.lacks(format_args!("the privilege [{wanted}] on [{name:.300}]"))
    }

    pub fn lacks(&self, what: impl std::fmt::Display) -> Error {
        let who = match &self.key {
            Some(key) => format!("API key id [{key}] of user [{}]", self.username),
            None => format!("user [{}]", self.username),
        };
        ErrorKind::Forbidden.because(format!("this is unauthorized for {who}: it needs {what}"))
    }
}

#[cfg(test)]
mod tests {
    use super::Privilege::*;
    use super::*;

    fn rights(name: &str, privilege: Privilege) -> Rights {
        let mut rights = Rights::on_every_index(privilege, ClusterPrivilege::Monitor);
        rights.indices[0].names = vec![name.to_owned()];
        rights.indices[0].allow_restricted_indices = false;
        rights
    }

    #[test]
    fn a_key_has_only_what_both_it_and_its_maker_have() {
        let caller = Caller {
            rights: rights("a-*", All),
            limits: vec![rights("*-logs", Read)],
            ..Caller::anonymous()
        };
        assert!(caller.may(Read, "a-logs") && caller.may(View, "a-logs"));
        assert!(!caller.may(Write, "a-logs"));
        assert!(!caller.may(Read, "b-logs") && !caller.may(Read, "a-books"));
    }

    #[test]
    fn of_our_own_indices_a_wildcard_opens_only_the_ledgers_of_imports() {
        let caller = |name| Caller {
            rights: rights(name, All),
            ..Caller::anonymous()
        };
        assert!(!caller("*").may(Read, ".flotilla-evaluations"));
        assert!(!caller("*").may(Read, ".flotilla-imports-1"));
        assert!(caller("a-*").may(Write, ".flotilla-imports-1.a-books"));
        assert!(!caller("a-*").may(Manage, ".flotilla-imports-1.a-books"));
        assert!(!caller("a-*").may(Read, ".flotilla-imports-1.b-books"));
    }
}
