//! Remembers which revisions of documents have their keyphrases, so that a later run skips them.
//!
//! It holds eight bytes a document, outside the documents. It is only a cache: a mark vouches for one
//! revision under one set of options, so one that is stale or lost costs an extraction and no more.

use flotilla_cluster::Node;
use flotilla_cluster::listing::{Listed, Share, Source};
use flotilla_model::Result;
use foldhash::HashSet;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::blobs::Blobs;

const PAGES: Blobs = Blobs(".flotilla-keyphrase-ledger");

/// Of one share of an index, and one target.
pub(super) struct Ledger {
    /// A page's name is this and its number.
    prefix: String,
    recipe: u64,
    earlier: HashSet<u64>,
    page: Vec<u8>,
}

impl Ledger {
    /// `recipe` is all that a document's keyphrases depend on, but for the document.
    pub async fn open(
        node: &Node,
        source: &Source,
        share: Share,
        target: &str,
        recipe: &[u8],
    ) -> Result<Self> {
        let prefix = format!(
            "{}/{:x}/{}/",
            source.uuid,
            xxh3_64(target.as_bytes()),
            share.number
        );
        let mut earlier = HashSet::default();
        for number in 0.. {
            let Some(page) = PAGES.get(node, format!("{prefix}{number}")).await? else {
                break;
            };
            earlier.extend(page.as_chunks().0.iter().copied().map(u64::from_le_bytes));
        }
        Ok(Self {
            prefix,
            recipe: xxh3_64(recipe),
            earlier,
            page: Vec::new(),
        })
    }

    /// Whether an earlier run left this very revision with its keyphrases.
    pub fn vouches_for(&self, document: &Listed) -> bool {
        self.earlier.contains(&self.mark(document))
    }

    pub fn enter(&mut self, document: &Listed) {
        self.page.extend(self.mark(document).to_le_bytes());
    }

    /// Saves what was entered since the last call.
    pub async fn save_page(&mut self, node: &Node, number: u32) -> Result<()> {
        PAGES
            .put(node, format!("{}{number}", self.prefix), &self.page)
            .await?;
        self.page.clear();
        Ok(())
    }

    /// Drops the pages of indices that are gone.
    pub async fn sweep(node: &Node) {
        let state = node.state();
        let uuids: HashSet<_> = state
            .indices
            .values()
            .map(|index| index.uuid.as_str())
            .collect();
        let is_wanted = |name: &str| {
            name.split('/')
                .next()
                .is_some_and(|uuid| uuids.contains(uuid))
        };
        PAGES.sweep(node, is_wanted).await;
    }

    fn mark(&self, Listed { id, revision, .. }: &Listed) -> u64 {
        let revision = format!("{}/{}/{}", revision.0, revision.1, id.as_str());
        xxh3_64_with_seed(revision.as_bytes(), self.recipe)
    }
}
