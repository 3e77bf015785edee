//! `flotilla demo`: a cluster of three on this machine, with documents in it, for as long as the
//! command runs. Its nodes and their data go when it does, even if it is killed.

mod fleet;
mod node;
mod sample;
mod site;
mod tour;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use clap::Args;
use flotilla_client::{Client, HealthRequest, NewIndex, Status};
use include_dir::{Dir, File, include_dir};
use tokio::signal::unix::{SignalKind, signal};

use self::fleet::Fleet;
pub use self::node::{NodeArguments, run_node};
use self::site::Site;
use crate::import::{Files, Reading, import};
use crate::{signals, terminal};

/// Where the default profile looks for the type `document`.
const INDEX: &str = "documents";
const README: &str = include_str!("../../../README.md");
static DOCS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../docs");
const QUERY_FOR_OWN_DOCS: &str = "acknowledged writes lost";

#[derive(Args)]
pub struct Arguments {
    /// A file or folder to load, or a site to crawl [default: Flotilla's own documentation, and a made-up sample]
    #[arg(value_name = "PATH | URL")]
    path: Option<PathBuf>,
}

/// What the demo loads.
enum Cargo {
    OwnDocs,
    Files(Files),
    Site(Site),
}

pub async fn run(Arguments { path }: Arguments) -> Result<ExitCode> {
    let cargo = path.map_or(Ok(Cargo::OwnDocs), users_cargo)?;
    let stop = signals::stop_token()?;
    let mut hangup = signal(SignalKind::hangup())?;
    let mut fleet = Fleet::new(match &cargo {
        Cargo::Site(site) => &site.addresses,
        _ => &[],
    })?;
    let outcome = tokio::select! {
        outcome = sail(&mut fleet, cargo) => outcome,
        () = stop.cancelled() => Ok(()),
        _ = hangup.recv() => Ok(()),
    };
    outcome.and(fleet.scuttle().await)?;
    terminal::print(&["\nStopped the nodes and removed their data.".into()])?;
    Ok(ExitCode::SUCCESS)
}

fn users_cargo(path: PathBuf) -> Result<Cargo> {
    if let Some(url) = path
        .to_str()
        .filter(|text| Site::is_meant(text) && !path.exists())
    {
        return Site::find(url).map(Cargo::Site);
    }
    let resolved = path.canonicalize().unwrap_or_default();
    Files::new(vec![path], resolved.parent().unwrap_or(Path::new("."))).map(Cargo::Files)
}

/// Ends only with an error.
async fn sail(fleet: &mut Fleet, cargo: Cargo) -> Result<()> {
    fleet.launch().await?;
    let client = Client::new(fleet.members.iter().map(|member| &member.url))?;
    let index = match cargo {
        Cargo::OwnDocs => sample::new_index()?,
        _ => NewIndex::new(),
    };
    tokio::select! {
        ready = form_cluster(&client, index) => ready?,
        name = fleet.next_loss() => bail!("{name} ended before the cluster had formed"),
    }
    let nodes = Vec::from_iter(fleet.members.iter().map(|member| member.url.as_str()));
    terminal::print(&[format!("Started three nodes: {}", nodes.join(", "))])?;

    let index = if matches!(cargo, Cargo::Site(_)) {
        site::INDEX
    } else {
        INDEX
    };
    let query = match cargo {
        Cargo::Site(site) => {
            site.crawl(&client).await?;
            tour::pick_query(&client, index).await?
        }
        Cargo::Files(files) => {
            load(&client, files).await?;
            tour::pick_query(&client, index).await?
        }
        Cargo::OwnDocs => {
            load_own_docs(&client).await?;
            sample::load(&client).await?;
            QUERY_FOR_OWN_DOCS.to_owned()
        }
    };
    tour::show(&client, index, &query, &fleet.members).await?;
    loop {
        let name = fleet.next_loss().await;
        let consequence = match fleet.members.as_slice() {
            [] => bail!("every node has ended"),
            [_] => "One node is no majority, so it refuses writes.".into(),
            [first, ..] => format!("The others have every document: try {}/_ui/", first.url),
        };
        terminal::print(&[format!("{name} has ended. {consequence}")])?;
    }
}

async fn form_cluster(client: &Client, index: NewIndex) -> Result<()> {
    let whole = HealthRequest::new()
        .wait_for_nodes(fleet::SIZE)
        .wait_for_status(Status::Green)
        .timeout(Duration::from_secs(60));
    ensure!(
        !client.health(&whole).await?.timed_out,
        "the nodes did not find each other"
    );
    let index = index.shards(fleet::SIZE as u32);
    client.create_index(INDEX, &index).await?;
    ensure!(
        !client.health(&whole).await?.timed_out,
        "the shards did not start"
    );
    Ok(())
}

async fn load_own_docs(client: &Client) -> Result<()> {
    let folder = tempfile::TempDir::with_prefix("flotilla-docs-")?;
    let (root, docs) = (folder.path(), folder.path().join("docs"));
    std::fs::write(root.join("README.md"), README)?;
    std::fs::create_dir(&docs)?;
    let is_page = |file: &&File| file.path().extension().is_some_and(|it| it == "md");
    for page in DOCS.files().filter(is_page) {
        std::fs::write(docs.join(page.path()), page.contents())?;
    }
    load(client, Files::new(vec![root.to_owned()], root)?).await
}

async fn load(client: &Client, files: Files) -> Result<()> {
    let reading = Reading {
        index: INDEX.to_owned(),
        ..Reading::default()
    };
    let summary = import(client, files, reading).await?;
    terminal::print(&summary.lines())?;
    ensure!(
        summary.written() > 0,
        "found no text or other documents to load"
    );
    Ok(())
}
