//! The parameters that every write takes, and sending writes to the node under them.

use flotilla_cluster::{Node, Refresh, WriteItem, WriteOptions, WriteResult};
use flotilla_model::Result;

use crate::edge::Request;
use crate::routes::active_copies::ActiveCopies;

const REFRESH: &[(&str, Refresh)] = &[
    ("", Refresh::Now),
    ("true", Refresh::Now),
    ("false", Refresh::No),
    ("wait_for", Refresh::WaitFor),
];

pub struct Options {
    write: WriteOptions,
    copies: Option<ActiveCopies>,
}

impl Options {
    pub async fn take(request: &mut Request) -> Result<Self> {
        let defaults = WriteOptions::default();
        let write = WriteOptions {
            refresh: request.choice("refresh", REFRESH)?.unwrap_or_default(),
            timeout: request.duration("timeout")?.unwrap_or(defaults.timeout),
            idempotency_key: request.idempotency_key().await,
        };
        let copies = ActiveCopies::take_beyond_one(request)?;
        Ok(Self { write, copies })
    }

    /// Returns one result for each item, in order.
    pub async fn write(&self, node: &Node, items: Vec<WriteItem>) -> Result<Vec<WriteResult>> {
        if let Some(copies) = self.copies {
            let indices = items.iter().map(|item| item.index.as_str()).collect();
            copies.require(node, indices, self.write.timeout).await?;
        }
        node.write(items, self.write).await
    }
}
