//! `min`, `max`, `sum`, `avg`, `stats` and `extended_stats`.

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use crate::Planner;
use crate::aggregations::answer::Shown;
use crate::aggregations::kind::{Aggregation, Answering, Scope, Shape};
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Body, Gather, Metric, Moments, Partial};

#[derive(Clone, Debug)]
struct Stats {
    source: Source,
    statistic: Statistic,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::aggregations) enum Statistic {
    Min,
    Max,
    Sum,
    Avg,
    Stats,
    /// With bounds at `sigma` standard deviations from the mean.
    Extended {
        sigma: f64,
    },
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let (name, kind) = (request.name.clone(), request.kind);
    request.options(|options| {
        let statistic = Statistic::take(&name, kind, options)?;
        let source = Source::take(options)?;
        Ok(Stats { source, statistic }.into())
    })
}

impl Aggregation for Stats {
    fn shape(&self) -> Shape {
        Shape::Metric
    }

    fn bind(&mut self, scope: &mut Scope<'_>) -> Result<()> {
        self.source.bind(scope, ValueType::NUMBERS)
    }

    fn gather(&self, index: &Planner<'_>) -> Result<Gather> {
        Ok(Gather::Moments(self.source.values(index)?))
    }

    fn answer(&self, partial: &Partial, _: &Answering<'_>) -> Result<Body> {
        let print = |value| self.source.print(value);
        Ok(Body::Metric(
            self.statistic.metric(&partial.moments(), print),
        ))
    }
}

impl Statistic {
    pub fn take(name: &str, kind: &str, options: &mut Object) -> Result<Self> {
        Ok(match kind {
            "min" => Self::Min,
            "max" => Self::Max,
            "sum" => Self::Sum,
            "avg" => Self::Avg,
            "stats" => Self::Stats,
            _ => match options.take("sigma")?.unwrap_or(2.0) {
                sigma @ 0.0.. => Self::Extended { sigma },
                sigma => {
                    return Err(ErrorKind::IllegalArgument.because(format!(
                        "[sigma] must be greater than or equal to 0. Found [{sigma:?}] in [{name}]"
                    )));
                }
            },
        })
    }

    pub fn metric(self, moments: &Moments, print: impl Fn(f64) -> Option<String>) -> Metric {
        match self {
            Self::Min => Metric::single(moments.min, print),
            Self::Max => Metric::single(moments.max, print),
            Self::Sum => Metric::single(moments.sum.value(), print),
            Self::Avg => Metric::single(moments.mean(), print),
            Self::Stats => basic(moments, &print),
            Self::Extended { sigma } => extended(moments, sigma, &print),
        }
    }
}

type Print<'a> = &'a dyn Fn(f64) -> Option<String>;

fn basic(moments: &Moments, print: Print<'_>) -> Metric {
    let mut metric = Metric::count("count", moments.count);
    for (name, value) in [
        ("min", moments.min),
        ("max", moments.max),
        ("avg", moments.mean()),
        ("sum", moments.sum.value()),
    ] {
        metric.add(name, value);
        metric.add_printed(name, value, |value| {
            print(value).filter(|_| moments.count > 0)
        });
    }
    metric
}

fn extended(moments: &Moments, sigma: f64, print: Print<'_>) -> Metric {
    let (count, sum) = (moments.count as f64, moments.sum.value());
    let squares = moments.sum_of_squares.value();
    // Rounding can leave this just below zero. Unlike `max`, `clamp` keeps a NaN.
    let spread = (squares - sum * sum / count).clamp(0.0, f64::INFINITY);
    let variances = [
        ("", spread / count),
        ("_population", spread / count),
        ("_sampling", spread / (count - 1.0)),
    ];
    // Elasticsearch shows no figure for no values, and spells out one that is undefined.
    let show = |value: f64| match moments.count {
        0 => Value::Null,
        _ if value.is_nan() => "NaN".into(),
        _ => value.into(),
    };

    let mut metric = basic(moments, print);
    let mut add = |name: String, value| {
        metric.figures.push((name.clone(), value));
        metric.shown.insert(name.clone(), show(value));
        metric.add_printed(&name, value, |v| print(v).filter(|_| count > 0.0));
    };
    add("sum_of_squares".to_owned(), squares);
    for (suffix, variance) in variances {
        add(format!("variance{suffix}"), variance);
        add(format!("std_deviation{suffix}"), variance.sqrt());
    }
    let (mut bounds, mut printed) = (Shown::new(), Shown::new());
    for (suffix, variance) in variances {
        for (side, sign) in [("upper", 1.0), ("lower", -1.0)] {
            let name = format!("{side}{suffix}");
            let bound = moments.mean() + sign * variance.sqrt() * sigma;
            let text = Some(bound).filter(|b| b.is_finite()).and_then(print);
            metric.figures.push((format!("std_{name}"), bound));
            printed.extend(text.map(|text| (name.clone(), text.into())));
            bounds.insert(name, show(bound));
        }
    }
    for (suffix, shown) in [("", bounds), ("_as_string", printed)] {
        let name = format!("std_deviation_bounds{suffix}");
        (metric.shown).extend((!shown.is_empty()).then(|| (name, shown.into())));
    }
    metric
}
