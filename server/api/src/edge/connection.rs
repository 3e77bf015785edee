//! Accepts connections, and closes them so that the last reply can still be read.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use flotilla_cluster::Node;
use futures::FutureExt;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::exchange::Server;
use super::request_line;
use super::router::Route;

/// How long a shutdown waits for the requests under way.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(10);
/// How long a closing connection goes on discarding what its client still sends.
const LINGER: Duration = Duration::from_secs(30);
/// The pause after a failure to accept, which usually means that file descriptors ran out.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Serves `routes` until `shutdown` is cancelled and the requests under way are answered.
pub async fn serve(
    listener: TcpListener,
    node: Node,
    routes: Vec<Route>,
    shutdown: CancellationToken,
) {
    let server = Arc::new(Server::new(node, routes));
    while let Some(accepted) = shutdown.run_until_cancelled(listener.accept()).await {
        match accepted {
            Ok((stream, _)) => {
                // A token of its own, so that connections do not contend for one lock.
                let connection = converse(stream, server.clone(), shutdown.child_token());
                server.tasks.spawn(connection);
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

async fn converse(mut stream: TcpStream, server: Arc<Server>, shutdown: CancellationToken) {
    if let Err(error) = stream.set_nodelay(true) {
        tracing::debug!(%error, "cannot set TCP_NODELAY");
    }
    let start = shutdown.run_until_cancelled(request_line::read_first(&mut stream));
    let Some(Ok(start)) = start.await else {
        return;
    };
    let service = service_fn(|request| server.clone().answer(request).map(Ok::<_, Infallible>));
    let ended = {
        let (input, output) = stream.split();
        let io = TokioIo::new(tokio::io::join(start.as_slice().chain(input), output));
        let mut connection = pin!(http1::Builder::new().serve_connection(io, service));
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
    shutdown.run_until_cancelled(lingering).await;
}

/// Discards input until the client closes too.
///
/// Closing a socket with unread input resets it, and a client that is still sending a refused
/// body would see a broken pipe in place of the refusal.
async fn linger(mut stream: TcpStream) {
    // hyper has usually done this already.
    stream.shutdown().await.ok();
    let mut discarded = vec![0; 64 * 1024];
    while matches!(stream.read(&mut discarded).await, Ok(1..)) {}
}
