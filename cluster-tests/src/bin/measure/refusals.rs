//! Requests that are too large, too deep or too well compressed, sent to a node that has 1 GB of
//! addresses. Each must be refused within a second, the time to send it included.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cluster_tests::harness::{Http, Process, Request, binary};
use flate2::Compression;
use flate2::write::GzEncoder;
use reqwest::blocking::Body;
use serde_json::json;

const MEGABYTE: usize = 1 << 20;
const LIMIT: Duration = Duration::from_secs(1);

pub fn run() -> Result<()> {
    let data = tempfile::tempdir()?;
    let mut capped = Command::new("sh");
    capped.args(["-c", r#"ulimit -v 1048576 && exec "$@""#, "sh"]);
    capped
        .arg(binary())
        .args(["serve", "--data"])
        .arg(data.path());
    capped.args(["--http", "127.0.0.1:0", "--transport", "127.0.0.1:0"]);
    let mut process = Process::spawn(&mut capped);
    let line = process.wait_for_line("http://");
    let node = Http::new(line.split_whitespace().last().context("no URL")?);
    node.put("/books/_doc/1", json!({})).ok();

    let post = |path, body: Body| node.request("POST", path).body("application/json", body);
    let spaces = |megabytes: usize| vec![b' '; megabytes * MEGABYTE];
    let mut gzip = GzEncoder::new(Vec::new(), Compression::best());
    gzip.write_all(&spaces(16))?;
    let bomb = post("/_bulk", gzip.finish()?.repeat(640).into());
    let mut times = vec![
        time("101 MB, announced", post("/_bulk", spaces(101).into()))?,
        time_chunks(&node)?,
        time(
            "10 GB, as 10 MB of gzip",
            bomb.header("Content-Encoding", "gzip"),
        )?,
    ];
    for (path, start) in [
        ("/books/_search", r#"{"query":"#),
        ("/books/_doc", r#"{"a":"#),
        ("/books/_update/1", r#"{"doc":{"a":"#),
        ("/books/_bulk", "{\"index\":{}}\n{\"a\":"),
    ] {
        let body = format!("{start}{}\n", "[".repeat(99 * MEGABYTE));
        times.push(time(
            &format!("99 MB of brackets to {path}"),
            post(path, body.into()),
        )?);
    }

    node.put("/books/_doc/2", json!({})).ok();
    ensure!(
        times.iter().all(|time| *time < LIMIT),
        "a refusal took over {LIMIT:?}"
    );
    Ok(())
}

fn time(what: &str, request: Request) -> Result<Duration> {
    let start = Instant::now();
    let reply = request.try_send()?;
    let took = start.elapsed();
    let refused_item = reply.json()["items"][0]["index"]["status"].as_u64();
    let status = refused_item.unwrap_or(reply.status.into());
    ensure!(matches!(status, 400 | 413), "{reply}");
    println!("{what}: {status} after {} ms", took.as_millis());
    Ok(took)
}

/// On a bare socket, since reqwest drops an answer that comes before such a body has ended.
fn time_chunks(node: &Http) -> Result<Duration> {
    let chunk = format!("{MEGABYTE:x}\r\n{}\r\n", " ".repeat(MEGABYTE));
    let start = Instant::now();
    let mut socket = TcpStream::connect(node.url().trim_start_matches("http://"))?;
    socket.write_all(
        b"POST /_bulk HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n\
          Transfer-Encoding: chunked\r\n\r\n",
    )?;
    (0..120).try_for_each(|_| socket.write_all(chunk.as_bytes()))?;
    let mut status = [0; 12];
    socket.read_exact(&mut status)?;
    let took = start.elapsed();
    ensure!(status == *b"HTTP/1.1 413", "{}", status.escape_ascii());
    println!("120 MB, in chunks: 413 after {} ms", took.as_millis());
    Ok(took)
}
