//! Runs a search's suggesters, on the same views as its hits.

use std::sync::Arc;

use flotilla_query::search::{Counting, HitsRequest, SearchRequest};
use flotilla_query::suggest::completion::{Completion, CompletionPlan, CompletionSuggester};
use flotilla_query::suggest::phrase::Collate;
use flotilla_query::suggest::{
    Choice, Detail, Entry, Findings, Lexicon, Lookup, Method, Suggester, Suggestion, Vocabulary,
};
use flotilla_shard::search::{self, ShardSearch, suggest};
use serde::{Deserialize, Serialize};

use super::execution::{Execution, Stop};
use super::round::Round;
use super::rounds::Fetch;
use super::scope::failed;
use super::{Job, planning, ranking};
use crate::Index;

pub(super) fn vocabulary(index: &Index) -> Vocabulary<'_> {
    Vocabulary {
        schema: &index.schema,
        analyzers: &index.analyzers,
    }
}

pub(super) async fn run(
    execution: &mut Execution,
    suggesters: &[Suggester],
) -> Result<Vec<Suggestion>, Stop> {
    let mut suggestions = Vec::with_capacity(suggesters.len());
    for Suggester { name, text, method } in suggesters {
        let entries = match method {
            Method::Term(term) => {
                let (own, text) = (term.clone(), text.clone());
                let suggest = move |index: &Index, lexicon: &mut _| {
                    own.suggest(&text, vocabulary(index), lexicon)
                };
                term.merge(in_each_index(execution, suggest).await?)?
            }
            Method::Phrase(phrase) => {
                let (own, typed) = (phrase.clone(), text.clone());
                let suggest = move |index: &Index, lexicon: &mut _| {
                    own.suggest(&typed, vocabulary(index), lexicon)
                };
                let mut choices = phrase.merge(in_each_index(execution, suggest).await?);
                if let Some(collate) = &phrase.collate {
                    choices = collated(execution, collate, choices, phrase.size()).await?;
                }
                choices.truncate(phrase.size());
                vec![Entry::whole(text, choices)]
            }
            Method::Completion(completion) => {
                vec![Entry::whole(
                    text,
                    complete(execution, completion, text).await?,
                )]
            }
        };
        let bytes = entries.iter().map(Entry::bytes).sum();
        execution.memory.grow(bytes, "the suggestions")?;
        suggestions.push(Suggestion {
            name: name.clone(),
            kind: method.name(),
            entries,
        });
    }
    Ok(suggestions)
}

/// Each index that can answer, with the places of its shards in the search.
fn indices(execution: &Execution) -> Vec<(Arc<Index>, Vec<u32>)> {
    let all = execution.scope.indices.iter().enumerate();
    let planned = all.filter(|(place, _)| execution.plans[*place].is_some());
    let with_shards = planned.map(|(place, index)| {
        let parts = (0..).zip(&execution.scope.parts);
        let shards = parts
            .filter(|(_, part)| part.index == place)
            .map(|(shard, _)| shard);
        (index.clone(), shards.collect())
    });
    with_shards.collect()
}

/// Runs a spelling suggester on each index, asking the shards whatever it turns out to need.
async fn in_each_index<T: Send + 'static>(
    execution: &mut Execution,
    suggest: impl Fn(&Index, &mut Lexicon) -> flotilla_model::Result<T> + Send + Sync + 'static,
) -> Result<Vec<T>, Stop> {
    let (suggest, mut answers) = (Arc::new(suggest), Vec::new());
    for (index, shards) in indices(execution) {
        let mut lexicon = Lexicon::default();
        answers.push(loop {
            let (suggest, index) = (suggest.clone(), index.clone());
            let attempt = execution.compute(move || (suggest(&index, &mut lexicon), lexicon));
            let outcome;
            (outcome, lexicon) = attempt.await?;
            let Some(lookup) = lexicon.unanswered() else {
                break outcome.map_err(|refusal| failed("all shards failed", refusal))?;
            };
            let round = LookUp {
                shards: shards.clone(),
                lookup: lookup.clone(),
            };
            let shares = execution.ask_all(round).await?;
            lexicon.learn(execution.compute(move || lookup.sum(shares)).await?);
        });
    }
    Ok(answers)
}

/// Marks or drops the choices whose query finds nothing, until there are `size`.
async fn collated(
    execution: &mut Execution,
    collate: &Collate,
    choices: Vec<Choice>,
    size: usize,
) -> Result<Vec<Choice>, Stop> {
    let (plans, mut kept) = (std::mem::take(&mut execution.plans), Vec::new());
    // A check that ran out of time would read as one that found nothing.
    execution.deadline = None;
    for mut choice in choices {
        let found = finds_anything(execution, collate, &choice.text).await?;
        if let Detail::Phrase { collate_match, .. } = &mut choice.detail {
            *collate_match = collate.prune.then_some(found);
        }
        kept.extend((found || collate.prune).then_some(choice));
        if kept.len() == size {
            break;
        }
    }
    execution.plans = plans;
    Ok(kept)
}

async fn finds_anything(
    execution: &mut Execution,
    collate: &Collate,
    text: &str,
) -> Result<bool, Stop> {
    let (collate, text, indices) = (collate.clone(), text.to_owned(), searched(execution));
    let (filters, state) = (execution.scope.filters.clone(), execution.node.state());
    let plan = move || {
        let request = SearchRequest {
            hits: HitsRequest::first(0),
            ..SearchRequest::new(collate.query(&text)?)
        };
        let job = Job::new(request, true);
        let plan = |index: Option<Arc<Index>>, filter: &Option<_>| {
            index.map(|index| {
                planning::plan_index(&index, filter.as_ref(), &job, &state).map(Arc::new)
            })
        };
        indices
            .into_iter()
            .zip(&filters)
            .map(|(index, filter)| plan(index, filter).transpose())
            .collect::<flotilla_model::Result<_>>()
    };
    let plans = execution.compute(plan).await?;
    execution.plans = plans.map_err(|refusal| failed("all shards failed", refusal))?;
    planning::resolve(execution).await?;
    let counting = Counting::UpTo(1);
    let ranked = ranking::rank(execution, 0, counting, false).await?;
    Ok(ranked
        .total(counting)
        .is_some_and(|total| total.value() > 0))
}

/// Each index of the search, unless all of its shards have been given up.
fn searched(execution: &Execution) -> Vec<Option<Arc<Index>>> {
    let scope = &execution.scope;
    let answers = |place| {
        scope
            .parts
            .iter()
            .any(|part| part.index == place && part.holder().is_some())
    };
    let indices = scope.indices.iter().enumerate();
    indices
        .map(|(place, index)| answers(place).then(|| index.clone()))
        .collect()
}

async fn complete(
    execution: &mut Execution,
    suggester: &CompletionSuggester,
    text: &str,
) -> Result<Vec<Choice>, Stop> {
    let (own, text, indices) = (suggester.clone(), text.to_owned(), indices(execution));
    let plan = move || {
        let plan =
            |(index, shards): (Arc<Index>, _)| Ok((own.plan(&text, vocabulary(&index))?, shards));
        indices
            .into_iter()
            .map(plan)
            .collect::<flotilla_model::Result<_>>()
    };
    let round = Complete(execution.compute(plan).await??);
    let chosen = suggester
        .quota()
        .choose(execution.ask_searched(round).await?.concat());
    let rows: Vec<_> = chosen.iter().map(|completion| completion.address).collect();
    let hits = execution.ask_about(&rows, Fetch).await?;
    Ok(chosen
        .into_iter()
        .zip(hits)
        .map(|(completion, hit)| completion.into_choice(hit))
        .collect())
}

/// Counts terms in the shards of one index.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct LookUp {
    shards: Vec<u32>,
    lookup: Lookup,
}

impl Round for LookUp {
    type Reply = Findings;

    fn run(self, shards: &[ShardSearch]) -> search::Result<Findings> {
        let own = shards
            .iter()
            .filter(|shard| self.shards.contains(&shard.shard));
        suggest::look_up(&Vec::from_iter(own.copied()), &self.lookup)
    }
}

/// Each index's plan, with the places of its shards.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Complete(Vec<(CompletionPlan, Vec<u32>)>);

impl Round for Complete {
    type Reply = Vec<Completion>;

    fn run(self, shards: &[ShardSearch]) -> search::Result<Vec<Completion>> {
        let mut completions = Vec::new();
        for (plan, places) in &self.0 {
            let matcher = plan.matcher()?;
            for shard in shards.iter().filter(|shard| places.contains(&shard.shard)) {
                completions.extend(suggest::complete(shard, &matcher)?);
                plan.quota.shorten(&mut completions);
            }
        }
        Ok(completions)
    }
}
