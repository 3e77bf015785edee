//! Users, who sign in with a password and have the rights of their roles as those are now.

use std::net::IpAddr;

use flotilla_cluster::{Caller, ClusterState, Node, Record, Rights};
use flotilla_model::Result;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Hashed;
use super::hashed::random_name;
use super::passwords::Passwords;
use super::roles::{Role, SUPERUSER};

/// The user whose password each node is started with. It works while the cluster does not.
pub const ADMIN: &str = "admin";

/// Stored as JSON, so a new field needs a default.
#[derive(Clone, Serialize, Deserialize)]
pub struct User {
    /// Tells it from an earlier user of the same name, whose keys it must not revive.
    pub id: String,
    pub hash: Hashed,
    pub roles: Vec<String>,
    pub full_name: Option<String>,
    pub email: Option<String>,
    pub metadata: Map<String, Value>,
    pub is_enabled: bool,
}

impl Record for User {
    const KIND: &'static str = "security_user";
}

impl User {
    pub fn new(hash: Hashed) -> Self {
        Self {
            id: random_name::<12>(),
            hash,
            roles: Vec::new(),
            full_name: None,
            email: None,
            metadata: Map::new(),
            is_enabled: true,
        }
    }

    /// The stored user of this name, or the built-in one, whose hash here is of no password.
    pub fn find(state: &ClusterState, name: &str) -> Result<Option<Self>> {
        if name != ADMIN {
            return Ok(state.record::<Self>(name)?.as_deref().cloned());
        }
        Ok(Some(Self {
            id: ADMIN.to_owned(),
            roles: vec![SUPERUSER.to_owned()],
            ..Self::new(Hashed::DECOY)
        }))
    }

    /// A role that does not exist gives nothing.
    pub fn caller(&self, state: &ClusterState, name: &str) -> Result<Caller> {
        let mut rights = Rights::default();
        for role in &self.roles {
            if let Some(role) = Role::built_in(role) {
                rights.add(&role.rights);
            } else if let Some(role) = state.record::<Role>(role)? {
                rights.add(&role.rights);
            }
        }
        let mut caller = Caller {
            username: name.to_owned(),
            rights,
            ..Caller::anonymous()
        };
        caller.evaluator = (!caller.is_administrator()).then(|| name.to_owned());
        Ok(caller)
    }

    pub fn describe(&self, name: &str) -> Value {
        json!({
            "username": name,
            "roles": self.roles,
            "full_name": self.full_name,
            "email": self.email,
            "metadata": self.metadata,
            "enabled": self.is_enabled,
        })
    }
}

/// `None` if the password is wrong. A name that is unknown takes as long to refuse.
pub async fn sign_in(
    node: &Node,
    name: &str,
    password: &str,
    from: Option<IpAddr>,
) -> Result<Option<Caller>> {
    let user = node.record::<User>(name).await?;
    let hash = user.as_ref().map_or(&Hashed::DECOY, |user| &user.hash);
    let passwords = node.local::<Passwords>();
    if !passwords.check(hash, password, from).await? {
        return Ok(None);
    }
    // The check may have taken long enough for the user to change.
    let state = node.state();
    let user = state.record::<User>(name)?;
    let user = user.filter(|user| user.is_enabled && user.hash == *hash);
    user.map(|user| user.caller(&state, name)).transpose()
}
