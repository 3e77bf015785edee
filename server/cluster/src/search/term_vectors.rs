//! The term vectors of a source, with statistics from all the shards of its index.

use std::sync::Arc;

use bytes::Bytes;
use flotilla_model::Result;
use flotilla_query::search::Statistics;
use flotilla_query::term_vectors::{PostingCounts, TermVectorOptions, TermVectors};
use flotilla_shard::search::{self, ShardSearch};
use serde::{Deserialize, Serialize};

use super::execution::{Execution, Reading, Stop};
use super::planning;
use super::round::Round;
use super::rounds::Count;
use super::scope::Scope;
use crate::{Access, Index, Node};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct CountPostings(PostingCounts);

impl Round for CountPostings {
    type Reply = PostingCounts;

    fn run(mut self, shards: &[ShardSearch]) -> search::Result<PostingCounts> {
        shards
            .iter()
            .try_for_each(|shard| shard.count_postings(&mut self.0))?;
        Ok(self.0)
    }
}

impl Node {
    /// `is_indexed` says whether the source is one of the index's, or came with the request.
    pub async fn term_vectors(
        &self,
        index: &Arc<Index>,
        source: Bytes,
        is_indexed: bool,
        options: TermVectorOptions,
    ) -> Result<TermVectors> {
        index.allow(Access::Read)?;
        let (schema, analyzers) = (index.schema.clone(), index.analyzers.clone());
        let analyze = move || {
            let vectors = TermVectors::of(&source, is_indexed, options, &schema, &analyzers);
            vectors.map(|vectors| (vectors.wanted(), vectors))
        };
        let (wanted, mut vectors) = self.compute(analyze).await??;
        if wanted.0.is_empty() {
            return Ok(vectors);
        }
        let scope = Scope::whole(self, vec![index.clone()]);
        let count = move |execution| count(execution, wanted.clone());
        let (statistics, postings) = self.execute(scope, Reading::Latest, count).await?;
        self.compute(move || {
            vectors.resolve(statistics, postings);
            vectors
        })
        .await
    }
}

async fn count(
    mut execution: Execution,
    (mut statistics, mut postings): (Statistics, PostingCounts),
) -> Result<(Statistics, PostingCounts), Stop> {
    // The answer has no place to say that a shard was missed.
    execution.scope.report(true, false)?;
    planning::plan_nothing(&mut execution, &statistics)?;
    for (share, _) in execution.ask_all(Count).await?.into_iter().flatten() {
        statistics.add(share);
    }
    for share in execution.ask_all(CountPostings(postings.clone())).await? {
        postings.add(&share);
    }
    Ok((statistics, postings))
}
