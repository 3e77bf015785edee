//! Lends the harness to tests in other languages.

use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use clap::Parser;
use cluster_tests::harness::{Cluster, OpenSearch};

/// Starts a Flotilla cluster, runs a command, and stops the cluster.
///
/// The command finds the nodes in FLOTILLA_URLS, separated by commas. The run fails if the command
/// does, or if a node panics or dies.
#[derive(Parser)]
struct Arguments {
    /// How many nodes to start
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    nodes: u8,
    /// Start an OpenSearch too, and name it in OPENSEARCH_URL
    #[arg(long)]
    opensearch: bool,
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<String>,
}

fn main() -> Result<ExitCode> {
    let arguments = Arguments::parse();
    let opensearch = arguments.opensearch.then(OpenSearch::start);
    let cluster = Cluster::start(arguments.nodes.into());
    let urls: Vec<&str> = cluster.iter().map(|node| node.url()).collect();

    let program = &arguments.command[0];
    let status = Command::new(program)
        .args(&arguments.command[1..])
        .env("FLOTILLA_URLS", urls.join(","))
        .envs(opensearch.iter().map(|peer| ("OPENSEARCH_URL", peer.url())))
        .status()
        .with_context(|| format!("cannot run {program}"))?;
    Ok(if status.success() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
