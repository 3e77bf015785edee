//! The task that copies an index which takes no writes into a new one, of any number of shards.
//!
//! It copies documents, with their versions and routing, into an index whose name no request uses.
//! That gets its name once it is whole, so a failure leaves nothing behind.

use std::sync::Arc;

use flotilla_model::ids::DocumentId;
use flotilla_model::settings::{Flat, SettingsUpdate, flatten};
use flotilla_model::write::{Action, Condition, StoredDocument};
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::listing::{Listing, Share, Source};
use crate::metadata::change::PATIENCE;
use crate::metadata::{Edit, interim_name};
use crate::{Access, Blueprint, ClusterState, Index, NewIndex, Node, index_not_found};
use crate::{Ending, Job, Lease, NewTask, Started, Summary, TaskId, WriteItem, WriteOptions};

const SHARDS: &str = "number_of_shards";
const ROUTING_SHARDS: &str = "number_of_routing_shards";
const MAX_UNITS: u32 = 8;
const DOCUMENTS_A_WRITE: usize = 250;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resize {
    Clone,
    Split,
    Shrink,
}

pub struct ResizeRequest {
    pub kind: Resize,
    pub source: Arc<Index>,
    pub target: String,
    /// Settings on top of the source's, and the new index's aliases.
    pub changes: Blueprint,
}

pub struct Resizing;

#[derive(Serialize, Deserialize)]
pub struct Plan {
    source: Source,
    /// Without its `blocks`, which it gets last.
    target: NewIndex,
    blocks: Flat,
}

#[derive(Serialize, Deserialize)]
pub struct Part {
    share: Share,
    after: Option<DocumentId>,
}

#[derive(Serialize)]
pub struct Response {
    index: String,
    documents: u64,
}

impl Resize {
    fn verb(self) -> &'static str {
        match self {
            Self::Clone => "clone",
            Self::Split => "split",
            Self::Shrink => "shrink",
        }
    }

    fn check(self, from: u32, to: u32) -> Result<()> {
        let rule = match self {
            Self::Clone if to != from => "must be the same as",
            Self::Split if to <= from => "must be more than",
            Self::Shrink if to > from || from == 1 => "must be less than",
            _ => return Ok(()),
        };
        Err(ErrorKind::IllegalArgument.because(format!(
            "to {} an index, the number of target shards [{to}] {rule} that of source shards [{from}]",
            self.verb()
        )))
    }
}

impl Node {
    pub async fn resize(&self, request: ResizeRequest, key: Option<u128>) -> Result<TaskId> {
        if let Some(repeated) = self.task_of_key(key).await? {
            return Ok(repeated);
        }
        let (kind, source) = (request.kind, request.source.clone());
        self.permit_other_name(&source.name, &request.target)?;
        self.permit_new_index(&request.target, &request.changes.aliases)?;
        let plan = self.compute(|| Plan::of(request)).await??;
        check_frozen(&source)?;
        let (name, state) = (plan.target.name.clone(), self.latest_state(PATIENCE).await?);
        self.edit_to_add(&state, &plan.target)?;
        let of = Share::count(&source, source.schema.settings.shards.min(MAX_UNITS));
        let part = |number: u32| {
            let (share, after) = (Share { number, of }, None);
            (number.to_string(), Part { share, after })
        };
        let task = NewTask::<Resizing> {
            description: format!("{} from [{}] to [{name}]", kind.verb(), source.name),
            spec: plan,
            units: (0..of).map(part).collect(),
            subject: Some(name.clone()),
            totals: Default::default(),
            idempotency_key: key,
        };
        match self.start_task(task).await? {
            Started::New(task) => Ok(task),
            Started::Running(task) => {
                let reason = format!("index [{name}] is already being made, by task [{task}]");
                Err(ErrorKind::ResourceAlreadyExists.because(reason))
            }
        }
    }
}

fn check_frozen(source: &Index) -> Result<()> {
    source.allow(Access::Read)?;
    if source.allow(Access::Write).is_ok() {
        let name = &source.name;
        let reason = format!(
            "index {name} must be read-only to resize index; use [PUT /{name}/_block/write], or \
             [_reshard] to give it more shards while it serves"
        );
        return Err(ErrorKind::IllegalState.because(reason).with_status(400));
    }
    Ok(())
}

impl Plan {
    fn of(request: ResizeRequest) -> Result<Self> {
        let (source, changes) = (&request.source, request.changes);
        if changes.settings.contains_key(ROUTING_SHARDS) {
            let reason = format!("cannot provide [index.{ROUTING_SHARDS}] on resize");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let mut settings = flatten(Value::from_iter(source.schema.settings.flat()))?;
        settings.remove(ROUTING_SHARDS);
        if request.kind == Resize::Shrink {
            settings.remove(SHARDS);
        }
        settings.extend(changes.settings);
        let is_block = |name: &String, _: &mut Value| name.starts_with("blocks.");
        let blocks = settings.extract_if(.., is_block).collect();
        let mappings = source.schema.mapping.to_json();
        let blueprint = Blueprint {
            settings,
            mappings: mappings.as_object().cloned().unwrap_or_default(),
            aliases: changes.aliases,
        };
        let plan = Self {
            source: Source::of(source),
            target: NewIndex::of(&request.target, blueprint)?,
            blocks,
        };
        let schema = &plan.target.schema;
        (request.kind).check(source.schema.settings.shards, schema.settings.shards)?;
        plan.blocking()
            .map(|it| schema.with_settings(&it))
            .transpose()?;
        Ok(plan)
    }

    fn blocking(&self) -> Option<SettingsUpdate> {
        (!self.blocks.is_empty()).then(|| SettingsUpdate {
            settings: Map::from_iter(self.blocks.clone()).into(),
            preserve_existing: false,
        })
    }

    async fn begin(&self, node: &Node) -> Result<()> {
        let add = |state: &ClusterState| {
            let edit = node.edit_to_add_interim(state, &self.target)?;
            Ok(Vec::from_iter(edit))
        };
        node.change_metadata(&add).await.map(drop)
    }

    /// Writing a document again changes nothing, since its version is the same.
    async fn write(&self, node: &Node, documents: Vec<StoredDocument>) -> Result<()> {
        let index = interim_name(&self.target.uuid);
        let item = |document: StoredDocument| WriteItem {
            index: index.clone(),
            id: Some(document.id),
            routing: document.routing,
            condition: Condition::VersionAtMost(document.revision.version),
            action: Action::Index(document.source),
        };
        let items = documents.into_iter().map(item).collect();
        let results = node.write(items, WriteOptions::default()).await?;
        (results.into_iter()).try_for_each(|result| result.outcome.map(drop))
    }

    async fn conclude(&self, node: &Node) -> Result<()> {
        let (name, uuid) = (&self.target.name, &self.target.uuid);
        let filled = |state: &ClusterState| {
            let index = state.index_with_uuid(uuid).cloned();
            index.ok_or_else(|| index_not_found(name))
        };
        let index = filled(&*node.latest_state(PATIENCE).await?)?;
        Source::of(&index).refresh(node).await?;
        let name_it = |state: &ClusterState| {
            let index = filled(state)?;
            if !index.is_interim() {
                return Ok(Vec::new());
            }
            state.check_free(name)?;
            let blocked = self.blocking().map(|it| index.schema.with_settings(&it));
            let blocked = blocked.transpose()?.map(Arc::new);
            let mut edits = Vec::from_iter(blocked.map(|it| Edit::SetSchema(index.id, it)));
            edits.push(Edit::Rename(index.id, name.clone()));
            edits.push(Edit::SetAliases(index.id, self.target.aliases.clone()));
            Ok(edits)
        };
        let state = node.change_metadata(&name_it).await?;
        node.await_new_index(&state, index.id, PATIENCE).await;
        Ok(())
    }
}

impl Job for Resizing {
    const ACTION: &'static str = "indices:admin/resize";
    const NEEDS_WORKER: bool = false;

    type Spec = Plan;
    type Unit = Part;
    type Response = Response;

    async fn work(&self, node: &Node, plan: &Plan, part: Part, lease: &Lease<Part>) -> Result<()> {
        lease.confirm().await?;
        plan.begin(node).await?;
        plan.source.refresh(node).await?;
        let share = part.share;
        let mut listing = Listing::new(&plan.source, share, part.after);
        while let Some(page) = listing.next_page(node).await? {
            for listed in page.chunks(DOCUMENTS_A_WRITE) {
                let found = plan.source.fetch(node, listed).await?;
                plan.write(node, found.into_iter().flatten().collect())
                    .await?;
            }
            check_frozen(&*plan.source.index(node).await?)?;
            lease.count("documents", page.len() as u64);
            let after = page.last().map(|last| last.id.clone());
            lease.checkpoint(&Part { share, after }).await?;
        }
        Ok(())
    }

    async fn finish(&self, node: &Node, plan: &Plan, summary: Summary<Part>) -> Result<Response> {
        let concluded = match summary.ending {
            Ending::Completed => plan.conclude(node).await,
            Ending::Cancelled => Err(ErrorKind::TaskCancelled.because("the resize was cancelled")),
            Ending::Failed(error) => Err(error),
        };
        let uuid = &plan.target.uuid;
        let undo = |state: &ClusterState| Vec::from_iter(state.edit_to_remove_interim(uuid));
        node.undo_if_failed(concluded, undo).await?;
        Ok(Response {
            index: plan.target.name.clone(),
            documents: summary.progress.get("documents"),
        })
    }
}
