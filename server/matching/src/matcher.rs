//! Runs a match: reads the subject once, then searches every category at the same time.

use std::sync::Arc;
use std::time::Instant;

use flotilla_cluster::{GetItem, Index, IndexPattern, Node, ResolveOptions};
use flotilla_model::ids::DocumentId;
use flotilla_model::{ErrorKind, Result};
use flotilla_query::search::{Counting, Hit, SearchRequest, ShardReport};
use flotilla_query::{Query, dsl};
use futures::future::try_join_all;

use crate::content::{MAX_SUBJECT_BYTES, Reader};
use crate::evidence::{Cues, Evidence};
use crate::gist::Gist;
use crate::profile::{Category, Profile};
use crate::query::Candidates;
use crate::{Match, MatchRequest, Matches, Subject, lucene};

/// How much of each hit is read for its snippet and for what it shares.
const MAX_HIT_BYTES: usize = 256 << 10;

/// A subject, ready to be looked for in any index.
enum Probe {
    Like(Arc<Gist>),
    Query { text: String, wanted: Vec<String> },
}

/// What to run on one index, and what to look for in its hits.
struct Inquiry {
    query: Query,
    phrases: Vec<(String, f32)>,
    words: Vec<(String, f32)>,
}

pub async fn find_matches(node: &Node, request: MatchRequest) -> Result<Matches> {
    let start = Instant::now();
    let profile = Profile::named(request.profile.as_deref())?;
    let (probe, item) = prepare(node, &profile, request.subject).await?;
    let indices = existing_indices(node, &profile).await?;
    let searches = profile.categories.iter().map(async |category| {
        let Some(index) = indices.iter().find(|index| index.name == category.index) else {
            return Ok(Default::default());
        };
        let own_id = item.as_ref().filter(|(home, _)| *home == index.name);
        match search(node, index, &probe, request.size, own_id.map(|(_, id)| id)).await {
            // It was deleted just now.
            Err(error) if error.kind() == ErrorKind::IndexNotFound => Ok(Default::default()),
            found => found,
        }
    });
    let found = try_join_all(searches).await?;

    let (mut results, mut shards) = (Vec::new(), ShardReport::default());
    for (category, (matches, report)) in profile.categories.into_iter().zip(found) {
        results.push((category.name, matches));
        shards.total += report.total;
        shards.failures.extend(report.failures);
    }
    Ok(Matches {
        took: start.elapsed(),
        keyphrases: match probe {
            Probe::Like(gist) => gist.keyphrases.clone(),
            Probe::Query { .. } => Vec::new(),
        },
        results,
        shards,
    })
}

/// Also gives the index and the id of a subject that is stored.
async fn prepare(
    node: &Node,
    profile: &Profile,
    subject: Subject,
) -> Result<(Probe, Option<(String, DocumentId)>)> {
    Ok(match subject {
        Subject::Item { kind, id } => {
            let category = profile.category_of(&kind)?;
            let gist = read_item(node, category, &id).await?;
            (Probe::Like(gist.into()), Some((category.index.clone(), id)))
        }
        Subject::Text(text) => (
            Probe::Like(node.compute(|| Gist::of(text)).await?.into()),
            None,
        ),
        Subject::Query(text) => {
            let parse = || lucene::wanted(&text).map(|wanted| Probe::Query { text, wanted });
            (node.compute(parse).await??, None)
        }
    })
}

/// Reads the latest acknowledged version, refreshed or not.
async fn read_item(node: &Node, category: &Category, id: &DocumentId) -> Result<Gist> {
    let item = GetItem {
        index: category.index.clone(),
        id: id.clone(),
        routing: None,
        realtime: true,
        refresh: false,
    };
    let found = match node.get(vec![item]).await.pop().transpose() {
        Err(error) if error.kind() == ErrorKind::IndexNotFound => None,
        outcome => outcome?.flatten(),
    };
    let document = found.ok_or_else(|| {
        let reason = format!("there is no {} with the id [{id}]", category.kind);
        let error = ErrorKind::ResourceNotFound.because(reason);
        error.with("index", &category.index)
    })?;
    let index = node.index(&category.index).await?;
    node.compute(move || {
        let reader = Reader::new(&index.schema.mapping);
        let visible = index.schema.mapping.source().apply(&document.source);
        let source = visible.and_then(|source| reader.filter.apply(&source));
        Gist::of(reader.read(source.as_ref(), MAX_SUBJECT_BYTES).into())
    })
    .await
}

/// A category whose index nobody has written to yet is merely empty.
async fn existing_indices(node: &Node, profile: &Profile) -> Result<Vec<Arc<Index>>> {
    let names: Vec<_> = profile.categories.iter().map(|c| &*c.index).collect();
    let options = ResolveOptions {
        ignore_unavailable: true,
        ..ResolveOptions::default()
    };
    node.resolve(&IndexPattern::parse(&names.join(",")), options)
        .await
}

async fn search(
    node: &Node,
    index: &Arc<Index>,
    probe: &Probe,
    size: usize,
    own_id: Option<&DocumentId>,
) -> Result<(Vec<Match>, ShardReport)> {
    let Some(inquiry) = inquire(node, index, probe).await? else {
        return Ok(Default::default());
    };
    let reader = Reader::new(&index.schema.mapping);
    let mut request = SearchRequest::new(inquiry.query);
    request.counting = Counting::Off;
    request.hits.source = reader.filter.clone();
    // One more hit costs less than a clause that excludes the subject.
    request.hits.size = size + usize::from(own_id.is_some());
    let response = node
        .search(IndexPattern::parse(&index.name), request)
        .await?;
    let mut hits = response.hits.hits;
    hits.retain(|hit| Some(&hit.id) != own_id);
    hits.truncate(size);
    let explain = move || {
        let mut cues = Cues::new(inquiry.phrases, inquiry.words);
        let explained = hits.into_iter().map(|hit| explain(hit, &reader, &mut cues));
        explained.collect()
    };
    Ok((node.compute(explain).await?, response.shards))
}

/// `None` if nothing in the index can match.
async fn inquire(node: &Node, index: &Arc<Index>, probe: &Probe) -> Result<Option<Inquiry>> {
    let gist = match probe {
        Probe::Like(gist) => gist,
        Probe::Query { text, wanted } => {
            return Ok(Some(Inquiry {
                query: dsl::QueryString::new(text).into(),
                phrases: wanted.iter().map(|cue| (cue.clone(), 1.0)).collect(),
                words: Vec::new(),
            }));
        }
    };
    let (owned_gist, owned_index) = (gist.clone(), index.clone());
    let candidates = node
        .compute(move || Candidates::new(&owned_gist, &owned_index))
        .await?;
    let counts = node.statistics(index, candidates.wanted()).await?;
    let phrases = gist.keyphrases.iter().map(|k| (k.phrase.clone(), k.score));
    Ok(candidates.weigh(gist, &counts).map(|weighed| Inquiry {
        query: weighed.query,
        phrases: phrases.collect(),
        words: weighed.words,
    }))
}

fn explain(hit: Hit, reader: &Reader, cues: &mut Cues) -> Match {
    let content = reader.read(hit.source.as_ref(), MAX_HIT_BYTES);
    let Evidence { matched, snippet } = cues.examine(&content);
    Match {
        id: hit.id,
        score: hit.score.expect("hits that are ranked by score have one"),
        title: content.title,
        snippet,
        matched,
        url: content.url,
        labels: content.labels,
    }
}
