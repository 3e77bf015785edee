//! `range` and `date_range`: a bucket for each range, which holds its start and not its end.

use std::ops::Bound;

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use flotilla_script::java_double;
use serde_json::Value;

use crate::Planner;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request, options};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Body, Buckets, Gather, Key, Partial};

const MAX_RANGES: usize = 1_024;

#[derive(Clone, Debug)]
struct Ranges {
    source: Source,
    are_dates: bool,
    keyed: bool,
    ranges: Vec<Range>,
}

#[derive(Clone, Debug)]
struct Range {
    name: Option<String>,
    given: [Option<Value>; 2],
    /// What binding made of `given`. An open end is infinite.
    ends: [f64; 2],
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let are_dates = request.kind == "date_range";
    request.options(|outer| {
        let ranges = take_ranges(outer, |options| {
            Ok(Range {
                name: options.take("key")?,
                given: [options.take("from")?, options.take("to")?],
                ends: [f64::NEG_INFINITY, f64::INFINITY],
            })
        })?;
        let source = if are_dates {
            Source::take_zoned(outer)
        } else {
            Source::take(outer)
        }?;
        let keyed = outer.take("keyed")?.unwrap_or(false);
        Ok(Ranges {
            source,
            are_dates,
            keyed,
            ranges,
        }
        .into())
    })
}

pub(super) fn take_ranges<T>(
    outer: &mut Object,
    read: impl Fn(&mut Object) -> Result<T>,
) -> Result<Vec<T>> {
    let ranges: Vec<Value> = outer.take("ranges")?.unwrap_or_default();
    let problem = match ranges.len() {
        0 => outer.error("has No [ranges] specified"),
        1..=MAX_RANGES => {
            return ranges
                .into_iter()
                .map(|r| options(r, "range", &read))
                .collect();
        }
        _ => outer.error(format_args!("has more than {MAX_RANGES} [ranges]")),
    };
    Err(ErrorKind::IllegalArgument.because(problem.reason()))
}

impl Aggregation for Ranges {
    fn shape(&self) -> Shape {
        Shape::Buckets
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        let accepted = if self.are_dates {
            ValueType::DATES
        } else {
            ValueType::NUMBERS
        };
        self.source.bind(scope, accepted)?;
        for range in &mut self.ranges {
            for (given, end) in range.given.iter().zip(&mut range.ends) {
                *end = match given {
                    Some(Value::Number(number)) if !self.are_dates => {
                        number.as_f64().unwrap_or(*end)
                    }
                    Some(given) => self.source.read(given)?.number(),
                    None => *end,
                };
            }
        }
        self.ranges.sort_by_key(|range| range.ends.map(Key::real));
        Ok(())
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        let values = self.source.values(index)?;
        let span = |ends: [f64; 2]| {
            let [from, to] = ends.map(Key::real);
            (Bound::Included(from), Bound::Excluded(to))
        };
        let spans = self.ranges.iter().map(|range| span(range.ends)).collect();
        Ok(Gather::Ranges { values, spans })
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let mut buckets = Vec::new();
        for (place, range) in self.ranges.iter().enumerate() {
            let ends = range
                .ends
                .map(|end| Some(end).filter(|end| end.is_finite()));
            let printed = ends.map(|end| self.source.print(end?));
            let label = range.name.clone().unwrap_or_else(|| {
                let text = |side: usize| printed[side].clone().or(ends[side].map(java_double));
                [0, 1]
                    .map(|side| text(side).unwrap_or_else(|| "*".to_owned()))
                    .join("-")
            });
            let [from_text, to_text] = printed;
            let bucket = (answering.bucket(partial.fixed(place))?)
                .show_some("key", (!self.keyed).then_some(&*label))
                .show_some("from", ends[0])
                .show_some("from_as_string", from_text)
                .show_some("to", ends[1])
                .show_some("to_as_string", to_text);
            buckets.push(bucket.labelled(label));
        }
        Ok(Body::Buckets(Buckets::new(buckets, self.keyed)))
    }
}
