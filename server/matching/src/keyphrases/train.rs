//! `_train`: the task that makes a named model from an index's labelled documents.
//!
//! Its one unit trains in memory, and starts over if its node dies. The unit only stores a file and
//! saves its name in a checkpoint, which a worker that has lost its lease cannot do. The model is
//! swapped when the task closes, so one that is cancelled or fails leaves the old model as it was.

use std::ops::ControlFlow;
use std::time::Duration;

use flotilla_cluster::listing::{Listing, Share, Source};
use flotilla_cluster::{
    Access, Ending, Job, Lease, NewTask, Node, Privilege, Progress, Summary, TaskId,
};
use flotilla_keyphrases::{Example, Model, Trainer, split_labels};
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use flotilla_query::source_path::texts_at;
use serde::{Deserialize, Serialize};
use tokio::sync::{Mutex, watch};

use super::models::{self, Named, Stored};
use super::passages::Passages;
use super::start_or_join;

/// Training reads no more documents than this, and no more text.
const MAX_EXAMPLES: usize = 20_000;
const MAX_TEXT_BYTES: usize = 32 << 20;
/// A large index is read in this many shares, so that the examples that fit come from all over it.
const SHARES: u32 = 64;
const BATCH: usize = 100;
const REPORT_INTERVAL: Duration = Duration::from_secs(1);

/// A request to train a model.
pub struct Training {
    index: String,
    fields: Vec<String>,
    labels: String,
    from_scratch: bool,
}

impl Training {
    pub fn read(mut options: Object) -> Result<Self> {
        let request = Self {
            index: options.require("index")?,
            fields: Passages::take_names(&mut options)?,
            labels: options
                .take("labels")?
                .unwrap_or_else(|| "keyphrases".to_owned()),
            from_scratch: options.take("from_scratch")?.unwrap_or(false),
        };
        options.finish().map(|()| request)
    }

    pub async fn start(
        self,
        node: &Node,
        model: &str,
        idempotency_key: Option<u128>,
    ) -> Result<TaskId> {
        models::check_name(model)?;
        node.permit(Privilege::Read, &self.index)?;
        models::permit_replacing(node, model).await?;
        let index = Source::find(node, &self.index).await?;
        index.allow(Access::Read)?;
        let mapping = &index.schema.mapping;
        let Some(labels) = mapping
            .declared(&self.labels)
            .filter(|field| !field.is_object())
        else {
            let reason = format!(
                "index [{}] has no field [{:.300}] to take [labels] from",
                index.name, self.labels
            );
            return Err(ErrorKind::IllegalArgument.because(reason));
        };
        let labels = mapping.origin(mapping.resolve(labels)).name.clone();
        let spec = Spec {
            model: model.to_owned(),
            source: Source::of(&index),
            fields: Passages::of(&index, &self.fields, &labels, "labels")?,
            labels,
            from_scratch: self.from_scratch,
        };
        let task = NewTask::<Train> {
            description: format!("train the keyphrase model [{model}]"),
            subject: Some(model.to_owned()),
            spec,
            units: vec![("model".to_owned(), None)],
            totals: Progress::default(),
            idempotency_key,
        };
        start_or_join(node, task).await
    }
}

pub(super) struct Train;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Spec {
    model: String,
    source: Source,
    fields: Passages,
    labels: String,
    from_scratch: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Trained {
    stored: Stored,
    /// The file that the model had then. If it has another by the swap, that is newer, and stays.
    replaces: Option<String>,
}

#[derive(Serialize)]
pub(super) struct Response {
    #[serde(flatten)]
    model: Option<Named>,
}

/// Held by the training under way on a node: each takes a core, and much memory.
#[derive(Default)]
struct Turn(Mutex<()>);

impl Job for Train {
    const ACTION: &'static str = "cluster:admin/keyphrases/train";

    type Spec = Spec;
    type Unit = Option<Trained>;
    type Response = Response;

    fn index(spec: &Spec) -> Option<&str> {
        Some(&spec.source.name)
    }

    async fn work(
        &self,
        node: &Node,
        spec: &Spec,
        trained: Self::Unit,
        lease: &Lease<Self::Unit>,
    ) -> Result<()> {
        if trained.is_some() {
            return Ok(());
        }
        let turn = node.local::<Turn>();
        let _turn = turn.0.lock().await;
        let examples = examples(node, spec).await?;
        lease.set("documents", examples.len() as u64);
        let model = train(spec, examples, lease).await?;
        let stored = models::store(node, model, Some(spec.source.name.clone())).await?;
        let replaces = models::current_file(node, &spec.model).await?;
        lease.set("percent", 100);
        lease.checkpoint(&Some(Trained { stored, replaces })).await
    }

    async fn finish(
        &self,
        node: &Node,
        spec: &Spec,
        summary: Summary<Self::Unit>,
    ) -> Result<Response> {
        let Some(Trained { stored, replaces }) =
            summary.units.into_iter().find_map(|(_, trained)| trained)
        else {
            return Ok(Response { model: None });
        };
        let is_wanted = summary.ending == Ending::Completed;
        let swap = |current: Option<&Stored>| {
            let is_unchanged = current.map(|current| &current.file) == replaces.as_ref();
            Ok((is_wanted && is_unchanged).then(|| stored.clone()))
        };
        node.change_record(&spec.model, swap).await?;
        models::sweep(node, replaces.into_iter().chain([stored.file])).await;
        Ok(Response {
            model: is_wanted.then(|| stored.facts.named(&spec.model)),
        })
    }
}

async fn examples(node: &Node, spec: &Spec) -> Result<Vec<Example>> {
    spec.source.refresh(node).await?;
    let of = if spec.source.count(node).await? > 1000 {
        Share::count(&*spec.source.index(node).await?, SHARES)
    } else {
        1
    };
    let (mut examples, mut bytes) = (Vec::new(), 0);
    for number in 0..of {
        let mut listing = Listing::new(&spec.source, Share { number, of }, None);
        while let Some(page) = listing.next_page(node).await? {
            for batch in page.chunks(BATCH) {
                let (documents, spec) = (spec.source.fetch(node, batch).await?, spec.clone());
                let read = move || {
                    Vec::from_iter(
                        documents
                            .iter()
                            .flatten()
                            .filter_map(|one| spec.example(&one.source)),
                    )
                };
                for example in node.compute(read).await? {
                    bytes += example.title.len() + example.text.len();
                    bytes += example
                        .labels
                        .iter()
                        .flatten()
                        .map(String::len)
                        .sum::<usize>();
                    examples.push(example);
                    if examples.len() == MAX_EXAMPLES || bytes >= MAX_TEXT_BYTES {
                        return Ok(examples);
                    }
                }
            }
        }
    }
    Ok(examples)
}

impl Spec {
    fn example(&self, source: &[u8]) -> Option<Example> {
        let values: Vec<_> = texts_at(source, &self.labels).collect();
        let labels: Vec<&str> = match &values[..] {
            [one] => split_labels(one).collect(),
            many => many.iter().map(String::as_str).collect(),
        };
        let text = (!labels.is_empty()).then(|| self.fields.read(source))??;
        Some(Example::new(&text.title, &text.body, labels))
    }
}

/// Trains on a thread of its own, which stops soon after this future is dropped.
async fn train(
    spec: &Spec,
    examples: Vec<Example>,
    lease: &Lease<Option<Trained>>,
) -> Result<Model> {
    let trainer = Trainer {
        from_scratch: spec.from_scratch,
        credits: String::new(),
    };
    let (report, progress) = watch::channel(0.0);
    let mut training = tokio::task::spawn_blocking(move || {
        trainer.train(&examples, &mut |done| match report.send(done) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        })
    });
    let outcome = loop {
        if let Ok(outcome) = tokio::time::timeout(REPORT_INTERVAL, &mut training).await {
            break outcome;
        }
        lease.set("percent", (*progress.borrow() * 100.0) as u64);
        // A report that fails is not worth the training: if the lease is lost, this is dropped.
        let _ = lease.checkpoint(&None).await;
    };
    let outcome = outcome.map_err(|_| {
        ErrorKind::Internal.because("training hit a bug; the node's log says where")
    })?;
    outcome.map_err(|problem| {
        ErrorKind::IllegalArgument.because(format!(
            "cannot train on the [labels] [{}] of index [{}]: {problem}",
            spec.labels, spec.source.name
        ))
    })
}
