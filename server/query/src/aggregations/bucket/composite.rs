//! `composite`: every combination of several sources' keys, in order, a page at a time.

use flotilla_model::date::Rounding;
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::{Map, Value};

use super::{date_histogram, histogram};
use crate::Planner;
use crate::aggregations::answer::LABEL_COPIES;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape, check_buckets};
use crate::aggregations::registry::{Parsed, Request, options};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{
    Binning, Body, Buckets, Dimension, Direction, Gather, Grouping, Keep, Key, Partial,
};
use crate::search::sort::Order;

const MAX_SOURCES: usize = 32;

#[derive(Clone, Debug)]
struct Composite {
    parts: Vec<Part>,
    size: usize,
    given_after: Option<Map<String, Value>>,
    /// What binding made of `given_after`.
    after: Option<Key>,
}

#[derive(Clone, Debug)]
struct Part {
    name: String,
    source: Source,
    binning: Binning,
    direction: Direction,
    missing_bucket: bool,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let (sources, size, given_after): (Option<Vec<Value>>, _, _) =
        request.options(|o| Ok((o.take("sources")?, o.take("size")?, o.take("after")?)))?;
    let sources = sources.ok_or_else(|| request.refuse("Required [sources]"))?;
    if !(1..=MAX_SOURCES).contains(&sources.len()) {
        return Err(request.refuse(format_args!(
            "Composite [sources] cannot be null or empty, nor more than {MAX_SOURCES},"
        )));
    }
    let mut parts: Vec<Part> = Vec::new();
    for source in sources {
        let (name, definition) = only_entry(source)?;
        if parts.iter().any(|part| part.name == name) {
            return Err(request.refuse(format_args!(
                "Composite source names must be unique, found duplicates: [{name}]"
            )));
        }
        let (kind, body) = only_entry(definition)?;
        parts.push(options(body, &kind, |options| {
            Part::take(name, &kind, options)
        })?);
    }
    let size = request.at_least("size", size.unwrap_or(10), 1)?;
    check_buckets(size)?;
    Ok(Composite {
        parts,
        size,
        given_after,
        after: None,
    }
    .into())
}

fn only_entry(value: Value) -> Result<(String, Value)> {
    let mut object = Object::new(value, "a source of [composite]", ErrorKind::XContentParse)?;
    let mut entries = object.take_rest().into_iter();
    match (entries.next(), entries.next()) {
        (Some(entry), None) => Ok(entry),
        _ => Err(object.error("must have one name and one type")),
    }
}

impl Part {
    fn take(name: String, kind: &str, options: &mut Object) -> Result<Self> {
        let (source, binning) = match kind {
            "terms" => (Source::take(options)?, Binning::Exact),
            "histogram" => {
                let interval = histogram::take_interval(options)?;
                (
                    Source::take(options)?,
                    Binning::Steps {
                        interval,
                        offset: 0.0,
                    },
                )
            }
            "date_histogram" => {
                let (interval, offset) = date_histogram::take_steps(options)?;
                let source = Source::take_zoned(options)?;
                let rounding = Rounding::new(interval, source.zone.clone(), offset);
                (source, Binning::Dates(rounding))
            }
            _ => return Err(options.error("is not one of [terms, histogram, date_histogram]")),
        };
        let order = options.take("order")?.unwrap_or(Order::Ascending);
        let missing_bucket = options.take("missing_bucket")?.unwrap_or(false);
        let absent_first = match options.take::<String>("missing_order")?.as_deref() {
            None | Some("default") => order == Order::Ascending,
            Some(place @ ("first" | "last")) if missing_bucket => place == "first",
            Some(_) => {
                return Err(options
                    .error("takes a [missing_order] of [first] or [last], with [missing_bucket]"));
            }
        };
        let direction = Direction {
            order,
            absent_first,
        };
        Ok(Self {
            name,
            source,
            binning,
            direction,
            missing_bucket,
        })
    }

    fn bind(&mut self, scope: &Scope<'_>) -> Result<()> {
        match self.binning {
            Binning::Exact => self.source.bind(scope, ValueType::KEYS),
            Binning::Steps { .. } => {
                self.source.bind(scope, ValueType::NUMBERS)?;
                self.source.value_type = ValueType::Real;
                Ok(())
            }
            _ => self.source.bind(scope, ValueType::DATES),
        }
    }

    fn dimension(&self, index: &Planner<'_>) -> Result<Dimension> {
        let mut values = self.source.values(index)?;
        values.missing = values
            .missing
            .or(self.missing_bucket.then_some(Key::Absent));
        Ok(Dimension::new(values, self.binning.clone()))
    }

    /// Only a `format` in the request makes a date text here.
    fn show(&self, key: &Key) -> Value {
        if self.source.has_pattern() || self.source.value_type == ValueType::Boolean {
            self.source.formatted(key)
        } else {
            self.source.raw(key)
        }
    }

    fn read(&self, after: &Map<String, Value>) -> Result<Key> {
        match after.get(&self.name) {
            Some(Value::Null) if self.missing_bucket => Ok(Key::Absent),
            Some(value) if self.source.value_type == ValueType::Date => {
                Ok(Key::Whole(self.source.read_millis(value)?.into()))
            }
            Some(value) => self.source.read(value),
            None => {
                let reason = format!("Missing value for [after.{}]", self.name);
                Err(ErrorKind::IllegalArgument.because(reason))
            }
        }
    }
}

impl Composite {
    fn directions(&self) -> Vec<Direction> {
        self.parts.iter().map(|part| part.direction).collect()
    }

    fn show(&self, key: &Key) -> Value {
        let parts = self.parts.iter().zip(key.parts());
        parts
            .map(|(part, key)| (part.name.clone(), part.show(key)))
            .collect()
    }
}

impl Aggregation for Composite {
    fn shape(&self) -> Shape {
        Shape::Buckets
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.parts
            .iter_mut()
            .try_for_each(|part| part.bind(scope))?;
        if let Some(after) = &self.given_after {
            let (given, sources) = (after.len(), self.parts.len());
            if given != sources {
                let reason = format!("[after] has {given} value(s) but [sources] has {sources}");
                return Err(ErrorKind::IllegalArgument.because(reason));
            }
            let keys = self.parts.iter().map(|part| part.read(after));
            self.after = Some(Key::Tuple(keys.collect::<Result<_>>()?));
        }
        Ok(())
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Groups(Grouping {
            dimensions: self
                .parts
                .iter()
                .map(|part| part.dimension(index))
                .collect::<Result<_>>()?,
            with_empty: false,
            keep: Keep::First {
                size: self.size,
                directions: self.directions(),
                after: self.after.clone(),
            },
        }))
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let (directions, mut page) = (self.directions(), Vec::from_iter(partial.keyed().iter()));
        page.sort_by(|a, b| Direction::compare(&directions, a.0, b.0));
        page.truncate(self.size);
        // The request's names may be long, and each bucket repeats them.
        let names: usize = self.parts.iter().map(|part| part.name.len()).sum();
        answering.expect_bytes(LABEL_COPIES * names * page.len())?;
        let mut buckets = Vec::new();
        for (key, group) in &page {
            let shown = self.show(key);
            let bucket = answering
                .bucket(group)?
                .named((*key).clone(), shown.to_string());
            buckets.push(bucket.show("key", shown));
        }
        let buckets = Buckets::new(buckets, false);
        Ok(Body::Buckets(match page.last() {
            Some((last, _)) => buckets.show("after_key", self.show(last)),
            None => buckets,
        }))
    }
}
