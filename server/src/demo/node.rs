//! One node of the demo: a process of its own, so that the user can kill it.
//!
//! It picks its own ports and prints them, then reads its peers from standard input, so no port is
//! chosen before it is held. It lives until that input closes, so it cannot outlive the demo.

use std::net::Ipv4Addr;
use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use flotilla_cluster::{NodeConfig, NodeOptions, Roles};
use flotilla_crawl::{Allowed, Guard};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::net::TcpListener;

use crate::{serve, signals, terminal};

/// The first of these that is free is taken, and any port if none is.
const HTTP_PORTS: Range<u16> = 9200..9300;

#[derive(Args)]
pub struct NodeArguments {
    name: String,
    /// The demo's temporary folder.
    folder: PathBuf,
    crawl_allow: Allowed,
}

pub async fn run_node(arguments: NodeArguments) -> Result<ExitCode> {
    let NodeArguments {
        name,
        folder,
        crawl_allow,
    } = arguments;
    let stop = signals::stop_token()?;
    let http = listen(HTTP_PORTS).await?;
    let transport = listen(0..0).await?;
    let http_address = http.local_addr()?.to_string();
    terminal::print(&[format!("{http_address} {}", transport.local_addr()?)])?;

    let mut input = BufReader::new(tokio::io::stdin()).lines();
    let peers = input.next_line().await?.context("the demo has ended")?;
    let node = serve::start(NodeConfig {
        data: folder.join(&name),
        name,
        transport,
        http_address,
        peers: peers.split(',').map(str::to_owned).collect(),
        roles: Roles::default(),
        options: NodeOptions::default(),
    })
    .await?;
    flotilla_crawl::start(&node, Guard::new(crawl_allow));
    let data = folder.join(&node.info().name);
    tokio::select! {
        () = serve::serve(http, node.clone(), Default::default(), stop) => {}
        _ = input.next_line() => {
            // The demo was killed before it could tidy up, so the last node to go does that.
            node.shutdown().await;
            std::fs::remove_dir_all(data)?;
            std::fs::remove_dir(folder).ok();
        }
    }
    Ok(ExitCode::SUCCESS)
}

async fn listen(preferred: Range<u16>) -> Result<TcpListener> {
    for port in preferred {
        if let Ok(listener) = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await {
            return Ok(listener);
        }
    }
    let any = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await;
    any.context("cannot listen on 127.0.0.1")
}
