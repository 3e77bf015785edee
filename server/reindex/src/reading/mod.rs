//! Pages of the documents that a task works on, from our own indices or another server's.

mod local;
mod remote;

use std::time::Duration;

use bytes::Bytes;
use flotilla_cluster::Node;
use flotilla_model::Result;
use flotilla_model::ids::{DocumentId, PrimaryTerm, SeqNo, Version};
use flotilla_model::write::StoredDocument;

use crate::slice::{Place, Slice};
use crate::spec::{Origin, Spec};

pub struct Document {
    pub index: String,
    pub id: DocumentId,
    pub routing: Option<String>,
    pub version: Option<Version>,
    /// Another server's is of no use.
    pub revision: Option<(SeqNo, PrimaryTerm)>,
    /// Absent if it is not needed, or not stored.
    pub source: Option<Bytes>,
}

pub struct Page {
    pub documents: Vec<Document>,
    pub end: Place,
    pub is_last: bool,
    /// How many the slice has in all, on a page that knows.
    pub total: Option<u64>,
    /// Whether the place was not to be found again, so that this is the first page.
    pub starts_over: bool,
}

pub enum Reader<'a> {
    Local(Box<local::View>),
    Remote(Box<remote::Scroll<'a>>),
}

impl Document {
    pub fn stored(index: &str, stored: StoredDocument) -> Self {
        Self {
            index: index.to_owned(),
            id: stored.id,
            routing: stored.routing,
            version: Some(stored.revision.version),
            revision: Some((stored.revision.seq_no, stored.revision.primary_term)),
            source: Some(stored.source),
        }
    }
}

impl<'a> Reader<'a> {
    pub async fn open(node: &Node, spec: &'a Spec, slice: &Slice) -> Result<Self> {
        Ok(match &spec.origin {
            Origin::Local(local) => Self::Local(
                local::View::open(node, spec, local, slice.number)
                    .await?
                    .into(),
            ),
            Origin::Remote(remote) => {
                Self::Remote(remote::Scroll::new(node, spec, remote, slice.batch)?.into())
            }
        })
    }

    /// About `wanted` documents from `place` on, which is where the last page ended, if there was
    /// one. The same documents always give the same pages.
    pub async fn next(
        &mut self,
        place: &Place,
        wanted: usize,
        keep_alive: Duration,
    ) -> Result<Page> {
        match self {
            Self::Local(view) => Box::pin(view.next(place, wanted, keep_alive)).await,
            Self::Remote(scroll) => Box::pin(scroll.next(place, wanted, keep_alive)).await,
        }
    }

    /// Dropping a reader does the same, without waiting.
    pub async fn close(self) {
        match self {
            Self::Local(mut view) => view.release().await,
            Self::Remote(mut scroll) => scroll.release().await,
        }
    }
}
