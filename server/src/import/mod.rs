//! `flotilla import`: streams files into an index, each document exactly once.
//!
//! [`flotilla_import`] cuts the files into batches of writes, and [`loader`] sends those. For a
//! folder, the [`ledger`] holds back what has not changed, and then deletes what is gone.

mod destination;
mod fingerprint;
mod ledger;
mod loader;
mod progress;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;
use flotilla_client::{Client, Error, NewIndex};
use flotilla_extract::{DateOrder, Decimal, Encoding, TableOptions};
pub use flotilla_import::files::Files;
pub use flotilla_import::reader::Reading;
use flotilla_import::reader::{self, separator};

use self::destination::Destination;
use self::ledger::{Ledger, Swept};
use self::progress::Progress;
pub use self::progress::Summary;
use crate::remote::{Remote, advise, is_forbidden, warn_of_failures};
use crate::terminal;

#[derive(Args)]
pub struct Arguments {
    /// The index, which is created if need be
    index: String,
    /// Files and folders; '-' is JSON on standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The field or column that holds each record's id [default: _id or id, if there is one]
    #[arg(long, value_name = "FIELD")]
    id_field: Option<String>,
    /// The encoding of files that do not say theirs, such as windows-1252
    #[arg(long)]
    encoding: Option<Encoding>,
    #[command(flatten)]
    layout: Layout,
    /// How long to keep trying while the cluster takes no writes
    #[arg(long, value_name = "SECONDS", default_value_t = 120)]
    retry_for: u32,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    tables: Tables,
}

#[derive(Args)]
#[command(next_help_heading = "CSV, where the file does not make it clear")]
struct Tables {
    /// What parts the columns: one character, or 'tab'
    #[arg(long, alias = "delimiter", value_name = "CHARACTER", value_parser = separator)]
    separator: Option<u8>,
    /// The line that names the columns, from 1
    #[arg(long, value_name = "LINE", value_parser = clap::value_parser!(u64).range(1..))]
    header_line: Option<u64>,
    /// The mark before a number's fraction: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// How 01/02/2024 is read: day-first or month-first
    #[arg(long, value_name = "ORDER")]
    dates: Option<DateOrder>,
    /// Columns whose values stay as they are written
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    as_text: Vec<String>,
}

#[derive(Args, Clone, Copy)]
struct Layout {
    /// How many shards a new index has
    #[arg(long)]
    shards: Option<u32>,
    /// How many nodes a new index can lose
    #[arg(long)]
    replicas: Option<u32>,
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let files = Files::new(arguments.paths, Path::new("."))?;
    let client = connect(&arguments.remote, arguments.retry_for).await?;
    create_index(&client, &arguments.index, arguments.layout).await?;
    let reading = Reading {
        tables: TableOptions {
            separator: arguments.tables.separator,
            header_line: arguments.tables.header_line,
            decimal: arguments.tables.decimal,
            dates: arguments.tables.dates,
            text_columns: arguments.tables.as_text,
            id_column: arguments.id_field.clone(),
        },
        follows_folders: true,
        index: arguments.index,
        id_field: arguments.id_field,
        encoding: arguments.encoding,
    };
    let summary = import(&client, files, reading).await?;
    if arguments.remote.json {
        terminal::print_json(&summary)?;
    } else {
        terminal::print(&summary.lines())?;
    }
    ensure!(!summary.is_empty(), "found no documents");
    Ok(ExitCode::from(u8::from(summary.failed > 0)))
}

/// Loads the files, and makes their documents searchable.
pub async fn import(client: &Client, files: Files, reading: Reading) -> Result<Summary> {
    let (index, listed) = (reading.index.clone(), files.clone());
    let total_bytes = tokio::task::spawn_blocking(move || listed.bytes()).await?;
    let destination = Destination {
        client: client.clone(),
        index: index.clone(),
    };
    let folders = files.folders();
    let ledger = if reading.follows_folders && !folders.is_empty() {
        Some(Ledger::open(destination.clone()).await?)
    } else {
        None
    };
    let mut progress = Progress::new(&index, total_bytes);
    let (batches, reader) = reader::spawn(files, reading);
    let sightings = loader::load(&destination, ledger.as_ref(), batches, &mut progress).await?;
    let read_to_the_end = reader.join();
    read_to_the_end.map_err(|_| anyhow!("stopped before the end of the files"))?;
    if let Some(ledger) = ledger {
        let mut swept = Swept::default();
        for folder in folders {
            let sweep = ledger.sweep(&folder, &sightings, &mut swept).await;
            sweep.context(
                "the documents are stored, but those that are gone were not all deleted",
            )?;
        }
        progress.count_swept(swept);
    }
    let refreshed = client.refresh(&index).await;
    warn_of_failures(&refreshed.context("the documents are stored, but the refresh failed")?);
    Ok(progress.finish())
}

/// A patient client that knows every node. A wrong `--url` fails at once all the same.
async fn connect(remote: &Remote, retry_for: u32) -> Result<Client> {
    let hasty = remote.client()?;
    let patient = hasty
        .clone()
        .retry_for(Duration::from_secs(retry_for.into()));
    match hasty.discover().await {
        Err(Error::Api(error)) if error.is_transient() => patient.discover().await?,
        discovered => discovered.map_err(advise)?,
    }
    Ok(patient)
}

async fn create_index(client: &Client, name: &str, layout: Layout) -> Result<()> {
    let mut index = NewIndex::new();
    if let Some(shards) = layout.shards {
        index = index.shards(shards);
    }
    if let Some(replicas) = layout.replicas {
        index = index.replicas(replicas);
    }
    let is_new = match client.create_index(name, &index).await {
        Err(error) if error.to_string().contains("already exists as alias") => false,
        // Whoever may write creates the index by that. A refresh tells whether they may.
        Err(error) if is_forbidden(&error) && layout.shards.or(layout.replicas).is_none() => {
            let is_refused = client
                .refresh(name)
                .await
                .is_err_and(|it| is_forbidden(&it));
            return if is_refused {
                Err(error.into())
            } else {
                Ok(())
            };
        }
        created => created?,
    };
    if is_new || layout.shards.or(layout.replicas).is_none() {
        return Ok(());
    }
    for existing in client.indices(name).await? {
        let (shards, replicas) = (existing.shards, existing.replicas);
        if layout.shards.is_some_and(|asked| asked != shards)
            || layout.replicas.is_some_and(|asked| asked != replicas)
        {
            bail!("the index [{name}] exists, with --shards {shards} --replicas {replicas}");
        }
    }
    Ok(())
}
