//! The command line of the scenario runner.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use cluster_tests::harness::{Cluster, Http};
use cluster_tests::scenario::{CaseList, Endpoints, Outcome, Report, Runner, Suite};

/// Runs YAML scenarios on any server, or on Flotilla nodes that it starts.
///
/// After each case it deletes all of the server's indices, templates, backups and cluster settings.
#[derive(Parser)]
struct Arguments {
    /// A scenario file, or a folder of them
    path: PathBuf,
    /// Run on this server; repeat it to call the nodes of a cluster in turn
    #[arg(long, conflicts_with = "nodes")]
    url: Vec<String>,
    /// Go ahead though the server holds indices, and delete them
    #[arg(long, requires = "url")]
    wipe: bool,
    /// How many nodes to start, when no --url is given
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..))]
    nodes: u8,
    /// Take the calls' methods and paths from this folder of a REST specification
    #[arg(long, value_name = "DIR")]
    api: Option<PathBuf>,
    /// Run only the cases in this list, which has one `file: name` a line
    #[arg(long, value_name = "LIST")]
    cases: Option<PathBuf>,
    /// Run only the cases whose `file: name` holds this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Print each failure on one line
    #[arg(long)]
    brief: bool,
    /// Succeed though the cases in this list fail
    #[arg(long, value_name = "LIST")]
    known_failures: Option<PathBuf>,
    /// Rewrite the list of known failures from this run
    #[arg(long, requires = "known_failures")]
    rewrite: bool,
}

fn main() -> Result<ExitCode> {
    let arguments = Arguments::parse();
    let suite = arguments.suite()?;
    let endpoints = match &arguments.api {
        Some(folder) => Endpoints::from_specification(folder)?,
        None => Endpoints::built_in(),
    };
    let known_failures = arguments
        .known_failures
        .as_deref()
        .map(CaseList::read)
        .transpose()?;
    let mut report = Report::expecting(known_failures.unwrap_or_default());
    report.is_brief = arguments.brief;

    let mut cluster = arguments
        .url
        .is_empty()
        .then(|| start(arguments.nodes.into()));
    let nodes = match &cluster {
        Some(cluster) => cluster.clients(),
        None => arguments.url.iter().map(|url| Http::new(url)).collect(),
    };
    let mut runner = Runner::new(nodes, endpoints)?;
    if arguments.wipe {
        runner.wipe()?;
    }
    runner
        .ensure_empty()
        .context("scenarios delete everything on a server: pass --wipe if they may")?;
    for case in suite.cases() {
        let outcome = runner.run(case);
        let outcome = match &mut cluster {
            Some(cluster) => replace_if_broken(cluster, &mut runner, outcome),
            None => outcome?,
        };
        report.record(&case.name, outcome);
    }

    if let (true, Some(path)) = (arguments.rewrite, &arguments.known_failures) {
        report.updated_failures().write(path)?;
    }
    println!("{report}");
    Ok(if report.is_success() || arguments.rewrite {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

/// A case that breaks the nodes fails alone: the next one gets a new cluster.
fn replace_if_broken(cluster: &mut Cluster, runner: &mut Runner, ran: Result<Outcome>) -> Outcome {
    let reason = match (cluster.fault(), ran) {
        (None, Ok(outcome)) => return outcome,
        (None, Err(error)) => format!("{error:#}"),
        (Some(fault), _) => fault,
    };
    std::mem::replace(cluster, start(cluster.len())).abandon();
    runner.move_to(cluster.clients());
    Outcome::Failed(reason)
}

impl Arguments {
    fn suite(&self) -> Result<Suite> {
        let mut suite = Suite::load(&self.path)?;
        if let Some(list) = &self.cases {
            suite.keep_listed(&CaseList::read(list)?);
        }
        if let Some(text) = &self.filter {
            suite.keep_named(text);
        }
        ensure!(
            !suite.cases().is_empty(),
            "no case in {} was chosen",
            self.path.display()
        );
        Ok(suite)
    }
}

fn start(nodes: usize) -> Cluster {
    Cluster::builder(nodes).with_backups().start()
}
