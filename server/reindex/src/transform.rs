//! Makes a write of a document, by way of the script if there is one.
//!
//! The same document always gives the same write, which is what lets a batch be made again.

use bytes::Bytes;
use flotilla_cluster::WriteItem;
use flotilla_model::ids::{DocumentId, Timestamp, Version};
use flotilla_model::write::{Action, Condition};
use flotilla_model::{ErrorKind, Result};
use flotilla_script::{Context, Ctx, Script};

use crate::reading::Document;
use crate::spec::{Destination, Overwrite, Routing, Spec, Work};

pub struct Transform {
    work: Work,
    script: Option<Script>,
    /// What a script takes for the present: when the task began.
    now: Timestamp,
}

impl Transform {
    pub fn new(spec: &Spec, now: Timestamp) -> Result<Self> {
        let script = spec.script.as_ref().map(|it| it.compile(Context::Update));
        Ok(Self {
            work: spec.work.clone(),
            script: script.transpose()?,
            now,
        })
    }

    /// `None` if the script wants the document left alone.
    pub fn write_of(&self, document: Document) -> Result<Option<WriteItem>> {
        let unchanged = document
            .revision
            .map(|(seq_no, term)| Condition::Unchanged(seq_no, term));
        let ctx = self.ctx_of(document)?;
        let (given, left) = match &self.script {
            Some(script) => (Some(ctx.clone()), script.update(ctx, self.now)?),
            None => (None, ctx),
        };
        let Some(action) = action_of(&left)? else {
            return Ok(None);
        };
        let write = match &self.work {
            Work::Copy(destination) => destination.write(given.as_ref(), left, action)?,
            Work::Update | Work::Delete => {
                if let Some(given) = &given {
                    given.check_unmoved(&left)?;
                }
                let lacking = || ErrorKind::Internal.because("a hit came without its revision");
                WriteItem {
                    index: left.index,
                    id: left.id.map(DocumentId),
                    routing: left.routing,
                    condition: unchanged.ok_or_else(lacking)?,
                    action,
                }
            }
        };
        Ok(Some(write))
    }

    fn ctx_of(&self, document: Document) -> Result<Ctx> {
        let Document { index, id, .. } = document;
        let (op, source) = match (&self.work, document.source) {
            (Work::Delete, _) => ("delete", Bytes::new()),
            (_, Some(source)) => ("index", source),
            (_, None) => {
                let reason = format!("[{index}][{id}] didn't store _source");
                return Err(ErrorKind::IllegalArgument.because(reason));
            }
        };
        Ok(Ctx {
            op: op.into(),
            index,
            id: Some(id.0),
            routing: document.routing,
            version: document.version.and_then(|it| it.0.try_into().ok()),
            source,
        })
    }
}

impl Destination {
    /// What a script has changed in what it was `given` goes before what the request said.
    fn write(&self, given: Option<&Ctx>, left: Ctx, action: Action) -> Result<WriteItem> {
        let is_redirected = given.is_some_and(|given| given.index != left.index);
        let is_rerouted = given.is_some_and(|given| given.routing != left.routing);
        let version = left.version.map(|version| {
            u64::try_from(version).map(Version).map_err(|_| {
                let reason = format!("[_version] must not be negative, but was [{version}]");
                ErrorKind::IllegalArgument.because(reason)
            })
        });
        let condition = match (self.overwrite, version.transpose()?) {
            (Overwrite::Never, _) if action != Action::Delete => Condition::Absent,
            (Overwrite::IfNewer, Some(version)) => Condition::VersionBelow(version),
            (Overwrite::UnlessOlder, Some(version)) => Condition::VersionAtMost(version),
            _ => Condition::Always,
        };
        let routing = match &self.routing {
            _ if is_rerouted => left.routing,
            Routing::Keep => left.routing,
            Routing::Discard => None,
            Routing::Set(key) => Some(key.clone()),
        };
        Ok(WriteItem {
            index: if is_redirected {
                left.index
            } else {
                self.index.clone()
            },
            id: left.id.map(DocumentId),
            // As in a URL, an empty key is none. A get could never ask for it.
            routing: routing.filter(|key| !key.is_empty()),
            condition,
            action,
        })
    }
}

fn action_of(ctx: &Ctx) -> Result<Option<Action>> {
    let reason = match ctx.op.as_str() {
        "index" => return Ok(Some(Action::Index(ctx.source.clone()))),
        "noop" => return Ok(None),
        "delete" if ctx.id.is_some() => return Ok(Some(Action::Delete)),
        "delete" => "a script that deletes must leave [_id] set".to_owned(),
        other => format!(
            "Operation type [{other:.100}] not allowed, only [noop, index, delete] are allowed"
        ),
    };
    Err(ErrorKind::IllegalArgument.because(reason))
}
