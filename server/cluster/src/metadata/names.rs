//! The names of indices, aliases and nodes: which are allowed, which are Flotilla's own, and how
//! they are spelt.

use flotilla_model::ids::NodeId;
use flotilla_model::{Error, ErrorKind, Result};

use super::Index;
use super::interim::INTERIM_PREFIX;

const MAX_NAME_BYTES: usize = 255;
/// Begins the name of each index that Flotilla keeps for itself.
pub const SYSTEM_PREFIX: &str = ".flotilla-";

impl Index {
    /// Whether Flotilla keeps it for itself.
    pub fn is_system(&self) -> bool {
        self.name.starts_with(SYSTEM_PREFIX)
    }
}

/// A node's id as people see and give it.
pub fn node_id(id: NodeId) -> String {
    format!("{:016x}", id.0)
}

/// The host and the port of a `HOST:PORT`.
pub fn host_and_port(address: &str) -> (&str, &str) {
    let (host, port) = address.rsplit_once(':').unwrap_or((address, ""));
    (host.trim_matches(['[', ']']), port)
}

pub fn index_not_found(name: &str) -> Error {
    ErrorKind::IndexNotFound
        .because(format!("no such index [{name}]"))
        .with("resource.type", "index_or_alias")
        .with("resource.id", name)
        .with("index_uuid", "_na_")
        .with("index", name)
}

pub(super) fn invalid_name(name: &str, problem: &str) -> Error {
    ErrorKind::InvalidIndexName
        .because(format!("Invalid index name [{name}], {problem}"))
        .with("index_uuid", "_na_")
        .with("index", name)
}

/// Checks that an index can have this name.
pub fn validate_name(name: &str) -> Result<()> {
    let upper_case = || (name.to_lowercase() != name).then(|| "must be lowercase".to_owned());
    match flaw_in(name).or_else(upper_case) {
        Some(flaw) => Err(invalid_name(name, &flaw)),
        None => Ok(()),
    }
}

/// Checks the name that a request gives to an index that it creates or restores.
pub(crate) fn validate_new_name(name: &str) -> Result<()> {
    if name.starts_with(INTERIM_PREFIX) {
        let problem = format!("must not start with '{INTERIM_PREFIX}'");
        return Err(invalid_name(name, &problem));
    }
    validate_name(name)
}

pub(super) fn check_alias_name(name: &str) -> Result<()> {
    let reserved = || {
        let is_reserved = name.starts_with(SYSTEM_PREFIX);
        is_reserved.then(|| format!("must not start with '{SYSTEM_PREFIX}'"))
    };
    match flaw_in(name).or_else(reserved) {
        Some(flaw) => {
            let reason = format!("Invalid alias name [{name:.300}]: {flaw}");
            Err(ErrorKind::InvalidAliasName.because(reason))
        }
        None => Ok(()),
    }
}

pub(super) fn flaw_in(name: &str) -> Option<String> {
    let problem = if name.is_empty() {
        "must not be empty"
    } else if name.contains([' ', '"', '*', '\\', '<', '|', ',', '>', '/', '?']) {
        r#"must not contain the following characters [ , ", *, \, <, |, ,, >, /, ?]"#
    } else if name.contains('#') {
        "must not contain '#'"
    } else if name.contains(':') {
        "must not contain ':'"
    } else if name.contains(char::is_control) {
        "must not contain control characters"
    } else if name.starts_with(['_', '-', '+']) {
        "must not start with '_', '-', or '+'"
    } else if name.len() > MAX_NAME_BYTES {
        &format!(
            "index name is too long, ({} > {MAX_NAME_BYTES})",
            name.len()
        )
    } else if name == "." || name == ".." {
        "must not be '.' or '..'"
    } else {
        return None;
    };
    Some(problem.to_owned())
}
