//! The aggregations of a request, as a tree.

use std::cell::Cell;
use std::sync::Arc;

use flotilla_model::ids::Timestamp;
use flotilla_model::json::Object;
use flotilla_model::schema::IndexSchema;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::answer::{Answer, Body, MEMBER_BYTES, Shown};
use super::kind::{Aggregation, Answering, Scope, Shape};
use super::path::Path;
use super::pipeline::{self, Pipeline};
use super::registry::{self, Parsed};
use super::{Collector, Group, Partial};
use crate::{Planner, Query};

/// How deep aggregations may nest.
const MAX_DEPTH: usize = 20;
/// How many aggregations a request may have.
const MAX_AGGREGATIONS: usize = 1_000;

/// The aggregations that stand side by side, at the top of a request or under another.
#[derive(Clone, Debug, Default)]
pub struct Aggregations {
    gathering: Vec<(Title, Box<dyn Aggregation>, Aggregations)>,
    /// Each comes after those that it reads.
    pipelines: Vec<(Title, Arc<dyn Pipeline>)>,
}

/// What a request says of an aggregation besides its options.
#[derive(Clone, Debug)]
pub(super) struct Title {
    pub name: String,
    pub kind: &'static str,
    pub meta: Option<Shown>,
    /// About how much memory it adds to each answer.
    bytes: usize,
}

impl Title {
    pub fn answer(&self, typed_key: Option<&'static str>, body: Body) -> Answer {
        Answer {
            name: self.name.clone(),
            kind: typed_key.unwrap_or(self.kind),
            meta: self.meta.clone(),
            body,
        }
    }
}

/// The aggregations above those being read, outermost first.
type Ancestors<'a> = [(&'a str, &'static str, Shape)];

impl Aggregations {
    /// Takes `aggs` or `aggregations` from the body of a search.
    pub fn take(body: &mut Object) -> Result<Self> {
        Self::take_under(body, &[], &mut 0)
    }

    pub fn is_empty(&self) -> bool {
        self.gathering.is_empty()
    }

    /// The queries in the tree, for what must be looked up before they can be planned.
    pub fn queries(&mut self) -> Vec<&mut Query> {
        let each = self
            .gathering
            .iter_mut()
            .flat_map(|(_, own, children)| own.queries().into_iter().chain(children.queries()));
        each.collect()
    }

    /// Settles what depends on the indices searched, and on the time. Comes before what follows.
    pub fn bind(&mut self, schemas: &[&IndexSchema], now: Timestamp) -> Result<()> {
        self.bind_in(&mut Scope {
            schemas,
            now,
            name: String::new(),
            kind: "",
            is_repeated: false,
            backgrounds: 0,
            hit_lists: 0,
        })
    }

    /// What the shards of one index run over the rows that match.
    pub fn collectors(&self, index: &Planner<'_>) -> Result<Vec<Collector>> {
        let mut collectors = self.own_collectors(index)?;
        self.add_backgrounds(index, &mut collectors)?;
        Ok(collectors)
    }

    /// Answers from what the shards' collectors gave, merged.
    pub fn answer_within(
        &self,
        mut partials: Vec<Partial>,
        max_buckets: usize,
    ) -> Result<Vec<Answer>> {
        let answering = Answering {
            children: self,
            backgrounds: &partials.split_off(self.gathering.len().min(partials.len())),
            buckets: &Cell::new(0),
            bytes: &Cell::new(0),
            max_buckets,
            is_probing: false,
            is_in_gap: false,
        };
        let all = Group {
            children: partials,
            ..Group::default()
        };
        self.answer_group(&all, &answering)
    }

    fn take_under(body: &mut Object, above: &Ancestors<'_>, count: &mut usize) -> Result<Self> {
        let (short, long) = (body.take("aggs")?, body.take("aggregations")?);
        if short.is_some() && long.is_some() {
            return Err(body.error("has both [aggs] and [aggregations]"));
        }
        let mut all = Self::default();
        for (name, definition) in short.or(long).unwrap_or_else(Shown::new) {
            *count += 1;
            if *count > MAX_AGGREGATIONS || above.len() >= MAX_DEPTH {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "[{name}] is past the limit of {MAX_AGGREGATIONS} aggregations, \
                     nested {MAX_DEPTH} deep"
                )));
            }
            all.add(name, definition, above, count)?;
        }
        let siblings: Vec<_> = all
            .gathering
            .iter()
            .map(|(title, ..)| &*title.name)
            .collect();
        let parent = above.last().map(|(_, _, shape)| *shape);
        all.pipelines = pipeline::arrange(all.pipelines, &siblings, parent)?;
        Ok(all)
    }

    fn add(
        &mut self,
        name: String,
        definition: Value,
        above: &Ancestors<'_>,
        count: &mut usize,
    ) -> Result<()> {
        let (title, parsed, mut rest) = read_definition(name, definition)?;
        let shape = match &parsed {
            Parsed::Aggregation(aggregation) => aggregation.shape(),
            Parsed::Pipeline(_) => Shape::Metric,
        };
        check_place(&title, above)?;
        let above = [above, &[(&*title.name, title.kind, shape)]].concat();
        let children = Self::take_under(&mut rest, &above, count)?;
        if shape == Shape::Metric && !(children.is_empty() && children.pipelines.is_empty()) {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "Aggregator [{}] of type [{}] cannot accept sub-aggregations",
                title.name, title.kind
            )));
        }
        match parsed {
            Parsed::Pipeline(pipeline) => self.pipelines.push((title, pipeline)),
            Parsed::Aggregation(aggregation) => {
                let mut paths = aggregation.paths().into_iter();
                paths.try_for_each(|path| children.check_order(path))?;
                self.gathering.push((title, aggregation, children));
            }
        }
        Ok(())
    }

    /// Buckets are ordered before any pipeline has run, and by one figure each.
    fn check_order(&self, path: &Path) -> Result<()> {
        let mut gathering = self.gathering.iter();
        let problem = match gathering.find(|(title, ..)| path.starts_at(&title.name)) {
            None => "it must start at a sub-aggregation that is not a pipeline",
            Some((_, own, _)) if own.shape().has_many_buckets() => {
                "it leads through an aggregation with many buckets"
            }
            Some((_, own, _)) if own.shape() == Shape::Metric => return Ok(()),
            Some((title, _, children)) => {
                let rest = path.beyond(&title.name);
                return rest.map_or(Ok(()), |rest| children.check_order(&rest));
            }
        };
        let reason = format!("Invalid aggregation order path [{path}]: {problem}");
        Err(ErrorKind::IllegalArgument.because(reason))
    }

    fn bind_in(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        let is_repeated = scope.is_repeated;
        for (title, own, children) in &mut self.gathering {
            (scope.name, scope.kind) = (title.name.clone(), title.kind);
            own.bind(scope)?;
            scope.is_repeated |= own.shape().has_many_buckets();
            children.bind_in(scope)?;
            scope.is_repeated = is_repeated;
        }
        Ok(())
    }

    pub(super) fn own_collectors(&self, index: &Planner<'_>) -> Result<Vec<Collector>> {
        let each = self.gathering.iter();
        each.map(|(_, own, children)| own.collector(index, children))
            .collect()
    }

    /// Goes through the tree in the order of binding, in which backgrounds got their places.
    fn add_backgrounds(&self, index: &Planner<'_>, all: &mut Vec<Collector>) -> Result<()> {
        for (_, own, children) in &self.gathering {
            all.extend(own.background(index)?);
            children.add_backgrounds(index, all)?;
        }
        Ok(())
    }

    pub(super) fn answer_group(&self, group: &Group, outer: &Answering<'_>) -> Result<Vec<Answer>> {
        let mut answers = Vec::new();
        for (place, (_, own, _)) in self.gathering.iter().enumerate() {
            if !(outer.is_probing && own.shape().has_many_buckets()) {
                answers.push(self.answer_at(place, group, outer)?);
            }
        }
        for (title, pipeline) in self.pipelines.iter().filter(|_| !outer.is_probing) {
            let before = answers.len();
            pipeline.beside(title, &mut answers)?;
            // One that works on its parent's buckets will add a figure to this one later.
            let added = answers
                .get(before)
                .map_or(MEMBER_BYTES, |own| own.body.bytes());
            outer.spend(title.bytes + added)?;
        }
        Ok(answers)
    }

    /// Answers only the aggregation at which a path starts.
    pub(super) fn answer_one(
        &self,
        path: &Path,
        group: &Group,
        outer: &Answering<'_>,
    ) -> Result<Option<Answer>> {
        let place = (self.gathering.iter()).position(|(title, ..)| path.starts_at(&title.name));
        place.map(|at| self.answer_at(at, group, outer)).transpose()
    }

    fn answer_at(&self, place: usize, group: &Group, outer: &Answering<'_>) -> Result<Answer> {
        let (title, own, children) = &self.gathering[place];
        let answering = Answering { children, ..*outer };
        let mut body = own.answer(group.child(place), &answering)?;
        outer.spend(title.bytes + body.bytes())?;
        if let Body::Buckets(all) = &mut body {
            for (title, pipeline) in &children.pipelines {
                pipeline.within(title, &mut all.buckets)?;
            }
        }
        Ok(title.answer(own.typed_key(), body))
    }
}

/// Reads `{"TYPE": {...}, "meta": {...}, "aggs": {...}}`, but for the children.
fn read_definition(name: String, definition: Value) -> Result<(Title, Parsed, Object)> {
    let refuse = |reason: String| Err(ErrorKind::Parsing.because(reason));
    if name.is_empty() || name.contains(['[', ']', '>']) {
        return refuse(format!(
            "Invalid aggregation name [{name}]. \
             Aggregation names can contain any character except '[', ']', and '>'"
        ));
    }
    let place = format!("Aggregation definition for [{name}]");
    let mut definition = Object::new(definition, &*place, ErrorKind::Parsing)?;
    let meta: Option<Shown> = definition.take("meta")?;
    let entries = definition.take_rest().into_iter();
    let (children, kinds): (Shown, Shown) =
        entries.partition(|(key, _)| key == "aggs" || key == "aggregations");
    let mut kinds = kinds.into_iter();
    let (kind, parsed) = match (kinds.next(), kinds.next()) {
        (Some((kind, body)), None) => registry::parse(&name, &kind, body)?,
        (Some((first, _)), Some((second, _))) => {
            return refuse(format!(
                "Found two aggregation type definitions in [{name}]: [{first}] and [{second}]"
            ));
        }
        (None, _) => return refuse(format!("Missing definition for aggregation [{name}]")),
    };
    let meta_bytes = meta
        .iter()
        .flatten()
        .map(|(key, value)| key.len() + value.to_string().len());
    let bytes = size_of::<Answer>() + name.len() + 16 * meta_bytes.sum::<usize>();
    let title = Title {
        name,
        kind,
        meta,
        bytes,
    };
    let rest = Object::new(children.into(), place, ErrorKind::Parsing)?;
    Ok((title, parsed, rest))
}

/// Refuses the few aggregations that make sense only under certain others.
fn check_place(own: &Title, above: &Ancestors<'_>) -> Result<()> {
    let name = &own.name;
    let mut many = above
        .iter()
        .filter(|(.., shape)| *shape != Shape::OneBucket);
    let problem = match (own.kind, above.last(), many.next()) {
        ("global", Some((parent, ..)), _) => format!(
            "Aggregation [{parent}] cannot have a global sub-aggregation [{name}]. \
             Global aggregations can only be defined as top level aggregations"
        ),
        ("composite", _, Some((_, kind, _))) => format!(
            "[composite] aggregation cannot be used with a parent aggregation of type: [{kind}]"
        ),
        ("reverse_nested", ..) if !above.iter().any(|(_, kind, _)| *kind == "nested") => format!(
            "Reverse nested aggregation [{name}] can only be used inside a [nested] aggregation"
        ),
        _ => return Ok(()),
    };
    Err(ErrorKind::IllegalArgument.because(problem))
}
