//! The calling end of a connection: many calls at once, matched to their replies by number.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::io::BufReader;
use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;

use super::frame::{self, Frame};
use super::tls::{Reader, Socket};

const PROBE_INTERVAL: Duration = Duration::from_secs(15);

pub struct Connection {
    outgoing: mpsc::Sender<Frame>,
    waiting: Mutex<HashMap<u64, oneshot::Sender<Vec<u8>>>>,
    /// Starts at 1; probes are call 0.
    next_call: AtomicU64,
    closed: CancellationToken,
}

impl Connection {
    /// Runs until the socket fails or `closed` is cancelled.
    pub fn start(socket: Socket, closed: CancellationToken) -> Arc<Self> {
        let (outgoing, queue) = mpsc::channel(frame::QUEUE);
        let connection = Arc::new(Self {
            outgoing,
            waiting: Mutex::default(),
            next_call: AtomicU64::new(1),
            closed,
        });
        let running = connection.clone();
        tokio::spawn(async move {
            let Socket { reader, writer, .. } = socket;
            tokio::select! {
                _ = running.read_replies(reader) => {}
                _ = frame::write_queued(writer, queue) => {}
                () = running.probe() => {}
                () = running.closed.cancelled() => {}
            }
            running.closed.cancel();
        });
        connection
    }

    pub fn is_closed(&self) -> bool {
        self.closed.is_cancelled()
    }

    /// `None` if the connection closes first. Dropping the future cancels the call.
    pub async fn call(&self, tag: u16, body: Vec<u8>) -> Option<Vec<u8>> {
        let call = self.next_call.fetch_add(1, Ordering::Relaxed);
        let (answer, reply) = oneshot::channel();
        self.waiting.lock().insert(call, answer);
        let _outstanding = Outstanding(self, call);
        let exchange = async {
            self.outgoing.send(Frame { call, tag, body }).await.ok()?;
            reply.await.ok()
        };
        self.closed.run_until_cancelled(exchange).await?
    }

    async fn read_replies(&self, socket: Reader) -> io::Result<()> {
        let mut socket = BufReader::with_capacity(32 << 10, socket);
        loop {
            let frame = Frame::read(&mut socket).await?;
            if let Some(answer) = self.waiting.lock().remove(&frame.call) {
                let _ = answer.send(frame.body);
            }
        }
    }

    async fn probe(&self) {
        loop {
            tokio::time::sleep(PROBE_INTERVAL).await;
            let _ = self.outgoing.send(Frame::empty(0, frame::PROBE)).await;
        }
    }
}

struct Outstanding<'a>(&'a Connection, u64);

impl Drop for Outstanding<'_> {
    fn drop(&mut self) {
        let Self(connection, call) = *self;
        if connection.waiting.lock().remove(&call).is_some() {
            // With the queue full the call just runs to its end.
            let _ = connection
                .outgoing
                .try_send(Frame::empty(call, frame::CANCEL));
        }
    }
}
