//! `flotilla serve`: wires a node to its two listeners, and runs it until it is asked to stop.
//!
//! Standard output gets one line, with the node's URL, once requests can be sent. Logs go to
//! standard error.

mod config;
mod logging;
mod memory;
mod sources;

use std::io;
use std::net::SocketAddr;
use std::process::ExitCode;

use anyhow::{Result, anyhow};
use clap::{Args, Command};
use flotilla_api::edge::Settings;
use flotilla_cluster::{Node, NodeConfig};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

pub use self::config::Arguments;
use crate::remote::Remote;
use crate::secure::PASSWORD_VARIABLE;
use crate::{signals, terminal};

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let mut config = arguments.into_config()?;
    let stop = signals::stop_token()?;
    logging::start(config.log, config.log_format);
    let http = listen(&config.http, "--http").await?;
    let transport = listen(&config.transport, "--transport").await?;
    let addresses = [http.local_addr()?, transport.local_addr()?];
    let host = config.http.rsplit_once(':').map_or("", |(host, _)| host);
    config.security.guard(host, addresses[0], addresses[1])?;
    let name = config.name.unwrap_or_else(|| addresses[1].to_string());
    let node = start(NodeConfig {
        name: name.clone(),
        data: config.data,
        transport,
        http_address: published(addresses[0], addresses[1]).to_string(),
        peers: config.peers,
        roles: config.roles,
        options: config.options,
    })
    .await?;
    if let Some(threshold) = config.slow_query_log {
        flotilla_api::log_queries_slower_than(&node, threshold);
    }
    config.keys.install(&node);
    config.reindex_allow.install(&node);
    flotilla_crawl::start(&node, flotilla_crawl::Guard::new(config.crawl_allow));
    sources::declare(&node, config.sources).await;
    warn_of_surprises();
    let settings = config.security.http;
    let scheme = settings.tls.as_ref().map_or("http", |_| "https");
    let greeting = format!("Node {name} answers at {scheme}://{}", addresses[0]);
    terminal::print(&[config.log_format.line(greeting)])?;
    serve(http, node, settings, stop).await;
    Ok(ExitCode::SUCCESS)
}

pub async fn start(config: NodeConfig) -> Result<Node> {
    // Each segment, log and connection is an open file, and the usual soft limit is only 1,024.
    if let Ok((_, most)) = getrlimit(Resource::RLIMIT_NOFILE) {
        setrlimit(Resource::RLIMIT_NOFILE, most, most).ok();
    }
    signals::survive_file_size_limit()?;
    memory::refuse_huge_pages();
    let node = Node::start(config).await?;
    flotilla_matching::keyphrases::start(&node);
    flotilla_reindex::start(&node);
    Ok(node)
}

/// Answers requests until `stop`. Then hands over its leads, finishes the requests under way, and
/// closes the node.
pub async fn serve(http: TcpListener, node: Node, settings: Settings, stop: CancellationToken) {
    let step_down = async {
        stop.cancelled().await;
        node.step_down().await;
    };
    tokio::join!(
        flotilla_api::serve(http, node.clone(), settings, stop.clone()),
        step_down
    );
    node.shutdown().await;
    tracing::info!("stopped");
}

async fn listen(address: &str, flag: &str) -> Result<TcpListener> {
    TcpListener::bind(address).await.map_err(|error| {
        if error.kind() == io::ErrorKind::AddrInUse {
            anyhow!("the address {address} is in use; stop what holds it, or change {flag}")
        } else {
            anyhow!("cannot listen on {address} for {flag}: {error}")
        }
    })
}

/// A node that answers on every interface tells clients of the one that other nodes use.
fn published(mut http: SocketAddr, transport: SocketAddr) -> SocketAddr {
    if http.ip().is_unspecified() {
        http.set_ip(transport.ip());
    }
    http
}

fn warn_of_surprises() {
    // Not an error: Kubernetes, for one, sets variables named after a service.
    let flags = [Arguments::augment_args, Remote::augment_args].map(|add| add(Command::new("")));
    let flags = || flags.iter().flat_map(Command::get_arguments);
    for (name, _) in std::env::vars_os() {
        let is_key = (name.as_encoded_bytes()).starts_with(flotilla_crawl::KEY_PREFIX.as_bytes());
        let is_read = is_key || flags().any(|f| f.get_env() == Some(&name));
        if name.as_encoded_bytes().starts_with(b"FLOTILLA_")
            && !is_read
            && name != PASSWORD_VARIABLE
        {
            tracing::warn!("{} is not a setting, and has no effect", name.display());
        }
    }
}
