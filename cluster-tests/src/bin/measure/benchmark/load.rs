//! Load over HTTP, light enough to share the cores with the server.
//!
//! A request is one write to a kept connection, and a reply is not parsed: it must only have a
//! status of success, and hold the text that says that all of it was done.

use std::cell::RefCell;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use cluster_tests::harness::{Http, PATIENCE};
use futures::future::try_join_all;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

/// How many requests of a paced load can be under way. The wait of a further one counts as latency.
const PACED_CONNECTIONS: usize = 16;
/// Before a request that was refused as overload is sent again.
const BACK_OFF: Duration = Duration::from_millis(20);
const READ_SIZE: usize = 64 << 10;

#[derive(Clone)]
pub struct Call {
    pub method: &'static str,
    pub path: String,
    pub body: Bytes,
    /// A text that the reply must hold.
    pub proof: &'static str,
}

/// In ascending order, and never empty.
pub struct Latencies(Vec<Duration>);

impl Latencies {
    fn of(mut all: Vec<Duration>) -> Result<Self> {
        ensure!(!all.is_empty(), "no request was sent");
        all.sort_unstable();
        Ok(Self(all))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// In seconds, by nearest rank.
    pub fn percentile(&self, percent: usize) -> f64 {
        self.0[(self.count() * percent).div_ceil(100) - 1].as_secs_f64()
    }
}

/// The calls round and round, for `length` and then to the end of the lap, so that a faster server
/// is not given a different mix.
pub fn laps(calls: &[Call], length: Duration) -> impl Iterator<Item = Call> {
    let start = Instant::now();
    let laps = (0..).take_while(move |lap| *lap == 0 || start.elapsed() < length);
    laps.flat_map(|_| calls.iter().cloned())
}

/// The first call, and then as many as are taken within `length`.
pub fn during(length: Duration, calls: impl Iterator<Item = Call>) -> impl Iterator<Item = Call> {
    let start = Instant::now();
    let is_due = move |(number, _): &(usize, Call)| *number == 0 || start.elapsed() < length;
    calls.enumerate().take_while(is_due).map(|(_, call)| call)
}

/// A closed loop: each connection sends its next call when the last is answered. One thread
/// serves them all.
pub fn saturate(
    nodes: &[Http],
    connections: usize,
    calls: impl Iterator<Item = Call>,
) -> Result<Latencies> {
    let (calls, latencies) = (RefCell::new(calls.fuse()), RefCell::new(Vec::new()));
    let next = || calls.borrow_mut().next();
    let client = async |node: &Http| -> Result<()> {
        let mut wire = Wire::to(node);
        let mut stream = tokio::net::TcpStream::connect(wire.address).await?;
        stream.set_nodelay(true)?;
        while let Some(call) = next() {
            let asked = Instant::now();
            loop {
                stream.write_all(wire.request(&call)?).await?;
                let verdict = loop {
                    let read = tokio::time::timeout(PATIENCE, stream.read(wire.room())).await;
                    if let Some(verdict) = wire.received(read.context("no reply")??, &call)? {
                        break verdict;
                    }
                };
                match verdict {
                    Verdict::Done => break,
                    Verdict::Overloaded => wire.back_off(asked).map(tokio::time::sleep)?.await,
                }
            }
            latencies.borrow_mut().push(asked.elapsed());
        }
        Ok(())
    };
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let clients = nodes.iter().cycle().take(connections).map(&client);
    let runtime = runtime.enable_all().build()?;
    runtime.block_on(try_join_all(clients))?;
    Latencies::of(latencies.into_inner())
}

/// An open loop: calls fall due at `rate` a second, whatever became of earlier ones. Latency runs
/// from when a call was due, so a stall is charged to every call that it holds up.
///
/// Each connection has a thread, because an async timer is only good to a millisecond.
pub fn pace(
    nodes: &[Http],
    rate: f64,
    calls: impl Iterator<Item = Call> + Send,
) -> Result<Latencies> {
    const SET_UP: Duration = Duration::from_millis(20);
    let calls = Mutex::new(calls.fuse().enumerate());
    let next = || calls.lock().expect("no client panics").next();
    let start = Instant::now() + SET_UP;
    let client = |node: &Http| -> Result<Vec<Duration>> {
        let (mut wire, mut latencies) = (Wire::to(node), Vec::new());
        let mut stream = TcpStream::connect(wire.address)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        while let Some((number, call)) = next() {
            let due = start + Duration::from_secs_f64(number as f64 / rate);
            thread::sleep(due.saturating_duration_since(Instant::now()));
            while wire.exchange(&mut stream, &call)? == Verdict::Overloaded {
                thread::sleep(wire.back_off(due)?);
            }
            latencies.push(due.elapsed());
        }
        Ok(latencies)
    };
    thread::scope(|scope| {
        let nodes = nodes.iter().cycle().take(PACED_CONNECTIONS);
        let clients: Vec<_> = nodes.map(|node| scope.spawn(|| client(node))).collect();
        let each = clients.into_iter().map(|it| it.join().expect("no panic"));
        Latencies::of(each.collect::<Result<Vec<_>>>()?.concat())
    })
}

#[derive(PartialEq)]
enum Verdict {
    Done,
    Overloaded,
}

/// The bytes of one connection, in both directions.
struct Wire<'a> {
    address: &'a str,
    request: Vec<u8>,
    reply: Vec<u8>,
    /// How much of `reply` has come.
    filled: usize,
}

impl<'a> Wire<'a> {
    fn to(node: &'a Http) -> Self {
        Self {
            address: node.url().trim_start_matches("http://"),
            request: Vec::new(),
            reply: Vec::new(),
            filled: 0,
        }
    }

    fn request(&mut self, call: &Call) -> Result<&[u8]> {
        self.filled = 0;
        self.request.clear();
        let (method, path, host) = (call.method, &call.path, self.address);
        let head = format_args!(
            "{method} {path} HTTP/1.1\r\nHost: {host}\r\n\
             Content-Type: application/json\r\nContent-Length: {}\r\n\r\n",
            call.body.len()
        );
        Write::write_fmt(&mut self.request, head)?;
        self.request.extend_from_slice(&call.body);
        Ok(&self.request)
    }

    fn room(&mut self) -> &mut [u8] {
        let size = self.reply.len().max(self.filled + READ_SIZE);
        self.reply.resize(size, 0);
        &mut self.reply[self.filled..]
    }

    /// Takes note of bytes that were read into [`Wire::room`]. `None` until the reply is whole.
    fn received(&mut self, count: usize, call: &Call) -> Result<Option<Verdict>> {
        ensure!(count > 0, "{} closed the connection", self.address);
        self.filled += count;
        let bytes = &self.reply[..self.filled];
        let mut headers = [httparse::EMPTY_HEADER; 32];
        let mut head = httparse::Response::new(&mut headers);
        let httparse::Status::Complete(head_length) = head.parse(bytes)? else {
            return Ok(None);
        };
        let mut headers = head.headers.iter();
        let length = headers.find(|header| header.name.eq_ignore_ascii_case("content-length"));
        let length: usize = str::from_utf8(length.context("no length")?.value)?.parse()?;
        let Some(body) = bytes.get(head_length..head_length + length) else {
            return Ok(None);
        };
        let status = head.code.unwrap_or_default();
        if status == 429 {
            return Ok(Some(Verdict::Overloaded));
        }
        ensure!(
            status / 100 == 2 && memchr::memmem::find(body, call.proof.as_bytes()).is_some(),
            "{} gave {status} {:.600}",
            call.path,
            String::from_utf8_lossy(body)
        );
        Ok(Some(Verdict::Done))
    }

    fn exchange(&mut self, stream: &mut TcpStream, call: &Call) -> Result<Verdict> {
        stream.write_all(self.request(call)?)?;
        loop {
            let count = stream.read(self.room())?;
            if let Some(verdict) = self.received(count, call)? {
                return Ok(verdict);
            }
        }
    }

    fn back_off(&self, asked: Instant) -> Result<Duration> {
        let address = self.address;
        ensure!(asked.elapsed() < PATIENCE, "{address} stays overloaded");
        Ok(BACK_OFF)
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::iter::repeat_n;
    use std::net::TcpListener;
    use std::sync::Arc;

    use super::*;

    /// Answers one request at a time, with the status and body that `reply` gives for its number.
    fn server(reply: fn(usize) -> (u16, &'static str)) -> [Http; 1] {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let served = Arc::new(Mutex::new(0));
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let served = served.clone();
                thread::spawn(move || {
                    let lines = BufReader::new(stream.try_clone().unwrap()).lines();
                    for _ in lines.map_while(Result::ok).filter(String::is_empty) {
                        let mut served = served.lock().unwrap();
                        let (status, body) = reply(*served);
                        *served += 1;
                        let length = format!("content-length: {}", body.len());
                        let whole = format!("HTTP/1.1 {status} x\r\n{length}\r\n\r\n{body}");
                        let _ = stream.write_all(whole.as_bytes());
                    }
                });
            }
        });
        [Http::new(&url)]
    }

    fn calls(count: usize) -> impl Iterator<Item = Call> + Send {
        let call = Call {
            method: "GET",
            path: "/".to_owned(),
            body: Bytes::new(),
            proof: "done",
        };
        repeat_n(call, count)
    }

    #[test]
    fn a_stall_is_charged_to_every_call_that_falls_due_in_it() {
        let stalling = server(|number| {
            thread::sleep(Duration::from_millis(if number == 0 { 300 } else { 0 }));
            (200, "done")
        });
        let latencies = pace(&stalling, 1_000.0, calls(100)).unwrap();
        assert_eq!(latencies.count(), 100);
        assert!(latencies.percentile(1) >= 0.2);
    }

    #[test]
    fn overload_is_retried_and_counted_once() {
        let busy = server(|number| if number < 3 { (429, "") } else { (200, "done") });
        assert_eq!(saturate(&busy, 2, calls(5)).unwrap().count(), 5);
    }

    #[test]
    fn a_partial_answer_ends_the_load() {
        let partial = server(|_| (200, "half"));
        let error = saturate(&partial, 2, calls(5)).err().unwrap();
        assert_eq!(error.to_string(), "/ gave 200 half");
    }
}
