//! What a URL or a bulk action line says about one write, and the rules that it must obey.
//!
//! Both kinds of request fill in a [`Draft`], so that they accept and refuse the same things.

use flotilla_cluster::{ClusterState, WriteItem};
use flotilla_model::ids::{DocumentId, PrimaryTerm, SeqNo, Version};
use flotilla_model::write::{Action, Condition};
use flotilla_model::{Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verb {
    #[default]
    Index,
    Create,
    Update,
    Delete,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum VersionType {
    #[default]
    Internal,
    External,
    ExternalGte,
}

pub const OP_TYPES: &[(&str, Verb)] = &[("create", Verb::Create), ("index", Verb::Index)];

pub const VERSION_TYPES: &[(&str, VersionType)] = &[
    ("internal", VersionType::Internal),
    ("external", VersionType::External),
    ("external_gt", VersionType::External),
    ("external_gte", VersionType::ExternalGte),
];

#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub verb: Verb,
    pub index: String,
    pub id: Option<String>,
    pub routing: Option<String>,
    pub version: Option<u64>,
    pub version_type: VersionType,
    pub if_seq_no: Option<u64>,
    pub if_primary_term: Option<u64>,
    /// An update is merged in the order of its shard's log, so it never has to be tried again.
    pub retry_on_conflict: u32,
    pub pipeline: Option<String>,
    pub require_alias: bool,
}

impl Verb {
    pub const ALL: [Self; 4] = [Self::Create, Self::Delete, Self::Index, Self::Update];

    pub fn name(self) -> &'static str {
        match self {
            Self::Index => "index",
            Self::Create => "create",
            Self::Update => "update",
            Self::Delete => "delete",
        }
    }
}

impl Draft {
    /// What must hold for the write to take effect. The error says which options do not fit.
    pub fn condition(&self) -> Result<Condition, &'static str> {
        if self.index.is_empty() {
            return Err("index is missing");
        }
        let condition = match (self.unchanged()?, self.external_version()?) {
            (Some(_), Some(_)) => {
                return Err("compare and write operations can not use versioning");
            }
            (one, other) => one.or(other),
        };
        match (self.verb, condition) {
            (Verb::Update | Verb::Delete, _) if self.id.is_none() => Err("id is missing"),
            (Verb::Create, None) => Ok(Condition::Absent),
            (_, None) => Ok(Condition::Always),
            (Verb::Create, Some(Condition::Unchanged(..))) => {
                Err("create operations do not support compare and set. use index instead")
            }
            (Verb::Create, Some(_)) => {
                Err("create operations only support internal versioning. use index instead")
            }
            (Verb::Update, Some(Condition::Unchanged(..))) if self.retry_on_conflict > 0 => {
                Err("compare and write operations can not be retried")
            }
            (Verb::Update, Some(Condition::VersionBelow(_) | Condition::VersionAtMost(_))) => {
                Err("update operations do not support versioning. \
                     Please use `if_seq_no` and `if_primary_term` instead")
            }
            _ if self.id.is_none() => Err("an id must be provided if a version is set"),
            (_, Some(condition)) => Ok(condition),
        }
    }

    fn unchanged(&self) -> Result<Option<Condition>, &'static str> {
        match (self.if_seq_no, self.if_primary_term) {
            (None, None | Some(0)) => Ok(None),
            (None, Some(_)) => Err("[if_primary_term] is set, but [if_seq_no] is not"),
            (Some(_), None | Some(0)) => Err("ifSeqNo is set, but primary term is [0]"),
            (Some(seq_no), Some(term)) => {
                Ok(Some(Condition::Unchanged(SeqNo(seq_no), PrimaryTerm(term))))
            }
        }
    }

    fn external_version(&self) -> Result<Option<Condition>, &'static str> {
        match (self.version_type, self.version) {
            (VersionType::Internal, None) => Ok(None),
            (VersionType::Internal, Some(_)) => Err(
                "internal versioning can not be used for optimistic concurrency control. \
                 Please use `if_seq_no` and `if_primary_term` instead",
            ),
            (_, None) => Err("an external [version_type] needs a [version]"),
            (_, Some(version)) if i64::try_from(version).is_err() => {
                Err("[version] must be at most 9223372036854775807")
            }
            (VersionType::External, Some(v)) => Ok(Some(Condition::VersionBelow(Version(v)))),
            (VersionType::ExternalGte, Some(v)) => Ok(Some(Condition::VersionAtMost(Version(v)))),
        }
    }

    /// The write, unless something about this one document rules it out.
    pub fn to_item(
        &self,
        condition: Condition,
        action: Action,
        state: &ClusterState,
    ) -> Result<WriteItem> {
        self.check_id()?;
        self.check_destination(state)?;
        if let (Action::Update(update), Condition::Unchanged(..)) = (&action, condition)
            && update.upsert.is_some()
        {
            return Err(Error::validation(
                "upsert requests don't support `if_seq_no` and `if_primary_term`",
            ));
        }
        Ok(WriteItem {
            index: self.index.clone(),
            id: self.id.as_deref().map(DocumentId::from),
            routing: self.routing.clone().filter(|routing| !routing.is_empty()),
            condition,
            action,
        })
    }

    fn check_id(&self) -> Result<()> {
        match &self.id {
            Some(id) if id.is_empty() => {
                Err(ErrorKind::IllegalArgument.because("if _id is specified it must not be empty"))
            }
            Some(id) if id.len() > DocumentId::MAX_BYTES => Err(Error::validation(format_args!(
                "id [{id:.100}] is too long, must be no longer than {} bytes but was: {}",
                DocumentId::MAX_BYTES,
                id.len()
            ))),
            _ => Ok(()),
        }
    }

    /// There are no pipelines, so a write that needs one cannot find it.
    fn check_destination(&self, state: &ClusterState) -> Result<()> {
        if !matches!(self.verb, Verb::Update | Verb::Delete)
            && let Some(pipeline) = &self.pipeline
            && !matches!(pipeline.as_str(), "" | "_none")
        {
            let reason = format!("pipeline with id [{pipeline:.100}] does not exist");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        if self.require_alias && self.verb != Verb::Delete && !state.is_alias(&self.index) {
            let index = &self.index;
            let reason = format!(
                "no such index [{index:.255}] and [require_alias] request flag is [true] \
                 and [{index:.255}] is not an alias"
            );
            return Err(ErrorKind::IndexNotFound.because(reason));
        }
        Ok(())
    }
}
