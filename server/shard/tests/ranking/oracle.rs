//! Scores and sorts every document, with no index and in double precision.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use flotilla_model::ids::{DocumentId, FieldId};
use flotilla_query::Plan;
use flotilla_query::aggregations::Key;
use flotilla_query::plan::{Bool, Pattern, TermField};
use flotilla_shard::search::norms::Norms;
use serde_json::Value;

use crate::corpus::{Corpus, Document};

/// For each document, in order, its score if it matches.
type Scores = Vec<Option<f64>>;

pub fn scores(corpus: &Corpus, plan: &Plan) -> Vec<(DocumentId, f64)> {
    let scores = corpus.documents.keys().zip(evaluate(corpus, plan));
    scores
        .filter_map(|(id, score)| Some((id.clone(), score?)))
        .collect()
}

pub fn sort(corpus: &Corpus, plan: &Plan, keys: &Value) -> Vec<DocumentId> {
    let mut ids: Vec<_> = scores(corpus, plan).into_iter().map(|(id, _)| id).collect();
    for key in keys.as_array().unwrap().iter().rev() {
        let (field, options) = key.as_object().unwrap().iter().next().unwrap();
        let [is_max, is_descending, is_missing_first] =
            [("mode", "max"), ("order", "desc"), ("missing", "_first")]
                .map(|(key, value)| options[key] == value);
        let value = |id: &DocumentId| {
            let document = &corpus.documents[id];
            let values: Vec<(i64, String)> = match field.as_str() {
                "_id" => vec![(0, id.0.clone())],
                "tags" => document.tags.iter().map(|tag| (0, tag.clone())).collect(),
                field => (document.numbers_of(field).iter())
                    .map(|number| (*number, String::new()))
                    .collect(),
            };
            if is_max {
                values.into_iter().max()
            } else {
                values.into_iter().min()
            }
        };
        let mut keyed: Vec<_> = ids.into_iter().map(|id| (value(&id), id)).collect();
        keyed.sort_by(|(a, _), (b, _)| match (a, b) {
            (Some(a), Some(b)) => {
                if is_descending {
                    b.cmp(a)
                } else {
                    a.cmp(b)
                }
            }
            (None, None) => Ordering::Equal,
            _ if a.is_none() == is_missing_first => Ordering::Less,
            _ => Ordering::Greater,
        });
        ids = keyed.into_iter().map(|(_, id)| id).collect();
    }
    ids
}

/// Whether distinct `words` stand in `terms` as a phrase, give or take `slop` moves.
pub fn has_phrase(terms: &[String], words: &[&str], slop: i64) -> bool {
    let stands = |word: &str, position: i64| {
        let term = usize::try_from(position).ok().and_then(|at| terms.get(at));
        term.is_some_and(|term| term == word)
    };
    (-slop..terms.len() as i64).any(|start| {
        let mut slots = words.iter().zip(start..);
        slots.all(|(word, due)| (due..=due + slop).any(|position| stands(word, position)))
    })
}

/// For each key of a `terms` or a `histogram`, how many of these documents have it.
pub fn facet(corpus: &Corpus, ids: &[DocumentId], options: &Value) -> BTreeMap<Key, u64> {
    let step = options["interval"].as_i64().unwrap_or(1);
    let mut counts = BTreeMap::new();
    for document in ids.iter().map(|id| &corpus.documents[id]) {
        let keys: BTreeSet<_> = match options["field"].as_str().unwrap() {
            field @ ("tags" | "kind") => (document.tags.iter())
                .take(if field == "kind" { 1 } else { usize::MAX })
                .map(|tag| Key::Text(tag.as_str().into()))
                .collect(),
            field => (document.numbers_of(field).iter())
                .map(|number| Key::Whole((number.div_euclid(step) * step).into()))
                .collect(),
        };
        keys.into_iter()
            .for_each(|key| *counts.entry(key).or_default() += 1);
    }
    counts
}

pub fn terms(corpus: &Corpus, field: FieldId) -> fn(&Document) -> &[String] {
    match corpus
        .schema
        .mapping
        .field_by_id(field)
        .unwrap()
        .name
        .as_str()
    {
        "body" => |document| &document.body,
        "title" => |document| &document.title,
        "tags" => |document| &document.tags,
        _ => |_| &[],
    }
}

fn evaluate(corpus: &Corpus, plan: &Plan) -> Scores {
    let those = |test: &dyn Fn(&Document) -> bool| {
        corpus
            .documents
            .values()
            .map(|it| test(it).then_some(1.0))
            .collect()
    };
    let holding = |field: &TermField, test: &dyn Fn(&String) -> bool| {
        let terms = terms(corpus, field.id);
        those(&|document| terms(document).iter().any(test))
    };
    let map = |plan, change: &dyn Fn(f64) -> f64| {
        evaluate(corpus, plan)
            .iter()
            .map(|it| it.map(change))
            .collect()
    };
    match plan {
        Plan::All => those(&|_| true),
        Plan::None => those(&|_| false),
        Plan::Term(term) => bm25(corpus, &term.field, std::slice::from_ref(&term.text)),
        Plan::Phrase(phrase) => {
            let words: Vec<_> = phrase
                .slots
                .iter()
                .map(|slot| slot.terms[0].clone())
                .collect();
            bm25(corpus, &phrase.field, &words)
        }
        Plan::TermSet { field, terms } => holding(field, &|term| terms.contains(term)),
        Plan::TermPattern {
            field,
            pattern: Pattern::Prefix { prefix, .. },
        } => holding(field, &|term| term.starts_with(prefix)),
        Plan::NumberRange { field, range } => {
            let name = &corpus.schema.mapping.field_by_id(*field).unwrap().name;
            those(&|it| {
                it.numbers_of(name)
                    .iter()
                    .any(|number| range.contains(number))
            })
        }
        Plan::Exists { field, .. }
            if corpus.schema.mapping.field("numbers").unwrap().id == *field =>
        {
            those(&|document| !document.numbers.is_empty())
        }
        Plan::Exists { field, .. } => {
            let terms = terms(corpus, *field);
            those(&|document| !terms(document).is_empty())
        }
        Plan::Constant(plan) => map(plan, &|_| 1.0),
        Plan::Boost { plan, boost } => map(plan, &|score| score * f64::from(*boost)),
        Plan::Bool(plan) => boolean(corpus, plan),
        Plan::DisMax(plan) => {
            let best = |scores: Vec<f64>| {
                let best = scores.iter().copied().reduce(f64::max)?;
                Some(best + (scores.iter().sum::<f64>() - best) * f64::from(plan.tie_breaker))
            };
            matching(corpus, &plan.plans)
                .into_iter()
                .map(best)
                .collect()
        }
        other => panic!("no request is planned as {other:?}"),
    }
}

/// For each document, the scores of the plans that match it.
fn matching(corpus: &Corpus, plans: &[Plan]) -> Vec<Vec<f64>> {
    let mut all = vec![Vec::new(); corpus.documents.len()];
    for plan in plans {
        all.iter_mut()
            .zip(evaluate(corpus, plan))
            .for_each(|(all, score)| all.extend(score));
    }
    all
}

fn boolean(corpus: &Corpus, plan: &Bool) -> Scores {
    let [must, filter, should, must_not] = [&plan.must, &plan.filter, &plan.should, &plan.must_not]
        .map(|plans| matching(corpus, plans));
    let required = plan.must.len() + plan.filter.len();
    let minimum = (plan.minimum_should_match as usize).max((required == 0).into());
    let score = |at: usize| {
        let has_required = must[at].len() + filter[at].len() == required;
        let is_match = has_required && must_not[at].is_empty() && should[at].len() >= minimum;
        is_match.then(|| must[at].iter().chain(&should[at]).sum())
    };
    (0..corpus.documents.len()).map(score).collect()
}

fn bm25(corpus: &Corpus, field: &TermField, phrase: &[String]) -> Scores {
    let all = || corpus.documents.values().map(terms(corpus, field.id));
    let documents = all().filter(|terms| !terms.is_empty()).count() as f64;
    let average = all().map(<[_]>::len).sum::<usize>() as f64 / documents;
    let idf = |word| {
        let holders = all().filter(|terms| terms.contains(word)).count() as f64;
        (1.0 + (documents - holders + 0.5) / (holders + 0.5)).ln()
    };
    let idf: f64 = phrase.iter().map(idf).sum();
    let score = |terms: &[String]| {
        let frequency = terms
            .windows(phrase.len())
            .filter(|window| *window == phrase)
            .count() as f64;
        let rounded = || {
            (0..=u8::MAX)
                .map(Norms::length)
                .take_while(|it| *it as usize <= terms.len())
                .last()
        };
        (frequency > 0.0).then(|| {
            let length = if field.norms {
                rounded().unwrap().into()
            } else {
                1.0
            };
            idf * 2.2 * frequency / (frequency + 1.2 * (0.25 + 0.75 * length / average))
        })
    };
    all().map(score).collect()
}
