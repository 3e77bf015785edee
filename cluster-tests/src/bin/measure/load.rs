//! A closed-loop load of searches, light enough to share the cores with the server.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bytes::Bytes;
use futures::future::try_join_all;
use http_body_util::{BodyExt, Full};
use hyper::client::conn::http1;
use hyper::header::{CONTENT_TYPE, HOST};
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;

use crate::index::Index;

pub const CONNECTIONS: usize = 8;

/// Sends the bodies round and round for `length`, and returns each search's latency. It finishes
/// the round, so that a faster server is not given a different mix of queries.
pub fn search(index: &Index, bodies: &[Bytes], length: Duration) -> Result<Vec<Duration>> {
    let address = index.node().url().trim_start_matches("http://");
    let uri: hyper::Uri = index.path("_search").parse()?;
    let (start, sent, latencies) = (Instant::now(), Cell::new(0), RefCell::new(Vec::new()));
    let next_body = || {
        let place = sent.get() % bodies.len();
        let is_over = place == 0 && sent.get() > 0 && start.elapsed() >= length;
        (!is_over).then(|| {
            sent.set(sent.get() + 1);
            bodies[place].clone()
        })
    };
    let client = || async {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        let (mut sender, connection) = http1::handshake(TokioIo::new(stream)).await?;
        tokio::spawn(connection);
        while let Some(body) = next_body() {
            let request = hyper::Request::post(uri.clone())
                .header(HOST, address)
                .header(CONTENT_TYPE, "application/json")
                .body(Full::new(body))?;
            sender.ready().await?;
            let asked = Instant::now();
            let (head, body) = sender.send_request(request).await?.into_parts();
            let body = body.collect().await?.to_bytes();
            ensure!(head.status.is_success(), "{} {body:?}", head.status);
            latencies.borrow_mut().push(asked.elapsed());
        }
        Ok(())
    };
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let clients = try_join_all((0..CONNECTIONS).map(|_| client()));
    runtime.enable_io().build()?.block_on(clients)?;
    Ok(latencies.into_inner())
}
