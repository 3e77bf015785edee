//! Links two nodes through a third, when the network between them alone has failed.
//!
//! The third only copies bytes, over a connection of its own for each of theirs, and the two shake
//! hands through it as usual. So nothing above the transport knows. A relay is never relayed.

use std::io;
use std::pin::pin;
use std::time::Duration;

use flotilla_model::ids::NodeId;
use futures::future::select_ok;
use rand::seq::SliceRandom;
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

use super::tls::{End, Socket};
use super::{Hello, Route, Transport, handshake};
use crate::metadata::node_id;

/// A direct connection that takes longer than this may lose to a relayed one.
const HEAD_START: Duration = Duration::from_millis(300);
const RELAYS_TRIED_AT_ONCE: usize = 3;
const DIRECT_RETRY_PAUSE: Duration = Duration::from_secs(2);

impl Transport {
    /// Opens a link by `direct`, or else through another node. Fails as `direct` does.
    pub async fn open_link_or_relay<F: Future<Output = io::Result<()>>>(
        &self,
        to: NodeId,
        direct: impl Fn() -> F,
    ) -> io::Result<()> {
        let mut attempt = pin!(direct());
        let failure = match timeout(HEAD_START, &mut attempt).await {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(failure)) => failure,
            Err(_) => tokio::select! {
                Ok(()) = self.open_relayed_link(to) => return Ok(()),
                opened = attempt => return opened,
            },
        };
        self.open_relayed_link(to).await.map_err(|_| failure)?;
        // A node that is starting may have begun to listen between the two attempts.
        let _ = timeout(HEAD_START, direct()).await;
        Ok(())
    }

    /// Waits until a node whose link is relayed answers directly again.
    pub async fn until_relay_is_needless(&self, to: NodeId) {
        if self.direct_address(to).is_some() {
            return std::future::pending().await;
        }
        let id = node_id(to);
        tracing::warn!("node [{id}] cannot be reached directly, so another node relays");
        loop {
            sleep(DIRECT_RETRY_PAUSE).await;
            if let Some(address) = self.addresses.get(to)
                && let Ok(Ok(hello)) = timeout(HEAD_START, self.probe(&address.dial)).await
                && hello.node.id == to
            {
                return;
            }
        }
    }

    async fn open_relayed_link(&self, to: NodeId) -> io::Result<()> {
        let linked: Vec<NodeId> = self.links.read().keys().copied().collect();
        let addresses = linked.into_iter().filter_map(|it| self.direct_address(it));
        let mut relays: Vec<String> = addresses.collect();
        relays.shuffle(&mut rand::rng());
        relays.truncate(RELAYS_TRIED_AT_ONCE);
        if relays.is_empty() {
            return Err(io::ErrorKind::NotConnected.into());
        }
        let open = |relay: String| Box::pin(self.open_route(to, Route::Through(relay)));
        select_ok(relays.into_iter().map(open)).await.map(drop)
    }

    /// Returns a connection to `to` and its hello, as [`dial`](Self::dial) does.
    pub(super) async fn dial_through(
        &self,
        relay: &str,
        to: NodeId,
    ) -> io::Result<(Socket, Hello)> {
        let dialling = async {
            let stream = TcpStream::connect(relay).await?;
            let (mut socket, _) = self.open(stream, End::Calling, Some(to)).await?;
            let hello = self.greet(&mut socket, None).await?;
            Ok((socket, hello))
        };
        timeout(handshake::TIME_LIMIT, dialling).await?
    }

    /// Joins a caller to another node, until either closes or this node loses sight of that one.
    pub(super) async fn relay(&self, mut caller: Socket, to: NodeId) -> io::Result<()> {
        let link = self.links.read().get(&to).cloned();
        let link = link.ok_or(io::ErrorKind::NotConnected)?;
        let Route::Direct(address) = &link.route else {
            return Ok(());
        };
        let calling = async {
            let stream = TcpStream::connect(address).await?;
            Socket::new(stream, End::Calling, self.tls.as_ref()).await
        };
        let mut callee = timeout(handshake::TIME_LIMIT, calling).await??;
        tokio::select! {
            copied = tokio::io::copy(&mut caller.reader, &mut callee.writer) => copied.map(drop),
            copied = tokio::io::copy(&mut callee.reader, &mut caller.writer) => copied.map(drop),
            () = link.closed.cancelled() => Ok(()),
        }
    }

    fn direct_address(&self, node: NodeId) -> Option<String> {
        match &self.links.read().get(&node)?.route {
            Route::Direct(address) => Some(address.clone()),
            Route::Through(_) => None,
        }
    }
}
