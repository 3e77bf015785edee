//! `date_histogram`: a bucket for each calendar unit or fixed span, by the clocks of a zone.

use std::ops::Bound;

use flotilla_model::date::{Interval, Rounding};
use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result, units};
use serde_json::Value;

use super::series::{Ends, Series, Steps};
use crate::Planner;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::path::Path;
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Binning, Body, Dimension, Gather, Key, Partial, Selector};

#[derive(Clone, Debug)]
struct DateHistogram {
    source: Source,
    series: Series,
    interval: Interval,
    offset: i64,
    extent: Ends<Key>,
    hard: Ends<Key>,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    request.options(|options| {
        let (interval, offset) = take_steps(options)?;
        let (source, series) = (Source::take_zoned(options)?, Series::take(options)?);
        let (extent, hard) = Default::default();
        Ok(DateHistogram {
            source,
            series,
            interval,
            offset,
            extent,
            hard,
        }
        .into())
    })
}

/// Takes the interval, in any of its three spellings, and the offset in milliseconds.
pub(super) fn take_steps(options: &mut Object) -> Result<(Interval, i64)> {
    let calendar: Option<String> = options.take("calendar_interval")?;
    let fixed: Option<String> = options.take("fixed_interval")?;
    let interval = match (calendar, fixed, options.take("interval")?) {
        (Some(text), None, None) => Interval::calendar(&text)?,
        (None, Some(text), None) => Interval::fixed(&text)?,
        (None, None, Some(Value::String(text))) => {
            Interval::calendar(&text).or_else(|_| Interval::fixed(&text))?
        }
        (None, None, Some(millis)) => Interval::fixed(&format!("{millis}ms"))?,
        _ => {
            let reason = "a date histogram needs one of [calendar_interval] and [fixed_interval]";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
    };
    let offset = options
        .take::<String>("offset")?
        .map_or(Ok(0), |text| offset_millis(&text))?;
    Ok((interval, offset))
}

fn offset_millis(text: &str) -> Result<i64> {
    if let Ok(millis) = text.parse() {
        return Ok(millis);
    }
    let length = units::parse_duration(text.trim_start_matches(['+', '-']), "offset")?;
    let millis = length.map_or(0, |length| length.as_millis().min(i64::MAX as u128) as i64);
    Ok(if text.starts_with('-') {
        -millis
    } else {
        millis
    })
}

impl DateHistogram {
    fn rounding(&self, offset: i64) -> Rounding {
        Rounding::new(self.interval, self.source.zone.clone(), offset)
    }
}

impl Steps for Rounding {
    fn after(&self, key: &Key) -> Key {
        Key::Whole(self.next(key.millis()).into())
    }
}

impl Aggregation for DateHistogram {
    fn shape(&self) -> Shape {
        self.series.shape()
    }

    fn paths(&self) -> Vec<&Path> {
        self.series.order.paths()
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.source.bind(scope, ValueType::DATES)?;
        let [extended, hard] = self.series.bounds(|end| self.source.read_millis(end))?;
        // As in Elasticsearch, bounds are rounded as if there were no offset.
        let plain = self.rounding(0);
        let key =
            |end: i64, offset: i64| Key::Whole(plain.round(end).saturating_add(offset).into());
        self.extent = extended.map(|end| Some(key(end?, self.offset)));
        self.hard = hard.map(|end| Some(key(end?, 0)));
        Ok(())
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        let [min, max] = self.hard.clone();
        let span = (
            min.map_or(Bound::Unbounded, Bound::Included),
            max.map_or(Bound::Unbounded, Bound::Excluded),
        );
        let binning = Binning::Dates(self.rounding(self.offset));
        let dimension = Dimension::new(self.source.values(index)?, binning);
        let include = Some(Selector::Within(span));
        Ok(Dimension {
            include,
            ..dimension
        }
        .all_groups())
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let steps = self.rounding(self.offset);
        self.series.answer(
            partial.keyed(),
            &steps,
            &self.extent,
            &self.source,
            answering,
        )
    }
}
