//! API keys. A key's rights are worked out anew for each request: its own, within those of every key
//! above it and of the user that they stem from. So it ends, or shrinks, when any of those does.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use flotilla_cluster::{Caller, ClusterPrivilege, ClusterState, Node, Privilege, Record, Rights};
use flotilla_model::ids::Timestamp;
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Hashed;
use super::hashed::random_name;
use super::roles::Role;
use super::users::User;

/// How many keys may lie above one.
const MAX_ANCESTORS: usize = 3;
const MAX_KEY_BYTES: usize = 16 << 10;
/// For all but administrators, since keys share the metadata's room with everything else.
const MAX_KEYS_A_USER: usize = 500;
/// How long a key that has expired or was revoked is still listed.
const RETENTION: Duration = Duration::from_secs(7 * 24 * 60 * 60);
const SWEPT_AT_ONCE: usize = 20;

/// What the maker of a key chooses.
#[derive(Clone, Serialize, Deserialize)]
pub struct Terms {
    pub name: String,
    pub expiration: Option<Timestamp>,
    /// With none, it has its maker's rights.
    pub roles: BTreeMap<String, Role>,
    pub metadata: Map<String, Value>,
    /// The only user in whose name it evaluates.
    pub user: Option<String>,
    pub rate_limit: Option<NonZeroU32>,
}

/// Stored as JSON under its id, so a new field needs a default.
#[derive(Clone, Serialize, Deserialize)]
pub struct ApiKey {
    pub terms: Terms,
    hash: Hashed,
    created: Timestamp,
    revoked: Option<Timestamp>,
    pub username: String,
    user_id: String,
    /// The ids of the key that made it, of the one that made that, and so on.
    ancestors: Vec<String>,
}

impl Record for ApiKey {
    const KIND: &'static str = "security_api_key";
}

pub struct Issued {
    pub id: String,
    pub secret: String,
    pub expiration: Option<Timestamp>,
}

impl ApiKey {
    pub fn is_of(&self, secret: &str) -> bool {
        self.hash.is_of(secret)
    }

    /// `None` if the key does not work now.
    pub fn caller(&self, state: &ClusterState, id: &str) -> Result<Option<Caller>> {
        let user = self.user(state)?.filter(|user| user.is_enabled);
        let (Some(user), Some(ancestors)) = (user, self.live_ancestors(state)?) else {
            return Ok(None);
        };
        if self.has_ended() {
            return Ok(None);
        }
        let mut caller = user.caller(state, &self.username)?;
        let line = ancestors.iter().map(Arc::as_ref).chain([self]);
        caller.limits = line.filter_map(|key| key.terms.limit()).collect();
        if caller.evaluator.is_none() && self.terms.user.is_some() {
            caller.evaluator = self.terms.user.clone();
            caller.limits.push(limit_of_tied_keys());
        }
        caller.key = Some(id.to_owned());
        Ok(Some(caller))
    }

    fn user(&self, state: &ClusterState) -> Result<Option<User>> {
        Ok(User::find(state, &self.username)?.filter(|user| user.id == self.user_id))
    }

    /// `None` if one of them was revoked.
    fn live_ancestors(&self, state: &ClusterState) -> Result<Option<Vec<Arc<Self>>>> {
        let live = |id: &String| Ok(state.record::<Self>(id)?.filter(|it| it.revoked.is_none()));
        self.ancestors.iter().map(live).collect()
    }

    fn end(&self) -> Option<Timestamp> {
        self.revoked.into_iter().chain(self.terms.expiration).min()
    }

    pub fn has_ended(&self) -> bool {
        self.revoked.is_some() || (self.terms.expiration).is_some_and(|it| it <= Timestamp::now())
    }

    /// Whether it was revoked, or what it stems from is gone for good.
    pub fn is_invalidated(&self, state: &ClusterState) -> Result<bool> {
        let is_orphan = self.user(state)?.is_none() || self.live_ancestors(state)?.is_none();
        Ok(self.revoked.is_some() || is_orphan)
    }

    /// A user owns the keys that stem from them, and a key itself and those below it.
    pub fn is_owned_by(&self, id: &str, caller: &Caller) -> bool {
        match &caller.key {
            Some(key) => key == id || self.ancestors.contains(key),
            None => caller.username == self.username,
        }
    }

    pub fn describe(&self, state: &ClusterState, id: &str) -> Result<Value> {
        let terms = &self.terms;
        let roles = terms.roles.iter().map(|(name, it)| (name, it.describe()));
        let mut shown = json!({
            "id": id,
            "name": terms.name,
            "type": "rest",
            "creation": self.created,
            "expiration": terms.expiration,
            "invalidated": self.is_invalidated(state)?,
            "invalidation": self.revoked,
            "username": self.username,
            "realm": "native",
            "metadata": terms.metadata,
            "role_descriptors": BTreeMap::from_iter(roles),
            "user": terms.user,
            "rate_limit": terms.rate_limit,
        });
        if let Value::Object(fields) = &mut shown {
            fields.retain(|_, value| !value.is_null());
        }
        Ok(shown)
    }
}

impl Terms {
    fn limit(&self) -> Option<Rights> {
        let mut rights = Rights::default();
        self.roles.values().for_each(|it| rights.add(&it.rights));
        (!self.roles.is_empty()).then_some(rights)
    }

    /// No key outlives the one that made it, or goes faster.
    fn keep_within(&mut self, parent: &Self) {
        self.expiration = self.expiration.into_iter().chain(parent.expiration).min();
        self.rate_limit = self.rate_limit.into_iter().chain(parent.rate_limit).min();
    }
}

/// With users, or with the index of evaluations, it could still speak for somebody else.
fn limit_of_tied_keys() -> Rights {
    let mut rights = Rights::on_every_index(Privilege::All, ClusterPrivilege::Manage);
    rights.cluster.push(ClusterPrivilege::ManageOwnApiKey);
    (rights.indices.iter_mut()).for_each(|grant| grant.allow_restricted_indices = false);
    rights
}

pub async fn issue(node: &Node, maker: &Caller, mut terms: Terms) -> Result<Issued> {
    if let Some(own) = &maker.evaluator
        && terms.user.get_or_insert_with(|| own.clone()) != own
    {
        return Err(maker.lacks(format_args!("[user] to be [{own}], whom it is tied to")));
    }
    if maker.evaluator.is_none() && terms.user.is_some() {
        maker.require(ClusterPrivilege::ManageApiKey)?;
    }
    let state = node.trusted_state().await?;
    let gone = || maker.lacks("to exist still");
    let mut ancestors = Vec::new();
    if let Some(id) = &maker.key {
        let parent = state.record::<ApiKey>(id)?.ok_or_else(gone)?;
        terms.keep_within(&parent.terms);
        ancestors = [std::slice::from_ref(id), &parent.ancestors].concat();
    }
    let ((secret, hash), id) = (Hashed::generate(), random_name::<14>());
    let key = ApiKey {
        user_id: User::find(&state, &maker.username)?.ok_or_else(gone)?.id,
        username: maker.username.clone(),
        created: Timestamp::now(),
        revoked: None,
        terms,
        hash,
        ancestors,
    };
    make_room(node, maker, &key).await?;
    node.put_record(&id, &key).await?;
    Ok(Issued {
        id,
        secret,
        expiration: key.terms.expiration,
    })
}

/// Forgets some keys that have ended, and fails if the new one is still too much.
async fn make_room(node: &Node, maker: &Caller, new: &ApiKey) -> Result<()> {
    let refuse = |reason: String| Err(ErrorKind::IllegalArgument.because(reason));
    if new.ancestors.len() > MAX_ANCESTORS {
        return refuse(format!(
            "at most {MAX_ANCESTORS} keys can lie between a key and its user"
        ));
    }
    if json!(new).to_string().len() > MAX_KEY_BYTES {
        return refuse(format!(
            "the roles and metadata of a key must fit in {MAX_KEY_BYTES} bytes"
        ));
    }
    let keys = node.records::<ApiKey>().await?;
    // What an application's key makes counts against that key, and not against its administrator.
    let is_own = |id: &str, key: &ApiKey| match new.ancestors.last() {
        Some(root) => id == root || key.ancestors.contains(root),
        None => key.user_id == new.user_id,
    };
    let own = keys.iter().filter(|(id, key)| is_own(id, key));
    let is_full = !maker.is_administrator() && own.count() >= MAX_KEYS_A_USER;
    let is_stale = |(id, key): &&(String, Arc<ApiKey>)| match is_full {
        true => key.has_ended() && is_own(id, key),
        false => (key.end()).is_some_and(|end| Timestamp::now().since(end) > RETENTION),
    };
    let stale = Vec::from_iter(keys.iter().filter(is_stale).take(SWEPT_AT_ONCE));
    if is_full && stale.is_empty() {
        return refuse(format!(
            "there are {MAX_KEYS_A_USER} keys of yours already; revoke some"
        ));
    }
    for (id, _) in stale {
        node.delete_record::<ApiKey>(id).await?;
    }
    Ok(())
}

/// Returns once no node takes the key any more.
pub async fn revoke(node: &Node, id: &str) -> Result<()> {
    let revoke = |key: Option<&ApiKey>| {
        let live = key.filter(|key| key.revoked.is_none()).cloned();
        let revoked = Some(Timestamp::now());
        Ok(live.map(|key| ApiKey { revoked, ..key }))
    };
    node.change_record(id, revoke).await
}
