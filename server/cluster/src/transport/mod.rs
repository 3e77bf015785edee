//! Calls between nodes, over long-lived TCP connections.
//!
//! A node has one link to each node that is alive, and a link has one connection a [`Lane`].
//! `liveness` opens and closes links; closing one fails every call on it. Only nodes of the same
//! cluster get past the handshake.

mod addresses;
mod connection;
pub mod frame;
mod handshake;
pub mod message;
mod relay;
mod server;
mod tls;

use std::collections::{HashMap, HashSet};
use std::io;
use std::net::IpAddr;
use std::sync::{Arc, OnceLock};

use flotilla_model::ids::NodeId;
use parking_lot::{Mutex, RwLock};
use tokio::net::TcpStream;
use tokio_util::sync::CancellationToken;

pub use self::addresses::{AddressBook, Addresses};
use self::connection::Connection;
pub use self::handshake::Hello;
pub use self::message::Message;
pub use self::server::serve;
pub use self::tls::MutualTls;
use self::tls::{End, Socket};
use crate::departure::dismissed::Dismissed;
use crate::discovery::Invitation;
use crate::folder::Founding;
use crate::metadata::NodeInfo;

/// Kinds of traffic that must not wait for each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lane {
    /// Heartbeats, votes and other messages of a few bytes.
    Control,
    /// Log entries.
    Replication,
    /// Searches and gets.
    Requests,
    /// Writes on their way to a leader, and snapshots.
    Bulk,
}

pub struct Transport {
    node: NodeInfo,
    tls: Option<MutualTls>,
    pub cluster: OnceLock<Founding>,
    pub addresses: Addresses,
    pub dismissed: Dismissed,
    pub invitation: Invitation,
    /// This machine's address on the network that the nodes share.
    own_ip: Mutex<Option<IpAddr>>,
    links: RwLock<HashMap<NodeId, Arc<Link>>>,
    /// How many connections each node has open to this one.
    callers: Mutex<HashMap<NodeId, usize>>,
    /// The refusals that are in the log already.
    refusals: Mutex<HashSet<String>>,
    stopped: CancellationToken,
}

/// The address to connect to.
enum Route {
    Direct(String),
    /// That of a node which relays.
    Through(String),
}

struct Link {
    route: Route,
    lanes: [tokio::sync::Mutex<Option<Arc<Connection>>>; 4],
    closed: CancellationToken,
}

impl Transport {
    pub fn new(
        node: NodeInfo,
        addresses: AddressBook,
        tls: Option<MutualTls>,
        stopped: CancellationToken,
    ) -> Self {
        Self {
            node,
            tls,
            cluster: OnceLock::new(),
            addresses: Addresses::new(addresses),
            dismissed: Dismissed::default(),
            invitation: Invitation::default(),
            own_ip: Mutex::default(),
            links: RwLock::default(),
            callers: Mutex::default(),
            refusals: Mutex::default(),
            stopped,
        }
    }

    /// This node, with addresses that others can connect to.
    pub fn announcement(&self) -> NodeInfo {
        let mut node = self.node.clone();
        if let Some(ip) = *self.own_ip.lock() {
            node.transport_address = handshake::reachable(&node.transport_address, ip);
            node.http_address = handshake::reachable(&node.http_address, ip);
        }
        node
    }

    /// Asks who is at an address.
    pub async fn probe(&self, address: &str) -> io::Result<Hello> {
        Ok(self.dial(address).await?.1)
    }

    /// Whether the other side is another node of this node's cluster.
    pub fn is_fellow(&self, hello: &Hello) -> bool {
        hello.node.id != self.node.id && hello.cluster.is_some() && self.cluster.get().is_some()
    }

    pub async fn open_link(&self, to: NodeId, address: &str) -> io::Result<()> {
        self.open_route(to, Route::Direct(address.to_owned())).await
    }

    async fn open_route(&self, to: NodeId, route: Route) -> io::Result<()> {
        let link = Link {
            route,
            lanes: Default::default(),
            closed: self.stopped.child_token(),
        };
        self.connection(to, &link, Lane::Control).await?;
        if let Some(replaced) = self.links.write().insert(to, Arc::new(link)) {
            replaced.closed.cancel();
        }
        Ok(())
    }

    pub fn close_link(&self, to: NodeId) {
        if let Some(link) = self.links.write().remove(&to) {
            link.closed.cancel();
        }
    }

    pub fn is_called_by(&self, node: NodeId) -> bool {
        self.callers.lock().get(&node).is_some_and(|open| *open > 0)
    }

    async fn call(&self, to: NodeId, lane: Lane, tag: u16, body: Vec<u8>) -> Option<Vec<u8>> {
        let link = self.links.read().get(&to)?.clone();
        let connecting = self.connection(to, &link, lane);
        let connection = link.closed.run_until_cancelled(connecting).await?.ok()?;
        connection.call(tag, body).await
    }

    async fn connection(&self, to: NodeId, link: &Link, lane: Lane) -> io::Result<Arc<Connection>> {
        let mut slot = link.lanes[lane as usize].lock().await;
        if let Some(open) = slot.as_ref().filter(|open| !open.is_closed()) {
            return Ok(open.clone());
        }
        let (socket, hello) = match &link.route {
            Route::Direct(address) => Box::pin(self.dial(address)).await?,
            Route::Through(relay) => Box::pin(self.dial_through(relay, to)).await?,
        };
        if hello.node.id != to {
            // Someone else has its port, which says as much as nobody having it.
            return Err(io::ErrorKind::ConnectionRefused.into());
        }
        if !self.is_fellow(&hello) {
            return Err(io::Error::other("it has not joined the cluster yet"));
        }
        if let Route::Direct(address) = &link.route {
            self.addresses.found_at(&hello.node, address);
        }
        // The control lane is the link's life: nothing outlasts it, and it is never reopened.
        let closed = match lane {
            Lane::Control => link.closed.clone(),
            _ => link.closed.child_token(),
        };
        Ok(slot.insert(Connection::start(socket, closed)).clone())
    }

    async fn dial(&self, address: &str) -> io::Result<(Socket, Hello)> {
        let dialling = async {
            self.open(TcpStream::connect(address).await?, End::Calling, None)
                .await
        };
        tokio::time::timeout(handshake::TIME_LIMIT, dialling).await?
    }

    /// Shakes hands on a new connection, first by TLS if the nodes use that.
    async fn open(
        &self,
        stream: TcpStream,
        end: End,
        relay_to: Option<NodeId>,
    ) -> io::Result<(Socket, Hello)> {
        let other = stream.peer_addr()?.ip();
        let opening = async {
            let mut socket = Socket::new(stream, end, self.tls.as_ref()).await?;
            let hello = self.greet(&mut socket, relay_to).await?;
            Ok::<_, io::Error>((socket, hello))
        };
        opening.await.inspect_err(|problem| {
            if problem.kind() == io::ErrorKind::InvalidData {
                self.log_refusal(format!(
                    "the handshake with {other} failed: {problem}; all nodes need certificates of \
                     one authority, or none"
                ));
            }
        })
    }

    async fn greet(&self, socket: &mut Socket, relay_to: Option<NodeId>) -> io::Result<Hello> {
        self.note_own_ip(socket.own_ip);
        let cluster = self.cluster.get().cloned();
        let mut ours = Hello::new(self.announcement(), cluster, self.dismissed.list());
        ours.relay_to = relay_to;
        let theirs = ours.exchange(socket).await?;
        let conflict = ours.conflict_with(&theirs);
        let Some(conflict) = conflict.or_else(|| self.dismissed.meet(&ours, &theirs)) else {
            self.invitation.note(&ours, &theirs);
            return Ok(theirs);
        };
        self.log_refusal(conflict.clone());
        Err(io::Error::other(conflict))
    }

    fn log_refusal(&self, reason: String) {
        let mut logged = self.refusals.lock();
        if logged.len() < 1000 && logged.insert(reason.clone()) {
            tracing::error!("refused a connection: {reason}");
        }
    }

    fn note_own_ip(&self, ip: IpAddr) {
        let mut own_ip = self.own_ip.lock();
        if own_ip.is_none_or(|known| known.is_loopback()) {
            *own_ip = Some(ip);
        }
    }

    fn note_caller(&self, node: NodeId) -> Caller<'_> {
        *self.callers.lock().entry(node).or_default() += 1;
        Caller(self, node)
    }
}

struct Caller<'a>(&'a Transport, NodeId);

impl Drop for Caller<'_> {
    fn drop(&mut self) {
        let Self(transport, node) = *self;
        transport
            .callers
            .lock()
            .entry(node)
            .and_modify(|open| *open -= 1);
    }
}
