//! Fetches the stored documents that a search's queries refer to, before the search is planned.

use flotilla_model::units::format_byte_size;
use flotilla_model::{ErrorKind, Result};
use flotilla_query::lookup::Lookup;

use super::SearchTarget;
use crate::{GetItem, Node};

const MAX_DOCUMENTS: usize = 1024;
const MAX_BYTES: usize = 16 << 20;

impl Node {
    /// One after another, so that no more than one source is ever held past the limit.
    pub(super) async fn look_up(
        &self,
        target: &SearchTarget,
        lookups: Vec<&mut Lookup>,
    ) -> Result<()> {
        let refuse = |limit: String| {
            let reason =
                format!("a search's queries may refer to at most {limit} of stored documents");
            Err(ErrorKind::IllegalArgument.because(reason))
        };
        if lookups.len() > MAX_DOCUMENTS {
            return refuse(format!("[{MAX_DOCUMENTS}] ids"));
        }
        let mut bytes = 0;
        for lookup in lookups {
            let item = GetItem {
                index: match &lookup.index {
                    Some(index) => index.clone(),
                    None => self.only_index(target).await?,
                },
                id: lookup.id.clone(),
                routing: lookup.routing.clone(),
                realtime: true,
                refresh: false,
            };
            let document = self.get(vec![item]).await.pop().transpose()?.flatten();
            let source = document.map(|document| document.source);
            bytes += source.as_ref().map_or(0, |source| source.len());
            if bytes > MAX_BYTES {
                return refuse(format!("[{}]", format_byte_size(MAX_BYTES as u64)));
            }
            lookup.fill(source);
        }
        Ok(())
    }

    async fn only_index(&self, target: &SearchTarget) -> Result<String> {
        match &self.resolve(&target.indices, target.options).await?[..] {
            [only] => Ok(only.name.clone()),
            _ => Err(ErrorKind::IllegalArgument.because(
                "a document in a query needs an [_index], unless exactly one index is searched",
            )),
        }
    }
}
