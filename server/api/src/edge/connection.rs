//! Accepts connections, as many as there is room for, and closes them so that the last reply can
//! still be read.

use std::convert::Infallible;
use std::net::IpAddr;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use flotilla_cluster::Node;
use flotilla_model::{Error, ErrorKind};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use super::exchange::Server;
use super::pace::{Pace, Paced};
use super::router::Route;
use super::{Settings, request_line};

/// How long a shutdown waits for the requests under way.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(10);
/// How long a closing connection goes on discarding what its client still sends.
const LINGER: Duration = Duration::from_secs(30);
/// The pause after a failure to accept, which usually means that file descriptors ran out.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// So many connections past the limit are told why they are closed.
const MAX_TURNED_AWAY: usize = 256;
/// The request line and the headers together: room for the longest URL, and 16 KB more.
const MAX_HEAD_BYTES: usize = 80 << 10;
/// The first byte of every TLS connection.
const TLS_HANDSHAKE: u8 = 0x16;

struct Connection {
    server: Arc<Server>,
    /// Counts this one too, until it is dropped.
    open: Arc<AtomicUsize>,
    from: IpAddr,
    pace: Pace,
    shutdown: CancellationToken,
}

/// Serves `routes` until `shutdown` is cancelled and the requests under way are answered.
pub async fn serve(
    listener: TcpListener,
    node: Node,
    routes: Vec<Route>,
    settings: Settings,
    shutdown: CancellationToken,
) {
    let most = settings.max_connections;
    let server = Arc::new(Server::new(node, routes, settings));
    let open = Arc::new(AtomicUsize::new(0));
    while let Some(accepted) = shutdown.run_until_cancelled(listener.accept()).await {
        match accepted {
            Ok((stream, from)) => {
                let others = open.fetch_add(1, Ordering::Relaxed);
                let connection = Connection {
                    server: server.clone(),
                    open: open.clone(),
                    from: from.ip(),
                    pace: Pace::default(),
                    // A token of its own, so that connections do not contend for one lock.
                    shutdown: shutdown.child_token(),
                };
                if others < most.saturating_add(MAX_TURNED_AWAY) {
                    let refusal = (others >= most).then(|| too_many(most));
                    server.tasks.spawn(connection.run(stream, refusal));
                }
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept an HTTP connection");
                sleep(ACCEPT_PAUSE).await;
            }
        }
    }
    drop(listener);
    server.tasks.close();
    if timeout(SHUTDOWN_GRACE, server.tasks.wait()).await.is_err() {
        tracing::warn!("shutting down with HTTP requests unanswered");
    }
}

impl Connection {
    /// With a `refusal`, that is the answer to its first request.
    async fn run(self, stream: TcpStream, refusal: Option<Error>) {
        if let Err(error) = stream.set_nodelay(true) {
            tracing::debug!(%error, "cannot set TCP_NODELAY");
        }
        let settings = &self.server.settings;
        let is_crowded = || self.open.load(Ordering::Relaxed) >= settings.max_connections;
        tokio::select! {
            biased;
            _ = self.unwrap_tls(stream, refusal) => {}
            () = self.pace.until_too_slow(settings.client_timeout, is_crowded) => {}
        }
    }

    async fn unwrap_tls(&self, stream: TcpStream, mut refusal: Option<Error>) -> Option<()> {
        if let Some(config) = &self.server.settings.tls {
            let mut first = [0];
            let peeked = self.shutdown.run_until_cancelled(stream.peek(&mut first));
            peeked.await?.ok()?;
            if first == [TLS_HANDSHAKE] {
                let accepting = TlsAcceptor::from(config.clone()).accept(stream);
                let accepting = self.shutdown.run_until_cancelled(Box::pin(accepting));
                return Box::pin(self.converse(accepting.await?.ok()?, refusal)).await;
            }
            let reason = "this port speaks TLS; send the request to https:// and not to http://";
            refusal = Some(ErrorKind::IllegalArgument.because(reason));
        }
        self.converse(stream, refusal).await
    }

    async fn converse<S>(&self, mut stream: S, refusal: Option<Error>) -> Option<()>
    where
        S: AsyncRead + AsyncWrite + Unpin,
    {
        let (shutdown, pace, refusal) = (&self.shutdown, &self.pace, &refusal);
        let start = shutdown.run_until_cancelled(request_line::read_first(&mut stream));
        let start = start.await?.ok()?.into();
        let service = service_fn(move |request| async move {
            pace.begin_request();
            let reply = match refusal {
                None => self.server.answer(request, self.from).await,
                Some(refusal) => Server::turn_away(refusal.clone()).await,
            };
            pace.end_request();
            Ok::<_, Infallible>(reply)
        });
        let ended = {
            let stream = &mut stream;
            let io = TokioIo::new(Paced {
                start,
                stream,
                pace,
            });
            let mut http = http1::Builder::new();
            let mut connection = pin!(
                http.max_header_size(MAX_HEAD_BYTES)
                    .serve_connection(io, service)
            );
            match shutdown.run_until_cancelled(connection.as_mut()).await {
                Some(ended) => ended,
                None => {
                    connection.as_mut().graceful_shutdown();
                    connection.await
                }
            }
        };
        if let Err(error) = ended {
            tracing::debug!(%error, "an HTTP connection failed");
        }
        let lingering = timeout(LINGER, linger(stream));
        shutdown.run_until_cancelled(lingering).await?.ok()
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.open.fetch_sub(1, Ordering::Relaxed);
    }
}

fn too_many(most: usize) -> Error {
    ErrorKind::RejectedExecution.because(format!(
        "this node has its limit of [{most}] connections open; nothing was done, so send this \
         request again later"
    ))
}

/// Discards input until the client closes too.
///
/// Closing a socket with unread input resets it, and a client that is still sending a refused
/// body would see a broken pipe in place of the refusal.
async fn linger(mut stream: impl AsyncRead + AsyncWrite + Unpin) {
    // hyper has usually done this already.
    stream.shutdown().await.ok();
    let mut discarded = vec![0; 64 * 1024];
    while matches!(stream.read(&mut discarded).await, Ok(1..)) {}
}
