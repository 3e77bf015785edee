//! `avg_bucket`, `max_bucket` and their like: a metric over the buckets of a sibling.

use flotilla_model::Result;

use super::{Input, Pipeline, Reads, parsed};
use crate::aggregations::metric::percentiles::Points;
use crate::aggregations::metric::stats::Statistic;
use crate::aggregations::path::Path;
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::tree::Title;
use crate::aggregations::{Answer, Body, Moments};

#[derive(Debug)]
struct Summary {
    input: Input,
    measure: Measure,
}

#[derive(Debug)]
enum Measure {
    Statistic(Statistic),
    Percentiles(Points),
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let (name, kind) = (request.name.clone(), request.kind);
    request.options(|options| {
        let measure = match kind.trim_end_matches("_bucket") {
            "percentiles" => Measure::Percentiles(Points::take_percents(options)?),
            kind => Measure::Statistic(Statistic::take(&name, kind, options)?),
        };
        let input = Input::take(options)?;
        parsed(Summary { input, measure })
    })
}

impl Pipeline for Summary {
    fn reads(&self) -> Reads {
        Reads::Sibling
    }

    fn paths(&self) -> Vec<&Path> {
        vec![&self.input.path]
    }

    fn beside(&self, title: &Title, siblings: &mut Vec<Answer>) -> Result<()> {
        let (buckets, path) = self.input.path.split_at_buckets(siblings)?;
        let mut figures = Vec::new();
        for bucket in buckets {
            let figure = self.input.gaps.read(&path, bucket)?;
            figures.extend((!figure.is_nan()).then_some((figure, &bucket.label)));
        }
        let print = |value| self.input.print(value);
        let (typed_key, metric) = match &self.measure {
            Measure::Statistic(statistic) => {
                let moments: Moments = figures.iter().map(|(figure, _)| *figure).collect();
                let mut metric = statistic.metric(&moments, print);
                let typed_key = match statistic {
                    Statistic::Min | Statistic::Max => {
                        let extreme = metric.figure("value");
                        let holders = figures.iter().filter(|(f, _)| Some(*f) == extreme);
                        let keys = holders.map(|(_, label)| label.as_str());
                        metric.shown.insert("keys".to_owned(), keys.collect());
                        Some("bucket_metric_value")
                    }
                    Statistic::Avg | Statistic::Sum => Some("simple_value"),
                    Statistic::Stats | Statistic::Extended { .. } => None,
                };
                (typed_key, metric)
            }
            Measure::Percentiles(percents) => {
                figures.sort_by(|a, b| a.0.total_cmp(&b.0));
                let nearest = |percent: f64| {
                    let place = (percent / 100.0 * (figures.len() as f64 - 1.0)).round();
                    figures.get(place as usize).map_or(f64::NAN, |(f, _)| *f)
                };
                (None, percents.metric(nearest, print))
            }
        };
        siblings.push(title.answer(typed_key, Body::Metric(metric)));
        Ok(())
    }
}
