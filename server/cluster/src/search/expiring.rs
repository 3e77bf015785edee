//! A table whose entries go when nobody has used them for their keep-alive.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// Names a search's views on every node, and its session if it has one. Drawn at random.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct ViewId(pub u128);

impl ViewId {
    pub fn draw() -> Self {
        Self(rand::random())
    }
}

pub(super) struct Expiring<T>(HashMap<ViewId, Entry<T>>);

pub(super) struct Entry<T> {
    pub value: T,
    pub keep_alive: Duration,
    used: Instant,
}

impl<T> Entry<T> {
    fn has_expired(&self) -> bool {
        self.used.elapsed() > self.keep_alive
    }
}

impl<T> Default for Expiring<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T> Expiring<T> {
    pub fn insert(&mut self, id: ViewId, value: T, keep_alive: Duration) {
        self.0.insert(
            id,
            Entry {
                value,
                keep_alive,
                used: Instant::now(),
            },
        );
    }

    /// Starts the entry's keep-alive anew.
    pub fn renew(&mut self, id: ViewId) -> Option<&mut Entry<T>> {
        let entry = self.0.get_mut(&id).filter(|entry| !entry.has_expired())?;
        entry.used = Instant::now();
        Some(entry)
    }

    pub fn remove(&mut self, id: ViewId) -> Option<T> {
        self.0.remove(&id).map(|entry| entry.value)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (ViewId, &Entry<T>)> {
        self.0
            .iter()
            .filter(|(_, entry)| !entry.has_expired())
            .map(|(id, entry)| (*id, entry))
    }

    pub fn sweep(&mut self) -> Vec<(ViewId, T)> {
        let expired = self.0.extract_if(|_, entry| entry.has_expired());
        expired.map(|(id, entry)| (id, entry.value)).collect()
    }
}
