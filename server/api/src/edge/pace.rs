//! Notices a connection whose client holds it without getting on.
//!
//! The connection only leaves marks, and a watch looks at them once a second. So a request sets no
//! timer. How fast a body must come is for `upload` to say.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::sleep;

const TICK: Duration = Duration::from_secs(1);
const IDLE_LIMIT: Duration = Duration::from_secs(600);
/// Takes the place of every limit while connections are scarce.
const CROWDED_LIMIT: Duration = Duration::from_secs(2);

/// The stages of a connection. A new one awaits a head.
const AWAITS_HEAD: u8 = 0;
const IS_SERVED: u8 = 1;
const IS_IDLE: u8 = 2;

#[derive(Default)]
pub struct Pace {
    stage: AtomicU8,
    /// Whether the client has left no room for more of a reply.
    is_blocked: AtomicBool,
    writes: AtomicU64,
}

impl Pace {
    pub fn begin_request(&self) {
        self.stage.store(IS_SERVED, Relaxed);
    }

    pub fn end_request(&self) {
        self.stage.store(IS_IDLE, Relaxed);
    }

    /// Counts ticks and not time, so that a pause of this process is not held against the client.
    pub async fn until_too_slow(&self, patience: Duration, is_crowded: impl Fn() -> bool) {
        let marks = || (self.stage.load(Relaxed), self.writes.load(Relaxed));
        let (mut last, mut waited) = (marks(), Duration::ZERO);
        loop {
            sleep(TICK).await;
            let now = marks();
            waited = if now == last {
                waited + TICK
            } else {
                Duration::ZERO
            };
            last = now;
            let limit = match (now.0, self.is_blocked.load(Relaxed)) {
                (IS_SERVED, false) => continue,
                _ if is_crowded() => CROWDED_LIMIT,
                (IS_IDLE, false) => IDLE_LIMIT,
                _ => patience,
            };
            if waited >= limit {
                return;
            }
        }
    }

    fn note_write(&self, written: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        self.is_blocked.store(written.is_pending(), Relaxed);
        self.writes.fetch_add(written.is_ready().into(), Relaxed);
        written
    }
}

/// A stream that leaves its marks, and first gives what was read of it already.
pub struct Paced<'a, S> {
    pub start: Bytes,
    pub stream: &'a mut S,
    pub pace: &'a Pace,
}

impl<S: AsyncRead + Unpin> AsyncRead for Paced<'_, S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if !self.start.is_empty() {
            let length = self.start.len().min(buffer.remaining());
            buffer.put_slice(&self.start.split_to(length));
            return Poll::Ready(Ok(()));
        }
        let read = Pin::new(&mut *self.stream).poll_read(context, buffer);
        if read.is_ready() && self.pace.stage.load(Relaxed) == IS_IDLE {
            self.pace.stage.store(AWAITS_HEAD, Relaxed);
        }
        read
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Paced<'_, S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut *self.stream).poll_write(context, bytes);
        self.pace.note_write(written)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut *self.stream).poll_write_vectored(context, slices);
        self.pace.note_write(written)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.stream).poll_shutdown(context)
    }
}
