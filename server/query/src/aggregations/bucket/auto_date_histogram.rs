//! `auto_date_histogram`: a date histogram whose interval is chosen to give few enough buckets.
//!
//! Each shard rounds by the unit that suits its own dates. All shards together span no less, so
//! their unit is no finer, and the coordinator can join the shards' buckets into its own.

use flotilla_model::Result;
use flotilla_model::date::{Interval, Rounding, Unit, Zone};
use serde::{Deserialize, Serialize};

use crate::Planner;
use crate::aggregations::MAX_BUCKETS;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape, check_buckets};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{
    Aggregations, Binning, Body, Buckets, Collector, Dimension, Gather, Group, Key, Moments,
    Partial,
};

/// Each unit, its letter, and how many of it may make one bucket.
const RUNGS: [(Unit, &str, &[usize]); 6] = [
    (Unit::Second, "s", &[1, 5, 10, 30]),
    (Unit::Minute, "m", &[1, 5, 10, 30]),
    (Unit::Hour, "h", &[1, 3, 12]),
    (Unit::Day, "d", &[1, 7]),
    (Unit::Month, "M", &[1, 3]),
    (Unit::Year, "y", &[1, 5, 10, 20, 50, 100]),
];

/// Chooses among units, from the finest allowed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ladder {
    buckets: usize,
    lowest: usize,
    zone: Zone,
}

#[derive(Clone, Debug)]
struct AutoDateHistogram {
    source: Source,
    ladder: Ladder,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let (source, buckets, finest) = request.options(|o| {
        Ok((
            Source::take_zoned(o)?,
            o.take("buckets")?,
            o.take::<String>("minimum_interval")?,
        ))
    })?;
    let finest = finest.map_or(Ok(Interval::Calendar(Unit::Second)), |text| {
        Interval::calendar(&text)
    })?;
    let lowest = RUNGS
        .iter()
        .position(|(unit, ..)| Interval::Calendar(*unit) == finest);
    let ladder = Ladder {
        buckets: request.at_least("buckets", buckets.unwrap_or(10), 1)?,
        lowest: lowest
            .ok_or_else(|| request.refuse("[minimum_interval] cannot be a week or a quarter"))?,
        zone: source.zone.clone(),
    };
    if ladder.buckets > MAX_BUCKETS / 100 {
        return Err(request.refuse(format_args!(
            "[buckets] must be at most {}",
            MAX_BUCKETS / 100
        )));
    }
    Ok(AutoDateHistogram { source, ladder }.into())
}

impl Ladder {
    /// The rounding for dates with these extremes.
    pub fn rounding(&self, dates: &Moments) -> Rounding {
        self.rounding_at(self.rung(dates))
    }

    fn rounding_at(&self, rung: usize) -> Rounding {
        Rounding::new(Interval::Calendar(RUNGS[rung].0), self.zone.clone(), 0)
    }

    fn rung(&self, dates: &Moments) -> usize {
        let fits = |rung: &usize| {
            let (unit, _, multiples) = RUNGS[*rung];
            let most = self.buckets * multiples[multiples.len() - 1];
            let units = (dates.max - dates.min) / unit.usual_millis() as f64;
            // Stepping through the units settles only the cases that their usual length cannot.
            units < most as f64 * 0.9 - 2.0
                || (units < most as f64 * 1.1 && self.starts(*rung, dates).nth(most).is_none())
        };
        (self.lowest..RUNGS.len())
            .find(fits)
            .unwrap_or(RUNGS.len() - 1)
    }

    /// The start of each unit from the earliest date's to the latest's.
    fn starts(&self, rung: usize, dates: &Moments) -> impl Iterator<Item = i64> + use<> {
        let (rounding, last) = (self.rounding_at(rung), dates.max as i64);
        let first = (dates.count > 0).then(|| rounding.round(dates.min as i64));
        let next = move |start: &i64| Some(rounding.next(*start)).filter(|next| next > start);
        std::iter::successors(first, next).take_while(move |start| *start <= last)
    }
}

impl Aggregation for AutoDateHistogram {
    fn shape(&self) -> Shape {
        Shape::Series { is_dense: true }
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.source.bind(scope, ValueType::DATES)
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        let binning = Binning::Fitted(self.ladder.clone());
        Ok(Dimension::new(self.source.values(index)?, binning).all_groups())
    }

    fn collector(&self, index: &Planner<'_>, children: &Aggregations) -> Result<Collector> {
        let extremes = Gather::Moments(self.source.values(index)?).with(Vec::new());
        let groups = self.gather(index)?.with(children.own_collectors(index)?);
        Ok(Gather::Same.with(vec![extremes, groups]))
    }

    fn answer(&self, partial: &Partial, answering: &Answering<'_>) -> Result<Body> {
        let dates = partial.fixed(0).child(0).moments();
        let rung = self.ladder.rung(&dates);
        let starts: Vec<i64> = self
            .ladder
            .starts(rung, &dates)
            .take(MAX_BUCKETS + 1)
            .collect();
        check_buckets(starts.len())?;
        let (_, letter, multiples) = RUNGS[rung];
        let mut fitting = multiples
            .iter()
            .filter(|m| starts.len().div_ceil(**m) <= self.ladder.buckets);
        let multiple = *fitting.next().unwrap_or(&multiples[multiples.len() - 1]);

        let mut groups = partial.fixed(0).child(1).keyed().iter().peekable();
        let mut buckets = Vec::new();
        for (place, start) in starts.iter().enumerate().step_by(multiple) {
            let (end, mut joined) = (starts.get(place + multiple), Group::default());
            while let Some((_, group)) =
                groups.next_if(|(key, _)| end.is_none_or(|end| key.millis() < *end))
            {
                joined.merge(group.clone());
            }
            buckets.push(
                self.source
                    .name(answering.step(&joined)?, &Key::Whole((*start).into())),
            );
        }
        let buckets = Buckets::new(buckets, false).show("interval", format!("{multiple}{letter}"));
        Ok(Body::Buckets(buckets))
    }
}
