//! Rights on indices, which hold wherever a name becomes an index.
//!
//! A [`Node`] handle may *act for* a [`Caller`]. It then resolves only the names that the caller has
//! a privilege on, and expands wildcards to no others. Reading and writing documents ask for `read`
//! and `write`; any other use asks for the privilege that the handle was given. So a handler that
//! checks nothing is safe, and code that needs more says so with [`Node::unrestricted`].

mod caller;
mod privilege;

use std::sync::Arc;

use flotilla_model::Result;
use flotilla_model::write::{Action, Change};

pub use self::caller::{Caller, Grant, Rights};
pub use self::privilege::{ClusterPrivilege, Privilege};
use crate::{Aliases, ClusterState, Index, Node, WriteItem};

/// Begins the kind of each record that holds users, roles or keys. Backups leave those out, so that
/// a restore neither revives a revoked key nor locks anybody out.
pub const SECURITY_KIND_PREFIX: &str = "security_";

#[derive(Clone)]
pub(crate) struct Acting {
    caller: Arc<Caller>,
    privilege: Privilege,
}

/// What a caller sees of the indices, for one use.
#[derive(Clone, Copy)]
pub(crate) struct Sight<'a> {
    caller: &'a Caller,
    privilege: Privilege,
}

impl Sight<'_> {
    /// Whether the index may be used by its own name, or else by this alias.
    pub fn takes_in(self, index: &Index, alias: Option<&str>) -> bool {
        self.caller.always(|rights| {
            rights.allow(self.privilege, &index.name)
                || alias.is_some_and(|alias| rights.name(self.privilege, alias))
        })
    }

    /// The refusal is the same whether or not the name exists, and names nothing else.
    pub fn check(self, state: &ClusterState, name: &str) -> Result<()> {
        self.check_with(state, name, |index| self.takes_in(index, Some(name)))
    }

    /// As [`check`](Self::check), for a use that would go round an alias's filter.
    pub fn check_whole(self, state: &ClusterState, name: &str) -> Result<()> {
        self.check_with(state, name, |index| {
            let is_filtered = index.aliases[name].filter.is_some();
            self.takes_in(index, (!is_filtered).then_some(name))
        })
    }

    fn check_with(
        self,
        state: &ClusterState,
        name: &str,
        is_open: impl Fn(&Index) -> bool,
    ) -> Result<()> {
        let is_allowed = match !state.indices.contains_key(name) && state.is_alias(name) {
            true => state.aliased(name).all(|(index, _)| is_open(index)),
            false => self.caller.may(self.privilege, name),
        };
        match is_allowed {
            true => Ok(()),
            false => Err(self.caller.lacks_on(self.privilege, name)),
        }
    }
}

impl Node {
    /// A handle that resolves names only where the caller has the privilege.
    pub fn acting_for(&self, caller: Arc<Caller>, privilege: Privilege) -> Self {
        self.with_acting(Some(Acting { caller, privilege }))
    }

    /// A handle for the same caller, which asks for another privilege.
    pub fn needing(&self, privilege: Privilege) -> Self {
        let caller = self.caller().cloned();
        self.with_acting(caller.map(|caller| Acting { caller, privilege }))
    }

    /// A handle with every right, for Flotilla's own indices, or once the rights have been checked.
    pub fn unrestricted(&self) -> Self {
        self.with_acting(None)
    }

    /// `None` if the handle has every right.
    pub fn caller(&self) -> Option<&Arc<Caller>> {
        self.acting.as_ref().map(|acting| &acting.caller)
    }

    /// Fails unless the caller has the privilege on the index or alias, which need not exist.
    pub fn permit(&self, privilege: Privilege, name: &str) -> Result<()> {
        let sight = self.sight_for(privilege);
        sight.map_or(Ok(()), |sight| sight.check_whole(&self.state(), name))
    }

    pub fn may(&self, privilege: Privilege, name: &str) -> bool {
        self.permit(privilege, name).is_ok()
    }

    pub fn permit_cluster(&self, privilege: ClusterPrivilege) -> Result<()> {
        self.caller().map_or(Ok(()), |it| it.require(privilege))
    }

    /// For the privilege that the handle was given.
    pub(crate) fn sight(&self) -> Option<Sight<'_>> {
        self.sight_for(self.acting.as_ref()?.privilege)
    }

    pub(crate) fn sight_for(&self, privilege: Privilege) -> Option<Sight<'_>> {
        let caller = self.caller()?;
        Some(Sight { caller, privilege })
    }

    /// An update reads its document if it returns that, or runs a script, whose error can quote it.
    pub(crate) fn permit_reads_among(&self, items: &[WriteItem]) -> Result<()> {
        let Some(sight) = self.sight_for(Privilege::Read) else {
            return Ok(());
        };
        let reads = |item: &&WriteItem| match &item.action {
            Action::Update(it) => it.return_source || !matches!(it.change, Change::Merge(_)),
            _ => false,
        };
        let mut read = items.iter().filter(reads);
        // One that may not even be written is refused by itself, like any other write.
        read.try_for_each(|item| match self.may(Privilege::Write, &item.index) {
            true => sight.check_whole(&self.state(), &item.index),
            false => Ok(()),
        })
    }

    /// Fails unless the caller may make an index of this name, with these aliases.
    pub(crate) fn permit_new_index(&self, name: &str, aliases: &Aliases) -> Result<()> {
        let Some(Sight { caller, privilege }) = self.sight() else {
            return Ok(());
        };
        // A write creates its index.
        let wanted = match privilege {
            Privilege::Write => Privilege::Write,
            _ => Privilege::CreateIndex,
        };
        if !caller.may(wanted, name) {
            return Err(caller.lacks_on(wanted, name));
        }
        (aliases.keys()).try_for_each(|alias| self.permit_other_name(name, alias))
    }

    /// Fails unless the caller may have an index's documents go by `other` too, as an alias or a
    /// copy does. That must not let them do more with the documents than they could before.
    pub(crate) fn permit_other_name(&self, index: &str, other: &str) -> Result<()> {
        let Some(caller) = self.caller() else {
            return Ok(());
        };
        if !caller.may(Privilege::Manage, other) {
            return Err(caller.lacks_on(Privilege::Manage, other));
        }
        let is_gained = |it: &Privilege| caller.may(*it, other) && !caller.may(*it, index);
        match [Privilege::Read, Privilege::Write]
            .into_iter()
            .find(is_gained)
        {
            Some(gained) => Err(caller.lacks_on(gained, index)),
            None => Ok(()),
        }
    }
}
