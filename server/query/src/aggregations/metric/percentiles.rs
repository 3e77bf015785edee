//! `percentiles` and `percentile_ranks`.

use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::{ErrorKind, Result};
use flotilla_script::java_double;
use serde_json::Value;

use crate::Planner;
use crate::aggregations::answer::Shown;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request, options};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Body, Distribution, Gather, Metric, Partial};

const DEFAULT_PERCENTS: [f64; 7] = [1.0, 5.0, 25.0, 50.0, 75.0, 95.0, 99.0];
const MAX_POINTS: usize = 1_000;

#[derive(Clone, Debug)]
struct Percentiles {
    source: Source,
    points: Points,
    /// Whether the points are values whose percents are wanted, and not the reverse.
    gives_ranks: bool,
    /// The significant digits to which `hdr` rounds.
    digits: Option<u8>,
}

/// The percents or values that are asked about.
#[derive(Clone, Debug)]
pub(in crate::aggregations) struct Points {
    ascending: Vec<f64>,
    keyed: bool,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    request.options(|options| {
        let points = Points::take_percents(options)?;
        take(options, points, false)
    })
}

pub(in crate::aggregations) fn parse_ranks(mut request: Request) -> Result<Parsed> {
    request.options(|options| {
        let OneOrMany(values) = options.require("values")?;
        let points = Points::new("values", values, options)?;
        take(options, points, true)
    })
}

fn take(outer: &mut Object, points: Points, gives_ranks: bool) -> Result<Parsed> {
    let refuse = |reason: String| Err(ErrorKind::IllegalArgument.because(reason));
    // `compression` trades accuracy for memory, and the default here is already finer.
    let tdigest = |o: &mut Object| match o.take::<f64>("compression")? {
        Some(given @ ..0.0) => refuse(format!(
            "[compression] must be greater than or equal to 0. Found [{given:?}]"
        )),
        _ => Ok(0),
    };
    let hdr = |o: &mut Object| match o.take::<i32>("number_of_significant_value_digits")? {
        None => Ok(3),
        Some(digits @ 0..=5) => Ok(digits as u8),
        Some(_) => refuse("[numberOfSignificantValueDigits] must be between 0 and 5".to_owned()),
    };
    let digits = match (outer.take("tdigest")?, outer.take("hdr")?) {
        (Some(_), Some(_)) => return Err(outer.error("takes only one of [tdigest] and [hdr]")),
        (Some(given), None) => options(given, "tdigest", tdigest).map(|_| None)?,
        (None, given) => given.map(|given| options(given, "hdr", hdr)).transpose()?,
    };
    let source = Source::take(outer)?;
    Ok(Percentiles {
        source,
        points,
        gives_ranks,
        digits,
    }
    .into())
}

impl Aggregation for Percentiles {
    fn shape(&self) -> Shape {
        Shape::Metric
    }

    fn typed_key(&self) -> Option<&'static str> {
        Some(match (self.digits, self.gives_ranks) {
            (None, false) => "tdigest_percentiles",
            (None, true) => "tdigest_percentile_ranks",
            (Some(_), false) => "hdr_percentiles",
            (Some(_), true) => "hdr_percentile_ranks",
        })
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.source.bind(scope, ValueType::NUMBERS)
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Distribution(self.source.values(index)?))
    }

    fn answer(&self, partial: &Partial, _: &Answering<'_>) -> Result<Body> {
        let Partial::Distribution(all) = partial else {
            return Ok(Body::Metric(self.points.metric(|_| f64::NAN, |_| None)));
        };
        if self.digits.is_some() && all.nth(0) < 0.0 {
            let reason = "[hdr] percentiles cannot take negative values; leave out [hdr]";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let count = all.count() as f64;
        let figure = |point: f64| match (self.digits, self.gives_ranks) {
            (None, false) => all.quantile(point / 100.0),
            (Some(digits), false) => {
                let place = (point.next_down() / 100.0 * count).ceil() - 1.0;
                top_of_hdr_bin(all, all.nth(place as u64), digits)
            }
            (digits, true) => {
                let (below, at) = all.below_and_at(point);
                100.0 * (below + if digits.is_some() { at } else { at / 2.0 }) / count
            }
        };
        let print = |value| self.source.print(value);
        Ok(Body::Metric(self.points.metric(figure, print)))
    }
}

/// The highest value that an HDR histogram of these numbers cannot tell from `value`.
fn top_of_hdr_bin(all: &Distribution, value: f64, digits: u8) -> f64 {
    let Some(least) = all.least_positive().filter(|_| value > 0.0) else {
        return value;
    };
    let bins_per_doubling = 10u32.pow(digits.into()).next_power_of_two();
    let width = |number: f64| number.log2().floor().exp2() / f64::from(bins_per_doubling);
    ((value / width(value)).floor() + 1.0) * width(value) - width(least)
}

impl Points {
    pub fn take_percents(options: &mut Object) -> Result<Self> {
        let given = options.take("percents")?;
        let percents = given.map_or(DEFAULT_PERCENTS.to_vec(), |OneOrMany(given)| given);
        if let Some(bad) = percents.iter().find(|p| !(0.0..=100.0).contains(*p)) {
            return Err(options.error(format_args!("percent must be in [0,100], got [{bad:?}]")));
        }
        Self::new("percents", percents, options)
    }

    fn new(name: &str, mut ascending: Vec<f64>, options: &mut Object) -> Result<Self> {
        if !(1..=MAX_POINTS).contains(&ascending.len()) {
            return Err(options.error(format_args!(
                "[{name}] must not be empty, nor have more than {MAX_POINTS} entries"
            )));
        }
        ascending.sort_by(f64::total_cmp);
        ascending.dedup();
        let keyed = options.take("keyed")?.unwrap_or(true);
        Ok(Self { ascending, keyed })
    }

    pub fn metric(
        &self,
        figure: impl Fn(f64) -> f64,
        print: impl Fn(f64) -> Option<String>,
    ) -> Metric {
        let (mut keyed, mut listed) = (Metric::default(), Vec::new());
        for &point in &self.ascending {
            let (name, value) = (java_double(point), figure(point));
            keyed.add(&name, value);
            keyed.add_printed(&name, value, &print);
            let mut entry = Shown::from_iter([("key".to_owned(), point.into())]);
            entry.extend(Metric::single(value, &print).shown);
            listed.push(Value::from(entry));
        }
        let values = if self.keyed {
            keyed.shown.into()
        } else {
            listed.into()
        };
        Metric {
            figures: keyed.figures,
            shown: Shown::from_iter([("values".to_owned(), values)]),
        }
    }
}
