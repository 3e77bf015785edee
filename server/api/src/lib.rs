//! The HTTP API.
//!
//! [`edge`] is HTTP itself: connections, routing, bodies and how a reply is presented. `routes`
//! holds the table of routes and their handlers, which turn a request into calls on the node.

pub mod access;
pub mod edge;
#[doc(hidden)]
pub mod parsers;
mod routes;

pub use edge::log_queries_slower_than;
use flotilla_cluster::Node;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

/// Answers requests until `shutdown` is cancelled, then lets those under way finish.
pub async fn serve(
    listener: TcpListener,
    node: Node,
    settings: edge::Settings,
    shutdown: CancellationToken,
) {
    edge::serve(listener, node, routes::table(), settings, shutdown).await;
}
