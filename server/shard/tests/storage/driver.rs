//! Plays the log and the coordinator for one shard.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use bytes::Bytes;
use flotilla_model::ids::{LogIndex, PrimaryTerm, Timestamp};
use flotilla_model::schema::IndexSchema;
use flotilla_model::write::{Action, Change, Condition, Operation, Outcome, Update};
use flotilla_shard::{Batch, Checkpoint, Portion, RequestId, Searcher, Shard, Step, Workers};
use serde_json::{Value, json};
use tempfile::TempDir;

pub static WORKERS: LazyLock<Workers> = LazyLock::new(Workers::new);

#[derive(Clone)]
enum Entry {
    Schema(String),
    Batch(Batch, Option<Portion>),
}

pub struct Driver {
    pub shard: Shard,
    pub folder: TempDir,
    pub time: Timestamp,
    pub schema: IndexSchema,
    pub number: u32,
    log: Vec<Entry>,
}

impl Driver {
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let mapping = json!({"properties": {"parts": {"type": "nested"}}});
        let mut driver = Self {
            shard: Shard::open(folder.path(), &WORKERS).unwrap(),
            folder,
            time: Timestamp(1_000),
            schema: IndexSchema::create(json!({}), mapping).unwrap(),
            number: 0,
            log: Vec::new(),
        };
        driver.append_schema();
        driver
    }

    /// The next batch of session 1, which has settled all before it.
    pub fn batch(&self, operations: Vec<Operation>) -> Batch {
        let number = self.log.len() as u64;
        Batch {
            request: RequestId {
                session: 1,
                number,
                settled_below: number,
                key: None,
            },
            time: self.time,
            operations,
        }
    }

    pub fn write(&mut self, operation: Operation) -> Outcome {
        self.send(&self.batch(vec![operation])).remove(0)
    }

    pub fn send(&mut self, batch: &Batch) -> Vec<Outcome> {
        self.send_portion(batch, None)
    }

    pub fn send_portion(&mut self, batch: &Batch, portion: Option<&Portion>) -> Vec<Outcome> {
        loop {
            match self.step_portion(batch, portion) {
                Step::Done(outcomes) => return outcomes,
                Step::Stale(_) => panic!("no script was sent"),
                Step::Deferred(updates) => {
                    for update in &updates {
                        self.schema = self.schema.with_dynamic(update).unwrap();
                    }
                    self.append_schema();
                }
            }
        }
    }

    pub fn step(&mut self, batch: &Batch) -> Step {
        self.step_portion(batch, None)
    }

    pub fn step_portion(&mut self, batch: &Batch, portion: Option<&Portion>) -> Step {
        self.log.push(Entry::Batch(batch.clone(), portion.cloned()));
        self.apply(self.log.len()).unwrap()
    }

    pub fn checkpoint(&self) -> std::sync::Arc<Checkpoint> {
        let pending = self.shard.begin_checkpoint(Bytes::from("note")).unwrap();
        pending.finish().unwrap()
    }

    /// Loses all that no checkpoint holds, and replays the log.
    pub fn restart(&mut self) {
        self.shard.close();
        self.shard = Shard::open(self.folder.path(), &WORKERS).unwrap();
        self.replay();
    }

    /// Carries on as a new copy that was sent the last checkpoint.
    pub fn move_to_new_copy(&mut self) {
        let staged = stage(&self.checkpoint());
        self.shard.close();
        self.folder = TempDir::new().unwrap();
        self.shard = Shard::open(self.folder.path(), &WORKERS).unwrap();
        self.shard.install(staged.path()).unwrap();
        self.replay();
    }

    /// Seals the shard as its index goes to this many, and derives its heirs.
    pub fn split(mut self, shards: u32) -> Vec<Self> {
        let slots = self.schema.settings.layout.slots(self.number);
        self.schema = self.schema.with_shards(shards).unwrap();
        self.append_schema();
        let derive = |heir| {
            let (folder, applied) = (TempDir::new().unwrap(), LogIndex(self.log.len() as u64));
            let derived =
                (self.shard).derive(self.number, heir, folder.path(), applied, Bytes::new());
            derived.unwrap();
            Self {
                shard: Shard::open_derived(folder.path(), &WORKERS).unwrap(),
                folder,
                time: self.time,
                schema: self.schema.clone(),
                number: heir,
                log: self.log.clone(),
            }
        };
        self.schema
            .settings
            .layout
            .owners(slots)
            .map(derive)
            .collect()
    }

    pub fn source(&self, id: &str) -> Option<Value> {
        let stored = self.shard.get(&id.into()).unwrap()?;
        Some(serde_json::from_slice(&stored.source).unwrap())
    }

    fn replay(&self) {
        let applied = self.shard.last_checkpoint().map_or(0, |c| c.applied.0);
        for index in applied as usize + 1..=self.log.len() {
            self.apply(index);
        }
    }

    fn append_schema(&mut self) {
        let json = serde_json::to_string(&self.schema).unwrap();
        self.log.push(Entry::Schema(json));
        self.apply(self.log.len());
    }

    fn apply(&self, index: usize) -> Option<Step> {
        let at = LogIndex(index as u64);
        match &self.log[index - 1] {
            Entry::Schema(json) => {
                self.shard.set_schema(at, json).unwrap();
                None
            }
            Entry::Batch(batch, portion) => {
                let step = (self.shard).apply_portion(at, PrimaryTerm(1), batch, portion.as_ref());
                Some(step.unwrap())
            }
        }
    }
}

pub fn stage(checkpoint: &Checkpoint) -> TempDir {
    let staged = TempDir::new().unwrap();
    for file in checkpoint.files() {
        fs::write(staged.path().join(file.name), file.contents).unwrap();
    }
    staged
}

pub fn file_names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let names = entries.map(|entry| entry.file_name().into_string().unwrap());
    let mut names: Vec<_> = names.collect();
    names.sort();
    names
}

/// The version and source of every live document, found by walking the rows.
pub fn contents(searcher: &Searcher) -> BTreeMap<String, (u64, Value)> {
    let mut contents = BTreeMap::new();
    for view in &searcher.segments {
        let nested = view.segment.nested_rows();
        let roots = (0..view.segment.rows()).filter(|r| !nested.is_some_and(|n| n.contains(*r)));
        for root in roots.filter(|root| view.live.contains(*root)) {
            let stored = view.segment.stored(root).unwrap();
            assert_eq!(view.segment.id(root).unwrap(), stored.id);
            let source = serde_json::from_slice(&stored.source).unwrap();
            let twin = contents.insert(stored.id.0, (stored.revision.version.0, source));
            assert_eq!(twin, None);
        }
    }
    contents
}

fn operation(id: &str, action: Action) -> Operation {
    Operation {
        id: id.into(),
        routing: None,
        condition: Condition::Always,
        action,
    }
}

pub fn index(id: &str, source: Value) -> Operation {
    operation(id, Action::Index(source.to_string().into()))
}

pub fn update(id: &str, change: Value) -> Operation {
    let update = Update {
        change: Change::Merge(change.to_string().into()),
        upsert: None,
        detect_noop: true,
        return_source: false,
    };
    operation(id, Action::Update(update))
}

pub fn delete(id: &str) -> Operation {
    operation(id, Action::Delete)
}

pub fn only_if(condition: Condition, operation: Operation) -> Operation {
    Operation {
        condition,
        ..operation
    }
}
