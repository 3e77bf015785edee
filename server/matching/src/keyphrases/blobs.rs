//! Bytes under names, replicated in a system index.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use flotilla_cluster::listing::{Listing, Share, Source};
use flotilla_cluster::{GetItem, Node, WriteItem, WriteOptions};
use flotilla_model::ids::DocumentId;
use flotilla_model::write::{Action, Condition};
use flotilla_model::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::json;

/// The name of the index.
#[derive(Clone, Copy)]
pub(super) struct Blobs(pub &'static str);

#[derive(Serialize, Deserialize)]
struct Blob {
    base64: String,
}

impl Blobs {
    pub async fn put(self, node: &Node, name: String, bytes: &[u8]) -> Result<()> {
        node.system_index(self.0, json!({"dynamic": false})).await?;
        let blob = Blob {
            base64: BASE64.encode(bytes),
        };
        let source = serde_json::to_vec(&blob).expect("a string is JSON");
        self.write(node, vec![DocumentId(name)], Action::Index(source.into()))
            .await
    }

    /// `None` if there is none that can be read.
    pub async fn get(self, node: &Node, name: String) -> Result<Option<Vec<u8>>> {
        let item = GetItem {
            index: self.0.to_owned(),
            id: DocumentId(name),
            routing: None,
            realtime: true,
            refresh: false,
        };
        let stored = match node
            .unrestricted()
            .get(vec![item])
            .await
            .pop()
            .unwrap_or(Ok(None))
        {
            Err(error) if error.kind() == ErrorKind::IndexNotFound => None,
            stored => stored?,
        };
        let blob = stored.and_then(|stored| serde_json::from_slice::<Blob>(&stored.source).ok());
        Ok(blob.and_then(|blob| BASE64.decode(blob.base64).ok()))
    }

    /// Deletes those whose names are not wanted. One that stays is only waste, so this cannot fail.
    pub async fn sweep(self, node: &Node, is_wanted: impl Fn(&str) -> bool) {
        let Some(index) = node.state().indices.get(self.0).cloned() else {
            return;
        };
        let node = &node.unrestricted();
        let sweep = async {
            let source = Source::of(&index);
            source.refresh(node).await?;
            let mut listing = Listing::new(&source, Share::WHOLE, None);
            while let Some(page) = listing.next_page(node).await? {
                let unwanted = page
                    .into_iter()
                    .map(|listed| listed.id)
                    .filter(|id| !is_wanted(id.as_str()));
                self.write(node, unwanted.collect(), Action::Delete).await?;
            }
            Ok::<_, flotilla_model::Error>(())
        };
        if let Err(error) = sweep.await {
            tracing::warn!("cannot tidy [{}] for now: {error}", self.0);
        }
    }

    async fn write(self, node: &Node, ids: Vec<DocumentId>, action: Action) -> Result<()> {
        let item = |id| WriteItem {
            index: self.0.to_owned(),
            id: Some(id),
            routing: None,
            condition: Condition::Always,
            action: action.clone(),
        };
        let results = node
            .unrestricted()
            .write(ids.into_iter().map(item).collect(), WriteOptions::default())
            .await?;
        results
            .into_iter()
            .try_for_each(|result| result.outcome.map(drop))
    }
}
