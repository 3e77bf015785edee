//! Moves an alias's writes on to a new index, which is created in the same step.

use std::sync::Arc;
use std::time::Duration;

use flotilla_model::ids::Timestamp;
use flotilla_model::{Error, ErrorKind, Result};

use super::{Access, Alias, Aliases, Blueprint, ClusterState, Created, Edit, Index, NewIndex};
use super::{index_not_found, resolve_dated_names};
use crate::{Node, Privilege};

/// A rollover that could be done.
pub struct Rollover {
    alias: String,
    pub old: Arc<Index>,
    pub new: NewIndex,
}

impl Node {
    /// `name` may hold date math. Without one, the number that ends the old index's name goes up.
    pub async fn plan_rollover(
        &self,
        alias: &str,
        name: Option<String>,
        blueprint: Blueprint,
    ) -> Result<Rollover> {
        let state = self.trusted_state().await?;
        self.permit(Privilege::Manage, alias)?;
        let old = old_index(&state, alias)?.clone();
        let provided = name.map_or_else(|| next_name(&old), Ok)?;
        let name = resolve_dated_names(provided.clone(), Timestamp::now())?;
        let mut new = self.design_index(&name, blueprint).await?;
        new.provided_name = Some(provided).filter(|provided| *provided != name);
        state.check_free(&name)?;
        if new.aliases.contains_key(alias) {
            return Err(refusal(format!(
                "the rollover gives [{name}] the alias [{alias}], so its template and the request \
                 must not"
            )));
        }
        let alias = alias.to_owned();
        Ok(Rollover { alias, old, new })
    }

    /// Waits up to `timeout` for the new index's shards to start.
    pub async fn roll_over(&self, plan: &Rollover, timeout: Duration) -> Result<Created> {
        let roll = |state: &ClusterState| {
            if state.index_with_uuid(&plan.new.uuid).is_some() {
                return Ok(Vec::new());
            }
            let old = old_index(state, &plan.alias)?;
            if old.id != plan.old.id {
                let reason = format!("[{}] has just been moved to [{}]", plan.alias, old.name);
                return Err(ErrorKind::IllegalState.because(reason));
            }
            let (mut new, mut left) = (plan.new.clone(), Aliases::clone(&old.aliases));
            new.aliases.extend(left.remove_entry(&plan.alias));
            // An alias that names its write index goes on to cover the old one for reading.
            let alias = new.aliases.get(&plan.alias);
            if let Some(alias) = alias.filter(|alias| alias.is_write_index == Some(true)) {
                let reader = Alias {
                    is_write_index: Some(false),
                    ..alias.clone()
                };
                left.insert(plan.alias.clone(), reader);
            }
            Ok(vec![
                self.edit_to_add(state, &new)?,
                Edit::SetAliases(old.id, left),
            ])
        };
        let state = self.change_metadata(&roll).await?;
        let new = state.index_with_uuid(&plan.new.uuid);
        let new = new.ok_or_else(|| index_not_found(&plan.new.name))?;
        Ok(self.await_new_index(&state, new.id, timeout).await)
    }
}

fn old_index<'a>(state: &'a ClusterState, alias: &str) -> Result<&'a Arc<Index>> {
    let problem = match state.write_index(alias) {
        Ok(Some(index)) if index.name != alias => {
            return index.allow(Access::WriteMetadata).map(|()| index);
        }
        Ok(Some(_)) => "is a [concrete index] but an alias was expected",
        Ok(None) => "does not exist",
        Err(_) => "does not point to a write index",
    };
    Err(refusal(format!("rollover target [{alias:.300}] {problem}")))
}

fn next_name(old: &Index) -> Result<String> {
    let name = old.provided_name.as_ref().unwrap_or(&old.name);
    successor(name).ok_or_else(|| {
        refusal(format!(
            r"index name [{name}] does not match pattern '^.*-\d+$'; name the new index"
        ))
    })
}

fn successor(name: &str) -> Option<String> {
    let (name, close) = name
        .strip_suffix('>')
        .map_or((name, ""), |open| (open, ">"));
    let (stem, number) = name.rsplit_once('-')?;
    let number = Some(number).filter(|it| it.bytes().all(|byte| byte.is_ascii_digit()))?;
    let next = number.parse::<u64>().ok()?.checked_add(1)?;
    Some(format!("{stem}-{next:06}{close}"))
}

fn refusal(reason: String) -> Error {
    ErrorKind::IllegalArgument.because(reason)
}
