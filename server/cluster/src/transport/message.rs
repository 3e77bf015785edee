//! Typed calls between nodes. A call to the node itself runs in place, with no encoding.

use flotilla_model::ids::NodeId;
use flotilla_model::{Error, ErrorKind, Result};
use futures::future::BoxFuture;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Lane;
use super::frame::MAX_BODY_BYTES;
use crate::Node;

/// A request that one node makes of another. Each has a line in `messages.rs`.
pub trait Message: Tagged + Serialize + DeserializeOwned + Send + 'static {
    type Reply: Serialize + DeserializeOwned + Send + 'static;
    const LANE: Lane;

    fn lane(&self) -> Lane {
        Self::LANE
    }

    /// Answers the request. The future is dropped, at any `await`, if the caller stops waiting.
    fn handle(self, node: &Node) -> impl Future<Output = Result<Self::Reply>> + Send;
}

/// Implemented by the registry in `messages.rs`.
pub trait Tagged {
    const TAG: u16;
}

impl Node {
    /// Fails with status 503 if the node is down, or is found to be so before it answers.
    pub(crate) fn call<M: Message>(
        &self,
        to: NodeId,
        message: M,
    ) -> BoxFuture<'_, Result<M::Reply>> {
        if to == self.info.id {
            return Box::pin(message.handle(self));
        }
        let (lane, request) = (message.lane(), encode(&message));
        Box::pin(async move {
            let reply = self.transport.call(to, lane, M::TAG, request?).await;
            decode::<Result<M::Reply>>(&reply.ok_or_else(|| self.unreachable(to))?)?
        })
    }

    fn unreachable(&self, node: NodeId) -> Error {
        let reason = format!("node [{}] cannot be reached", self.name_of(node));
        ErrorKind::NoShardAvailable.because(reason)
    }
}

/// Decodes a request, handles it and encodes its reply.
pub fn answer<M: Message>(node: &Node, body: Vec<u8>) -> BoxFuture<'_, Vec<u8>> {
    let message = decode::<M>(&body);
    Box::pin(async move {
        match message {
            Ok(message) => encode(&message.handle(node).await).unwrap_or_else(encode_failure),
            Err(error) => encode_failure(error),
        }
    })
}

/// A failure encodes the same whatever the type of the reply.
pub fn encode_failure(error: Error) -> Vec<u8> {
    encode(&Err::<(), _>(error)).unwrap_or_default()
}

fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    within_limit(postcard::to_stdvec(value).map_err(garbled)?)
}

fn within_limit(body: Vec<u8>) -> Result<Vec<u8>> {
    if body.len() > MAX_BODY_BYTES {
        return Err(ErrorKind::CircuitBreaking.because(format!(
            "a message of {} bytes between nodes is over the limit of {MAX_BODY_BYTES}",
            body.len()
        )));
    }
    Ok(body)
}

fn decode<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    postcard::from_bytes(body).map_err(garbled)
}

fn garbled(error: postcard::Error) -> Error {
    ErrorKind::Internal.because(format!("a message between nodes is garbled: {error}"))
}
