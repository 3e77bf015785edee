//! Changes aliases: all the actions of a request in one step, or none.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use flotilla_model::ids::{IndexId, Timestamp};
use flotilla_model::{ErrorKind, Result, pattern};
use parking_lot::Mutex;

use super::{Alias, Aliases, check_alias_name};
use crate::metadata::change::PATIENCE;
use crate::metadata::{ClusterState, Edit};
use crate::{Access, Index, IndexPattern, Node, ResolveOptions};

const MAX_ACTIONS: usize = 1000;

pub struct AliasAction {
    pub indices: IndexPattern,
    pub change: AliasChange,
}

pub enum AliasChange {
    Add {
        names: Vec<String>,
        alias: Alias,
    },
    Remove {
        /// Names and wildcards.
        names: Vec<String>,
        /// With `None`, a missing alias is an error only if the request would do nothing at all.
        must_exist: Option<bool>,
    },
    /// Deletes the indices, so that an alias can take a name of theirs.
    RemoveIndex,
}

/// What a request makes of the indices that it touches.
#[derive(Default)]
struct Outcome {
    aliases: BTreeMap<IndexId, Aliases>,
    removed: BTreeSet<IndexId>,
    /// The aliases that were to be removed and were not there.
    missing: Vec<String>,
    has_acted: bool,
}

impl Node {
    /// Returns whether every live node knows.
    pub async fn update_aliases(&self, actions: &[AliasAction]) -> Result<bool> {
        if !(1..=MAX_ACTIONS).contains(&actions.len()) {
            let reason = format!("a request must have 1 to {MAX_ACTIONS} alias actions");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        // A removal must not fail for finding that it has been done.
        let proposed = Mutex::new(None::<Outcome>);
        let decide = |state: &ClusterState| {
            let mut proposed = proposed.lock();
            if proposed
                .as_ref()
                .is_some_and(|it| it.edits(state).is_empty())
            {
                return Ok(Vec::new());
            }
            Ok(proposed
                .insert(Outcome::of(self, actions, state)?)
                .edits(state))
        };
        self.until_joined(PATIENCE).await?;
        let state = self.change_metadata(&decide).await?;
        Ok(self.announce(state.version).await)
    }
}

impl Outcome {
    fn of(node: &Node, actions: &[AliasAction], state: &ClusterState) -> Result<Self> {
        let options = ResolveOptions {
            allow_no_indices: false,
            ignores_aliases: true,
            ..ResolveOptions::METADATA
        };
        let mut outcome = Self::default();
        for AliasAction { indices, change } in actions {
            let indices = indices.resolve_within(state, options, node.sight())?;
            match change {
                AliasChange::Add { names, alias } => {
                    outcome.add(&indices, names, alias)?;
                    for index in &indices {
                        (names.iter())
                            .try_for_each(|it| node.permit_other_name(&index.name, it))?;
                    }
                }
                AliasChange::Remove { names, must_exist } => {
                    outcome.remove(&indices, names, *must_exist)?;
                }
                AliasChange::RemoveIndex => outcome.remove_indices(&indices)?,
            }
        }
        match outcome.has_acted {
            true => Ok(outcome),
            false => Err(missing(&outcome.missing)),
        }
    }

    fn aliases_of(&mut self, index: &Index) -> Result<&mut Aliases> {
        index.allow(Access::WriteMetadata)?;
        if index.is_system() {
            let reason = format!("[{}] is Flotilla's own, and has no aliases", index.name);
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let entry = self.aliases.entry(index.id);
        Ok(entry.or_insert_with(|| Aliases::clone(&index.aliases)))
    }

    fn add(&mut self, indices: &[Arc<Index>], names: &[String], alias: &Alias) -> Result<()> {
        if indices.len() * names.len() > super::MAX_ALIASES {
            let reason = format!("an action can add {} aliases", super::MAX_ALIASES);
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        for index in indices {
            for name in names {
                check_alias_name(name)?;
                alias.check_filter(name, &index.planner(Timestamp::now()))?;
                self.aliases_of(index)?.insert(name.clone(), alias.clone());
            }
        }
        if self.aliases.values().map(Aliases::len).sum::<usize>() > super::MAX_ALIASES {
            let reason = format!("a request can add {} aliases", super::MAX_ALIASES);
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        self.has_acted = true;
        Ok(())
    }

    fn remove(
        &mut self,
        indices: &[Arc<Index>],
        names: &[String],
        must_exist: Option<bool>,
    ) -> Result<()> {
        for name in names {
            let wanted = if name == "_all" { "*" } else { name };
            let mut is_found = false;
            for index in indices {
                let aliases = self.aliases_of(index)?;
                let removed = aliases.extract_if(.., |name, _| pattern::matches(wanted, name));
                is_found |= removed.count() > 0;
            }
            match (is_found, must_exist) {
                (false, Some(true)) => return Err(missing(std::slice::from_ref(name))),
                (false, None) => self.missing.push(name.clone()),
                _ => self.has_acted = true,
            }
        }
        Ok(())
    }

    fn remove_indices(&mut self, indices: &[Arc<Index>]) -> Result<()> {
        for index in indices {
            index.allow(Access::Delete)?;
            self.removed.insert(index.id);
        }
        self.has_acted = true;
        Ok(())
    }

    /// What is left to do in this state.
    fn edits(&self, state: &ClusterState) -> Vec<Edit> {
        let removals = self.removed.iter().filter(|id| state.index(**id).is_some());
        let differs = |(id, aliases): &(&IndexId, &Aliases)| {
            let index = state.index(**id).filter(|_| !self.removed.contains(id));
            index.is_some_and(|index| *index.aliases != **aliases)
        };
        let changes = self.aliases.iter().filter(differs);
        let changes = changes.map(|(id, aliases)| Edit::SetAliases(*id, aliases.clone()));
        changes
            .chain(removals.map(|id| Edit::RemoveIndex(*id)))
            .collect()
    }
}

fn missing(names: &[String]) -> flotilla_model::Error {
    let names = format!("{:.1000}", names.join(", "));
    ErrorKind::AliasesNotFound
        .because(format!("aliases [{names}] missing"))
        .with("resource.type", "aliases")
        .with("resource.id", names)
}
