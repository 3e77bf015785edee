//! What two nodes tell each other before any message.
//!
//! Each side sends a magic word, a length and a [`Hello`]. That is JSON, so that any two versions
//! can read each other's far enough to say why they do not agree.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use flotilla_model::ids::NodeId;
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::tls::Socket;
use crate::departure::dismissed::Dismissals;
use crate::folder::Founding;
use crate::metadata::NodeInfo;

const MAGIC: [u8; 8] = *b"FLOTILLA";
/// The first byte of an alert, and of a handshake.
const TLS_RECORDS: [u8; 2] = [0x15, 0x16];
const MAX_HELLO_BYTES: u32 = 1 << 20;
/// Raised whenever a message changes its encoding.
const PROTOCOL: u32 = 3;
const OLDEST_PROTOCOL: u32 = 3;
pub const TIME_LIMIT: Duration = Duration::from_secs(3);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hello {
    protocol: u32,
    oldest_protocol: u32,
    pub node: NodeInfo,
    /// `None` until the node has founded or joined a cluster.
    pub cluster: Option<Founding>,
    /// Asks the other side to pass the rest of the connection on to this node.
    pub relay_to: Option<NodeId>,
    #[serde(default)]
    pub dismissed: Dismissals,
}

impl Hello {
    pub fn new(node: NodeInfo, cluster: Option<Founding>, dismissed: Dismissals) -> Self {
        Self {
            protocol: PROTOCOL,
            oldest_protocol: OLDEST_PROTOCOL,
            node,
            cluster,
            dismissed,
            relay_to: None,
        }
    }

    /// Why the two nodes must never exchange messages, if that is so.
    pub fn conflict_with(&self, other: &Self) -> Option<String> {
        let name = &other.node.name;
        if other.protocol < self.oldest_protocol || self.protocol < other.oldest_protocol {
            return Some(format!(
                "node [{name}] speaks protocols {} to {}, and this node {} to {}",
                other.oldest_protocol, other.protocol, self.oldest_protocol, self.protocol
            ));
        }
        let (ours, theirs) = (&self.cluster.as_ref()?.uuid, &other.cluster.as_ref()?.uuid);
        (ours != theirs).then(|| {
            format!("node [{name}] belongs to the cluster [{theirs}], and this node to [{ours}]")
        })
    }

    /// Sends this hello and reads the other side's.
    pub async fn exchange(&self, socket: &mut Socket) -> io::Result<Self> {
        let Socket { reader, writer, .. } = socket;
        let json = serde_json::to_vec(self)?;
        let length = (json.len() as u32).to_be_bytes();
        writer
            .write_all(&[&MAGIC[..], &length, &json].concat())
            .await?;
        writer.flush().await?;

        let mut magic = [0; MAGIC.len()];
        reader.read_exact(&mut magic[..1]).await?;
        if TLS_RECORDS.contains(&magic[0]) {
            let problem = "it speaks TLS, and this node has no certificate";
            return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        }
        reader.read_exact(&mut magic[1..]).await?;
        let length = reader.read_u32().await?;
        if magic != MAGIC || length > MAX_HELLO_BYTES {
            return Err(io::Error::other("it is not the transport port of a node"));
        }
        let mut json = vec![0; length as usize];
        reader.read_exact(&mut json).await?;
        Ok(serde_json::from_slice(&json)?)
    }
}

/// Puts `ip` in place of `0.0.0.0` or `::`, which no other machine can connect to.
pub fn reachable(address: &str, ip: IpAddr) -> String {
    match address.parse::<SocketAddr>() {
        Ok(bound) if bound.ip().is_unspecified() => SocketAddr::new(ip, bound.port()).to_string(),
        _ => address.to_owned(),
    }
}
