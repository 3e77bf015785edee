//! Who may see and change what is said of a content type's items.
//!
//! Evaluations go with the index of their item. People and criteria are shared between profiles, so
//! a profile of one's own must not be a way to those of others.

use flotilla_cluster::{Node, Privilege};
use flotilla_model::Result;

use super::ContentType;
use crate::profile::Profile;

/// Where people are, if the default profile has none.
const USERS: &str = "users";

impl ContentType {
    pub(super) async fn permit(&self, node: &Node, privilege: Privilege) -> Result<()> {
        node.permit(privilege, &self.0.index)?;
        if node.caller().is_none() || !self.0.is_people() {
            return Ok(());
        }
        let default = Profile::named(node, None).await?;
        let people = default.categories.iter().find(|it| it.is_people());
        node.permit(privilege, people.map_or(USERS, |it| &it.index))
    }

    /// Whoever is tied to a user speaks for that one alone. Speaking for others takes `write`.
    pub(super) async fn permit_evaluator(&self, node: &Node, evaluator: &str) -> Result<()> {
        let Some(caller) = node.caller() else {
            return Ok(());
        };
        self.permit(node, Privilege::Read).await?;
        match &caller.evaluator {
            Some(own) if own == evaluator => Ok(()),
            Some(own) => Err(caller.lacks(format_args!(
                "to evaluate as [{own}], the user that it is tied to, and not as [{evaluator:.100}]"
            ))),
            None => self.permit(node, Privilege::Write).await,
        }
    }

    pub(super) async fn permit_criteria(&self, node: &Node) -> Result<()> {
        let Some(caller) = node.caller() else {
            return Ok(());
        };
        self.permit(node, Privilege::Manage).await?;
        let profiles = Profile::all(&node.unrestricted()).await?;
        let categories = profiles.iter().flat_map(|(_, it)| &it.categories);
        let mut alike = categories.filter(|it| it.kind == self.0.kind);
        match alike.all(|it| node.may(Privilege::Manage, &it.index)) {
            true => Ok(()),
            false => Err(caller.lacks(format_args!(
                "the privilege [manage] on every index that a profile gives the type [{}]",
                self.0.kind
            ))),
        }
    }
}
