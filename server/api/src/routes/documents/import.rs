//! `/api/import`: turns one file into documents, by the rules of `flotilla import`.
//!
//! Batches are written one after another, so a document's last line wins. A bad line fails alone.

use std::fmt::Display;
use std::iter;

use bytes::Bytes;
use flotilla_cluster::{ClusterState, Node, Privilege, WriteItem, WriteOptions};
use flotilla_extract::TableOptions;
use flotilla_import::batch::{Batch, Remark};
use flotilla_import::change::{self, Change};
use flotilla_import::files::{Entry, Input};
use flotilla_import::reader::{self, Reading};
use flotilla_model::write::{Action, Effect};
use flotilla_model::{Error, ErrorKind, Result};
use serde::Serialize;
use serde_json::value::RawValue;
use tokio::sync::{Semaphore, mpsc};
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::draft::{Draft, Verb};
use super::update::UpdateBody;
use crate::edge::{Request, Response};

/// How many failures an answer lists, and how many notes.
const LISTED: usize = 100;
/// Each holds a file, its text and a few batches in memory. Others wait for their turn.
const FILES_AT_ONCE: usize = 2;
/// The reader's messages name each option as a flag of the command.
const OPTIONS: [&str; 7] = [
    "id_field",
    "encoding",
    "separator",
    "header_line",
    "decimal",
    "dates",
    "as_text",
];

struct Turns(Semaphore);

impl Default for Turns {
    fn default() -> Self {
        Self(Semaphore::new(FILES_AT_ONCE))
    }
}

#[derive(Default, Serialize)]
struct Summary {
    index: String,
    created: u64,
    updated: u64,
    unchanged: u64,
    deleted: u64,
    failed: u64,
    failures: Vec<Finding>,
    notes: Vec<Finding>,
}

#[derive(Serialize)]
struct Finding {
    line: Option<u64>,
    reason: String,
}

pub async fn file(mut request: Request) -> Result<Response> {
    let name: String = request.require("name")?;
    let reading = take_reading(&mut request)?;
    let key = request.idempotency_key().await;
    let (node, body) = request.accept_with_body()?;
    node.permit(Privilege::Write, &reading.index)?;
    let input = Input::sent(&name, body.into_bytes())
        .map_err(|error| ErrorKind::IllegalArgument.because(error.to_string()))?;

    let turns = node.local::<Turns>();
    let _turn = turns.0.acquire().await;
    let mut summary = Summary {
        index: reading.index.clone(),
        ..Summary::default()
    };
    let (sender, mut batches) = mpsc::channel(1);
    let reader = tokio::task::spawn_blocking(move || {
        reader::read_all(iter::once(Entry::Readable(input)), &reading, sender);
    });
    let mut number = 0;
    while let Some(batch) = batches.recv().await {
        let key = key.map(|key| xxh3_128_with_seed(&key.to_le_bytes(), number));
        write(&node, batch, key, &mut summary).await?;
        number += 1;
    }
    let stopped = |_| ErrorKind::Internal.because("stopped before the end of the file");
    reader.await.map_err(stopped)?;
    refresh(&node, &summary).await?;
    summary.failures.sort_by_key(|finding| finding.line);
    Ok(Response::json(&summary))
}

fn take_reading(request: &mut Request) -> Result<Reading> {
    let id_field = request.text("id_field");
    Ok(Reading {
        index: request.require("index")?,
        encoding: take(request, "encoding", str::parse)?,
        tables: TableOptions {
            separator: take(request, "separator", reader::separator)?,
            header_line: take(request, "header_line", str::parse::<std::num::NonZeroU64>)?
                .map(u64::from),
            decimal: take(request, "decimal", str::parse)?,
            dates: take(request, "dates", str::parse)?,
            text_columns: request.list("as_text").unwrap_or_default(),
            id_column: id_field.clone(),
        },
        id_field,
        follows_folders: false,
    })
}

fn take<T, E: Display>(
    request: &mut Request,
    name: &'static str,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<Option<T>> {
    let read = |text: String| {
        parse(&text).map_err(|problem| {
            ErrorKind::IllegalArgument.because(format!("[{name}] is [{text:.100}]: {problem}"))
        })
    };
    request.text(name).map(read).transpose()
}

async fn write(node: &Node, batch: Batch, key: Option<u128>, summary: &mut Summary) -> Result<()> {
    for (_, remark) in batch.remarks {
        summary.remark(remark);
    }
    let state = node.trusted_state().await?;
    let (mut items, mut lines) = (Vec::new(), Vec::new());
    for (change, place) in batch.changes.into_iter().zip(batch.places) {
        match item(change, &summary.index, &state) {
            Ok(item) => {
                items.push(item);
                lines.push(place.line);
            }
            Err(error) => summary.fail(place.line, error.to_string()),
        }
    }
    if items.is_empty() {
        return Ok(());
    }
    let options = WriteOptions {
        idempotency_key: key,
        ..WriteOptions::default()
    };
    for (result, line) in node.write(items, options).await?.into_iter().zip(lines) {
        match result.outcome {
            Ok(done) => summary.count(done.written.effect),
            Err(error) if is_no_fault_of_the_file(&error) => return Err(error),
            Err(error) => summary.fail(line, error.reason().to_owned()),
        }
    }
    Ok(())
}

fn is_no_fault_of_the_file(error: &Error) -> bool {
    error.is_transient()
        || matches!(
            error.kind(),
            ErrorKind::InvalidIndexName | ErrorKind::Forbidden
        )
}

fn item(change: Change, index: &str, state: &ClusterState) -> Result<WriteItem> {
    let bytes = |json: Box<RawValue>| Bytes::from(String::from(Box::<str>::from(json)));
    let (verb, action) = match change.action {
        change::Action::Put(document) => (Verb::Index, Action::Index(bytes(document))),
        change::Action::Create(document) => (Verb::Create, Action::Index(bytes(document))),
        change::Action::Update(body) => {
            let update = UpdateBody::parse(&bytes(body))?;
            (Verb::Update, update.into_action(None)?)
        }
        change::Action::Delete => (Verb::Delete, Action::Delete),
    };
    let draft = Draft {
        verb,
        index: index.to_owned(),
        id: change.id,
        routing: change.routing,
        ..Draft::default()
    };
    draft.to_item(draft.condition().map_err(Error::validation)?, action, state)
}

async fn refresh(node: &Node, summary: &Summary) -> Result<()> {
    let Ok(Some(index)) = node
        .state()
        .write_index(&summary.index)
        .map(|it| it.cloned())
    else {
        return Ok(());
    };
    let failure = node.refresh(&[index]).await.failures.pop();
    failure.map_or(Ok(()), |failure| Err(failure.reason))
}

impl Summary {
    fn count(&mut self, effect: Effect) {
        match effect {
            Effect::Created => self.created += 1,
            Effect::Updated => self.updated += 1,
            Effect::Deleted => self.deleted += 1,
            Effect::Noop | Effect::NotFound => self.unchanged += 1,
        }
    }

    fn remark(&mut self, remark: Remark) {
        match remark {
            Remark::Failed(place, problem) => self.fail(place.line, with_parameters(problem)),
            Remark::Noted(place, note) => list(&mut self.notes, place.line, with_parameters(note)),
            Remark::Skipped(_) => list(&mut self.notes, None, "the file is empty".into()),
        }
    }

    fn fail(&mut self, line: Option<u64>, reason: String) {
        self.failed += 1;
        list(&mut self.failures, line, reason);
    }
}

fn list(findings: &mut Vec<Finding>, line: Option<u64>, reason: String) {
    if findings.len() < LISTED {
        findings.push(Finding { line, reason });
    }
}

fn with_parameters(message: String) -> String {
    OPTIONS.iter().fold(message, |message, name| {
        message.replace(
            &format!("--{}", name.replace('_', "-")),
            &format!("[{name}]"),
        )
    })
}
