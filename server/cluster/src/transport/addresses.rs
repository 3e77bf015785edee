//! Where the other nodes were last found.
//!
//! An address is only a hint: the handshake says who answered. A node that has moved calls the
//! others, which is how they learn of it even while the metadata group has no leader.

use std::collections::BTreeMap;

use flotilla_model::ids::NodeId;
use serde::{Deserialize, Serialize};
use tokio::sync::watch;

use crate::metadata::NodeInfo;

pub type AddressBook = BTreeMap<NodeId, Address>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Address {
    /// Where to connect. It may be a name, or a port that is forwarded.
    pub dial: String,
    /// Where the node itself says that it listens.
    pub announced: String,
}

pub struct Addresses(watch::Sender<AddressBook>);

impl Addresses {
    pub fn new(book: AddressBook) -> Self {
        Self(watch::Sender::new(book))
    }

    pub fn get(&self, node: NodeId) -> Option<Address> {
        self.0.borrow().get(&node).cloned()
    }

    /// Wakes when an address changes, and also when a node calls.
    pub fn watch(&self) -> watch::Receiver<AddressBook> {
        self.0.subscribe()
    }

    /// The node answered at `dial`.
    pub fn found_at(&self, node: &NodeInfo, dial: &str) {
        let address = Address::of(node, dial);
        self.0
            .send_if_modified(|book| book.insert(node.id, address.clone()) != Some(address));
    }

    /// The node called. What worked before is kept, unless the node has moved since.
    pub fn heard_from(&self, node: &NodeInfo) {
        let address = Address::of(node, &node.transport_address);
        self.0.send_modify(|book| {
            if book
                .get(&node.id)
                .is_none_or(|known| known.announced != address.announced)
            {
                book.insert(node.id, address);
            }
        });
    }

    /// A third party named the node, so this may be older than what is known.
    pub fn heard_of(&self, node: &NodeInfo) {
        if self.get(node.id).is_none() {
            self.found_at(node, &node.transport_address);
        }
    }

    pub fn forget(&self, node: NodeId) {
        self.0.send_if_modified(|book| book.remove(&node).is_some());
    }
}

impl Address {
    fn of(node: &NodeInfo, dial: &str) -> Self {
        Self {
            dial: dial.to_owned(),
            announced: node.transport_address.clone(),
        }
    }
}
