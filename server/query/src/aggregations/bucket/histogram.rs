//! `histogram`: a bucket for each step along the numbers.

use std::ops::Bound;

use flotilla_model::json::{FromJson, Object};
use flotilla_model::{ErrorKind, Result};

use super::series::{Ends, Series, Steps};
use crate::Planner;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::path::Path;
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Binning, Body, Dimension, Gather, Key, Partial, Selector};

#[derive(Clone, Debug)]
struct Histogram {
    source: Source,
    series: Series,
    interval: f64,
    offset: f64,
    extent: Ends<f64>,
    hard: Ends<f64>,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    request.options(|options| {
        let series = Series::take(options)?;
        let refuse = |problem| options.error(format_args!("has a bad bound: {problem}"));
        let [extent, hard] = series.bounds(|end| f64::from_json(end.clone()).map_err(refuse))?;
        let histogram = Histogram {
            source: Source::take(options)?,
            interval: take_interval(options)?,
            offset: options.take("offset")?.unwrap_or(0.0),
            series,
            extent,
            hard,
        };
        Ok(histogram.into())
    })
}

pub(super) fn take_interval(options: &mut Object) -> Result<f64> {
    let interval = options.take("interval")?.filter(|interval| *interval > 0.0);
    interval
        .ok_or_else(|| ErrorKind::IllegalArgument.because("[interval] must be >0 for a histogram"))
}

impl Histogram {
    fn key(&self, value: f64) -> Key {
        let step = ((value - self.offset) / self.interval).floor();
        // As on the shards, a step too narrow to be numbered starts at its only value.
        if step.is_infinite() {
            return Key::real(value);
        }
        Key::real(step * self.interval + self.offset)
    }
}

impl Steps for Histogram {
    fn after(&self, key: &Key) -> Key {
        // The middle of the next step is in it, however its start was rounded.
        self.key(key.number() + self.interval * 1.5)
    }
}

impl Aggregation for Histogram {
    fn shape(&self) -> Shape {
        self.series.shape()
    }

    fn paths(&self) -> Vec<&Path> {
        self.series.order.paths()
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.source.bind(scope, ValueType::NUMBERS)?;
        self.source.value_type = ValueType::Real;
        Ok(())
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        let binning = Binning::Steps {
            interval: self.interval,
            offset: self.offset,
        };
        // As in Elasticsearch, hard bounds apply to the steps before they are offset.
        let bound = |end: f64| Bound::Included(Key::real(end + self.offset));
        let [min, max] = self.hard.map(|end| end.map_or(Bound::Unbounded, bound));
        let dimension = Dimension::new(self.source.values(index)?, binning);
        let include = Some(Selector::Within((min, max)));
        Ok(Dimension {
            include,
            ..dimension
        }
        .all_groups())
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let extent = self.extent.map(|end| Some(self.key(end?)));
        self.series
            .answer(partial.keyed(), self, &extent, &self.source, answering)
    }
}
