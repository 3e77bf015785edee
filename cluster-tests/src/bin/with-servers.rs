//! Lends the harness to tests in other languages.

use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use clap::Parser;
use cluster_tests::harness::{Cluster, OpenSearch};
use serde_json::json;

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
    /// Give the nodes TLS, and the command their authority and a key, in FLOTILLA_CA and FLOTILLA_API_KEY
    #[arg(long)]
    secure: bool,
    /// Passed on to the nodes
    #[arg(long, value_name = "CIDR,...")]
    crawl_allow: Option<String>,
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<String>,
}

fn main() -> Result<ExitCode> {
    let arguments = Arguments::parse();
    let opensearch = arguments.opensearch.then(OpenSearch::start);
    let mut cluster = Cluster::builder(arguments.nodes.into()).with_backups();
    if let Some(allowed) = &arguments.crawl_allow {
        cluster = cluster.args(&["--crawl-allow", allowed]);
    }
    if arguments.secure {
        cluster = cluster.secured();
    }
    let cluster = cluster.start();
    let credentials = arguments.secure.then(|| credentials(&cluster));
    let urls: Vec<&str> = cluster.iter().map(|node| node.url()).collect();

    let program = &arguments.command[0];
    let status = Command::new(program)
        .args(&arguments.command[1..])
        .env("FLOTILLA_URLS", urls.join(","))
        .envs(opensearch.iter().map(|peer| ("OPENSEARCH_URL", peer.url())))
        .envs(credentials.into_iter().flatten())
        .status()
        .with_context(|| format!("cannot run {program}"))?;
    Ok(if status.success() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

/// The key has all the rights of `admin`.
fn credentials(cluster: &Cluster) -> [(&'static str, String); 2] {
    let made = cluster[0].post("/_security/api_key", json!({"name": "tests"}));
    let key = made.ok()["encoded"].as_str().unwrap_or_default().to_owned();
    let authority = cluster.folder().join("security/ca.pem");
    [
        ("FLOTILLA_API_KEY", key),
        ("FLOTILLA_CA", authority.display().to_string()),
    ]
}
