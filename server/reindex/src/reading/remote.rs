//! Reads another server's indices by scrolling.
//!
//! A scroll cannot be asked for a page twice, so after any failure a new one is opened, and what was
//! already copied is passed over. A digest shows whether the same documents came in the same order.
//! If not, everything is copied again.

use std::time::Duration;

use bytes::Bytes;
use flotilla_cluster::Node;
use flotilla_model::Result;
use serde_json::{Map, Value, json};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Document, Page};
use crate::remote::{Connection, Hit, Remote};
use crate::slice::Place;
use crate::spec::Spec;

pub struct Scroll<'a> {
    node: Node,
    remote: &'a Remote,
    connection: Connection,
    search: Map<String, Value>,
    /// While a scroll is open.
    id: Option<String>,
}

impl<'a> Scroll<'a> {
    pub fn new(node: &Node, spec: &Spec, remote: &'a Remote, batch: usize) -> Result<Self> {
        let mut search = spec.search.clone();
        search.entry("sort").or_insert(json!(["_doc"]));
        search.insert("size".to_owned(), spec.quota(0).min(batch as u64).into());
        search.insert("version".to_owned(), true.into());
        Ok(Self {
            node: node.clone(),
            remote,
            connection: remote.connect()?,
            search,
            id: None,
        })
    }

    pub async fn next(
        &mut self,
        place: &Place,
        wanted: usize,
        keep_alive: Duration,
    ) -> Result<Page> {
        let mut start = place.clone();
        let (mut hits, total, starts_over) = match self.id {
            Some(_) => (self.turn(keep_alive).await?.0, None, false),
            None => match self.open_at(place, keep_alive).await? {
                Some((hits, total)) => (hits, Some(total), false),
                None => {
                    self.release().await;
                    start = Place::default();
                    let (hits, total) = self.turn(keep_alive).await?;
                    (hits, Some(total), true)
                }
            },
        };
        // Fewer than a page are wanted only at the end of `max_docs`.
        if !starts_over {
            hits.truncate(wanted);
        }
        Ok(Page {
            end: hits.iter().fold(start, past),
            is_last: hits.is_empty(),
            documents: hits.into_iter().map(Document::from).collect(),
            total,
            starts_over,
        })
    }

    /// The first hits past `place`, and the total. `None` if other documents now come before it.
    async fn open_at(
        &mut self,
        place: &Place,
        keep_alive: Duration,
    ) -> Result<Option<(Vec<Hit>, u64)>> {
        let (mut hits, total) = self.turn(keep_alive).await?;
        let mut here = Place::default();
        while here.read < place.read && !hits.is_empty() {
            let known = (place.read - here.read).min(hits.len() as u64) as usize;
            here = hits[..known].iter().fold(here, past);
            hits.drain(..known);
            if hits.is_empty() {
                hits = self.turn(keep_alive).await?.0;
            }
        }
        let is_same = (here.read, here.digest) == (place.read, place.digest);
        Ok(is_same.then_some((hits, total)))
    }

    /// The next page of the open scroll, or the first of a new one.
    async fn turn(&mut self, keep_alive: Duration) -> Result<(Vec<Hit>, u64)> {
        let (connection, index) = (&self.connection, &self.remote.index);
        let found = match &self.id {
            None => {
                connection
                    .search(index, &self.search, Some(keep_alive))
                    .await?
            }
            Some(id) => connection.scroll(id, keep_alive).await?,
        };
        self.id = found.scroll_id.or(self.id.take());
        Ok((found.hits, found.total))
    }

    /// A scroll that cannot be closed expires.
    pub fn release(&mut self) -> impl Future<Output = ()> + use<> {
        let (connection, id) = (self.connection.clone(), self.id.take());
        async move {
            if let Some(id) = id {
                let _ = connection.clear_scroll(&id).await;
            }
        }
    }
}

impl Drop for Scroll<'_> {
    fn drop(&mut self) {
        let release = self.release();
        self.node.spawn(release);
    }
}

fn past(place: Place, hit: &Hit) -> Place {
    let add = |digest, name: &str| xxh3_64_with_seed(name.as_bytes(), digest);
    Place {
        read: place.read + 1,
        after: None,
        digest: add(add(place.digest, &hit.index), hit.id.as_str()),
    }
}

impl From<Hit> for Document {
    fn from(hit: Hit) -> Self {
        let text = hit.source.map(Box::<str>::from);
        Self {
            index: hit.index,
            id: hit.id,
            routing: hit.routing,
            version: hit.version,
            revision: None,
            source: text.map(|text| Bytes::from(text.into_string())),
        }
    }
}
