//! The corpus in real shards, and the part of a coordinator that searching them takes.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use flotilla_analysis::Analyzers;
use flotilla_model::ids::{DocumentId, LogIndex, PrimaryTerm, Timestamp};
use flotilla_model::schema::IndexSchema;
use flotilla_model::write::{Action, Condition, Operation};
use flotilla_query::Planner;
use flotilla_query::aggregations::{Groups, Partial};
use flotilla_query::search::{Address, After, Candidate, IndexPlan, Ranked, SearchRequest};
use flotilla_shard::aggregations::gather;
use flotilla_shard::search::{self, Ranking, ShardSearch, Watch};
use flotilla_shard::{Batch, ForceMerge, RequestId, Searcher, Shard, Step, Workers};
use rand::RngExt;
use rand::rngs::StdRng;
use serde_json::Value;
use tempfile::TempDir;

use crate::corpus::{Corpus, Document};

static WORKERS: LazyLock<Workers> = LazyLock::new(Workers::new);

pub struct Layout {
    schema: IndexSchema,
    analyzers: Analyzers,
    searchers: Vec<Arc<Searcher>>,
    /// Reading an id is slow without optimisation, so each is read once.
    ids: Mutex<BTreeMap<Address, DocumentId>>,
}

pub struct Found {
    pub candidates: Vec<Candidate>,
    pub matches: u64,
}

impl Found {
    pub fn after(&self) -> Option<After> {
        let last = self.candidates.last()?;
        let tie = Some((last.id.clone()?, last.address.shard));
        Some(After {
            values: last.values.clone(),
            tie,
        })
    }

    pub fn ids(&self) -> Vec<DocumentId> {
        self.candidates
            .iter()
            .map(|it| it.id.clone().unwrap())
            .collect()
    }

    pub fn scores(&self) -> Vec<(DocumentId, f32)> {
        self.ids()
            .into_iter()
            .zip(self.candidates.iter().map(|it| it.score))
            .collect()
    }
}

fn write(id: &DocumentId, document: Option<&Document>) -> Operation {
    let action = document.map_or(Action::Delete, |it| {
        Action::Index(it.source().to_string().into())
    });
    Operation {
        id: id.clone(),
        routing: None,
        condition: Condition::Always,
        action,
    }
}

/// Refreshes after each batch. The searcher outlives its folder, as its files are mapped.
fn fill(
    schema: &IndexSchema,
    batches: impl IntoIterator<Item = Vec<Operation>>,
    merges: bool,
) -> Arc<Searcher> {
    let folder = TempDir::new().unwrap();
    let shard = Shard::open(folder.path(), &WORKERS).unwrap();
    shard
        .set_schema(LogIndex(1), &serde_json::to_string(schema).unwrap())
        .unwrap();
    for (number, operations) in (2..).zip(batches) {
        let request = RequestId {
            session: 1,
            number,
            settled_below: number,
            key: None,
        };
        let batch = Batch {
            request,
            time: Timestamp(0),
            operations,
        };
        let step = shard
            .apply(LogIndex(number), PrimaryTerm(1), &batch)
            .unwrap();
        assert!(matches!(step, Step::Done(outcomes) if outcomes.iter().all(Result::is_ok)));
        shard.refresh().unwrap();
    }
    if merges {
        shard.force_merge(ForceMerge::Segments(1)).unwrap();
        shard.refresh().unwrap();
    }
    let searcher = shard.searcher();
    shard.close();
    searcher
}

impl Layout {
    fn new(corpus: &Corpus, searchers: Vec<Arc<Searcher>>) -> Self {
        Self {
            schema: corpus.schema.clone(),
            analyzers: Analyzers::new(&corpus.schema).unwrap(),
            searchers,
            ids: Mutex::default(),
        }
    }

    pub fn tidy(corpus: &Corpus) -> Self {
        let writes = corpus.documents.iter().map(|(id, it)| write(id, Some(it)));
        Self::new(corpus, vec![fill(&corpus.schema, [writes.collect()], true)])
    }

    /// Written backwards, with a tenth of the documents replacing others and as many deleted.
    pub fn churned(corpus: &Corpus, random: &mut StdRng) -> Self {
        let mut logs: [Vec<Operation>; 3] = Default::default();
        let mut later = logs.clone();
        for (id, document) in corpus.documents.iter().rev() {
            let (shard, passing) = (random.random_range(0..3), Document::draw(9000, random));
            let gone = DocumentId(format!("gone {id}"));
            match random.random_range(0..10) {
                0 => {
                    logs[shard].push(write(id, Some(&passing)));
                    later[shard].push(write(id, Some(document)));
                }
                1 => {
                    logs[shard].extend([write(id, Some(document)), write(&gone, Some(&passing))]);
                    later[shard].push(write(&gone, None));
                }
                _ => logs[shard].push(write(id, Some(document))),
            }
        }
        let searchers = logs.iter().zip(later).map(|(log, later)| {
            fill(
                &corpus.schema,
                log.chunks(700).map(<[_]>::to_vec).chain([later]),
                false,
            )
        });
        let searchers: Vec<_> = searchers.collect();
        assert!(
            searchers
                .iter()
                .all(|it| it.dead_rows() > 0 && it.segments.len() > 1)
        );
        Self::new(corpus, searchers)
    }

    /// Each shard counts by itself, as if on a node of its own.
    pub fn plan(&self, request: &Value) -> IndexPlan {
        let planner = Planner::new("test", &self.schema, &self.analyzers, Timestamp(0));
        let mut request = SearchRequest::parse(request.clone()).unwrap();
        (request.aggregations.bind(&[&self.schema], Timestamp(0))).unwrap();
        let mut plan = IndexPlan::new(&request, 1.0, &planner).unwrap();
        let mut sum = plan.wanted();
        for searcher in &self.searchers {
            let (segments, mut share): (Vec<_>, _) =
                (searcher.segments.iter().collect(), plan.wanted());
            search::count(&segments, &mut share, &Watch::default()).unwrap();
            sum.add(share);
        }
        plan.resolve(sum).unwrap();
        plan
    }

    fn shards<'a>(&'a self, plan: &'a IndexPlan, watch: &'a Watch) -> Vec<ShardSearch<'a>> {
        let shards = self.searchers.len() as u32;
        let search = |(shard, searcher): (u32, &'a Arc<Searcher>)| ShardSearch {
            searcher,
            plan,
            shard,
            shards,
            watch,
        };
        (0..).zip(&self.searchers).map(search).collect()
    }

    /// Ranks two shards at a time, as if they shared a node.
    pub fn search(&self, request: &Value, after: Option<After>) -> Found {
        let (plan, watch) = (
            IndexPlan {
                after,
                ..self.plan(request)
            },
            Watch::default(),
        );
        let request = SearchRequest::parse(request.clone()).unwrap();
        let ranking = Ranking {
            size: request.window(),
            counting: request.counting,
            with_ids: false,
        };
        let mut ranked = Ranked::default();
        let shards = self.shards(&plan, &watch);
        for node in shards.chunks(2) {
            let mut share = search::rank(node, ranking).unwrap();
            let mut ids = self.ids.lock().unwrap();
            for Candidate { address, id, .. } in &mut share.candidates {
                let segment = &shards[address.shard as usize].segment(*address).segment;
                let read = || segment.stored(address.row).unwrap().id;
                *id = Some(ids.entry(*address).or_insert_with(read).clone());
            }
            ranked.merge(share, &plan.hits.keys, ranking.size);
        }
        Found {
            candidates: ranked.candidates,
            matches: ranked.matches,
        }
    }

    /// How many documents match, and the groups of the request's one aggregation.
    pub fn facet(&self, request: &Value) -> (u64, Groups) {
        let (plan, watch) = (self.plan(request), Watch::default());
        let (mut matches, mut partials) = (0, Vec::new());
        for shard in self.shards(&plan, &watch) {
            let gathered = gather(shard, self.searchers.len() == 1).unwrap();
            matches += gathered.matches;
            Partial::merge_all(&mut partials, gathered.partials);
        }
        match partials.remove(0) {
            Partial::Keyed(groups) => (matches, groups),
            other => panic!("{other:?} has no groups"),
        }
    }

    /// Gives the aggregations no time at all. Whether every shard then says that it timed out.
    pub fn times_out(&self, request: &Value) -> bool {
        let plan = self.plan(request);
        let watch = Watch::default().with_timeout(Some(Duration::ZERO));
        let shards = self.shards(&plan, &watch);
        shards
            .into_iter()
            .all(|shard| gather(shard, false).unwrap().timed_out)
    }

    /// Scores each row that was found by itself.
    pub fn probe(&self, request: &Value, found: &Found) -> Vec<(DocumentId, f32)> {
        let (plan, watch) = (self.plan(request), Watch::default());
        let shards = self.shards(&plan, &watch);
        let score = |candidate: &Candidate| {
            let shard = shards[candidate.address.shard as usize];
            let weight = shard.weigher().weigh(&plan.query, Some(1.0)).unwrap();
            let mut matches = weight
                .matches(shard.segment(candidate.address))
                .unwrap()
                .unwrap();
            assert!(matches.has(candidate.address.row));
            matches.score()
        };
        found
            .ids()
            .into_iter()
            .zip(found.candidates.iter().map(score))
            .collect()
    }
}
