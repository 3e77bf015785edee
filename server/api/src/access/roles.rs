//! Named sets of rights, as Elasticsearch describes them. Users have them by name, and keys inline.

use flotilla_cluster::{ClusterPrivilege, Grant, Privilege, Record, Rights};
use flotilla_model::json::{FromJson, Object, OneOrMany};
use flotilla_model::{ErrorKind, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

pub const SUPERUSER: &str = "superuser";
pub const BUILT_IN: [&str; 2] = [SUPERUSER, "viewer"];
/// Every request of its holder is checked against all of it.
const MAX_PATTERNS: usize = 1000;

/// Stored as JSON, so a new field needs a default.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Role {
    pub rights: Rights,
    description: Option<String>,
    metadata: Map<String, Value>,
}

impl Record for Role {
    const KIND: &'static str = "security_role";
}

impl Role {
    pub fn built_in(name: &str) -> Option<Self> {
        let rights = match name {
            SUPERUSER => Rights::on_every_index(Privilege::All, ClusterPrivilege::All),
            "viewer" => Rights::on_every_index(Privilege::Read, ClusterPrivilege::Monitor),
            _ => return None,
        };
        Some(Self {
            rights,
            ..Self::default()
        })
    }

    pub fn read(name: &str, body: Value) -> Result<Self> {
        let place = format!("role [{name:.100}]");
        let mut body = Object::new(body, &place, ErrorKind::IllegalArgument)?;
        for key in ["applications", "run_as", "remote_indices"] {
            if body
                .take::<Vec<Value>>(key)?
                .is_some_and(|it| !it.is_empty())
            {
                return Err(body.error(format!("has [{key}], which is not supported")));
            }
        }
        // So that what `describe` gives can be put back.
        body.take::<Value>("transient_metadata")?;
        let grants = [
            list::<Value>(&mut body, "indices")?,
            list(&mut body, "index")?,
        ]
        .concat();
        let grants = grants.into_iter().map(|grant| read_grant(&place, grant));
        let rights = Rights {
            cluster: privileges(&mut body, "cluster")?,
            indices: grants.collect::<Result<_>>()?,
        };
        let patterns = rights.indices.iter().map(|grant| grant.names.len());
        if patterns.sum::<usize>() > MAX_PATTERNS {
            return Err(body.error(format!("has over {MAX_PATTERNS} names and patterns")));
        }
        let role = Self {
            rights,
            description: body.take("description")?,
            metadata: body.take("metadata")?.unwrap_or_default(),
        };
        body.finish().map(|()| role)
    }

    pub fn describe(&self) -> Value {
        let mut shown = json!({
            "cluster": self.rights.cluster,
            "indices": self.rights.indices,
            "applications": [],
            "run_as": [],
            "metadata": self.metadata,
            "transient_metadata": {"enabled": true},
        });
        if let Some(description) = &self.description {
            shown["description"] = json!(description);
        }
        shown
    }
}

fn read_grant(place: &str, grant: Value) -> Result<Grant> {
    let place = format!("[indices] of {place}");
    let mut body = Object::new(grant, place, ErrorKind::IllegalArgument)?;
    for key in ["query", "field_security"] {
        if body.take::<Value>(key)?.is_some() {
            return Err(body.error(format!(
                "has [{key}], but rights on documents or fields are not supported; give each \
                 tenant indices of its own"
            )));
        }
    }
    let grant = Grant {
        names: list(&mut body, "names")?,
        privileges: privileges(&mut body, "privileges")?,
        allow_restricted_indices: body.take("allow_restricted_indices")? == Some(true),
    };
    let is_unclear = |name: &&String| {
        name.is_empty()
            || name.len() > 255
            || name.starts_with(['-', '_'])
            || name.contains(['/', '?', ',', '\\', ' '])
    };
    if let Some(name) = grant.names.iter().find(is_unclear) {
        return Err(body.error(format!(
            "has [{name:.100}] in [names]; each is one name, in which only [*] is special"
        )));
    }
    if grant.names.is_empty() || grant.privileges.is_empty() {
        return Err(body.error("needs [names] and [privileges]"));
    }
    body.finish().map(|()| grant)
}

/// One value stands for a list of it, and none for an empty one.
pub fn list<T: FromJson>(body: &mut Object, key: &'static str) -> Result<Vec<T>> {
    Ok(body.take(key)?.map_or(Vec::new(), |OneOrMany(all)| all))
}

pub fn privileges<P: DeserializeOwned + PartialEq>(
    body: &mut Object,
    key: &'static str,
) -> Result<Vec<P>> {
    let mut privileges = Vec::new();
    for name in list::<String>(body, key)?.iter().filter(|it| *it != "none") {
        let privilege =
            serde_json::from_value(json!(format!("{name:.100}"))).map_err(|problem| {
                let known = problem.to_string().replace('`', "");
                let known = known.rsplit("expected ").next().unwrap_or_default();
                body.error(format!(
                    "has [{name:.100}] in [{key}], which is not supported; use {known}"
                ))
            })?;
        if !privileges.contains(&privilege) {
            privileges.push(privilege);
        }
    }
    Ok(privileges)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_be_enforced_is_refused_by_name() {
        for (key, value, named) in [
            ("query", json!({"term": {"tenant": "a"}}), "[query]"),
            (
                "field_security",
                json!({"grant": ["a"]}),
                "[field_security]",
            ),
            ("privileges", json!(["create_doc"]), "[create_doc]"),
            ("names", json!(["/a.*/"]), "[/a.*/]"),
            ("names", json!(["*", "-b*"]), "[-b*]"),
        ] {
            let mut grant = json!({"names": "a-*", "privileges": ["read"]});
            grant[key] = value;
            let refusal = Role::read("a", json!({"indices": [grant]})).err().unwrap();
            assert!(refusal.to_string().contains(named), "{refusal}");
        }
    }
}
