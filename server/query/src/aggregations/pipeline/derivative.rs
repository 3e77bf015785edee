//! `derivative`: how a histogram's figure changes from each bucket to the next.

use flotilla_model::Result;
use flotilla_model::date::Interval;

use super::{Input, Pipeline, Reads, parsed};
use crate::aggregations::path::Path;
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::tree::Title;
use crate::aggregations::{Body, Bucket, Metric};

#[derive(Debug)]
struct Derivative {
    input: Input,
    /// The milliseconds for which `normalized_value` gives the change.
    unit: Option<f64>,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let (input, unit) = request.options(|o| Ok((Input::take(o)?, o.take::<String>("unit")?)))?;
    let unit = unit.map(|unit| Interval::calendar(&unit).or_else(|_| Interval::fixed(&unit)));
    let unit = unit.transpose()?.map(|unit| unit.usual_millis() as f64);
    parsed(Derivative { input, unit })
}

impl Pipeline for Derivative {
    fn reads(&self) -> Reads {
        Reads::ParentSeries
    }

    fn paths(&self) -> Vec<&Path> {
        vec![&self.input.path]
    }

    fn within(&self, title: &Title, buckets: &mut Vec<Bucket>) -> Result<()> {
        let figures = self.input.read_all(buckets)?;
        for place in 1..buckets.len() {
            // Another derivative leaves the first bucket without a figure, which is not a gap.
            if !self.input.path.is_answered(&buckets[place - 1]) {
                continue;
            }
            let change = figures[place] - figures[place - 1];
            let mut metric = Metric::single(change, |value| self.input.print(value));
            if let Some(unit) = self.unit {
                let step = buckets[place].key.number() - buckets[place - 1].key.number();
                let rate = change / (step / unit);
                metric.add("normalized_value", rate);
                metric.add_printed("normalized_value", rate, |value| self.input.print(value));
            }
            let answer = title.answer(None, Body::Metric(metric));
            buckets[place].answers.push(answer);
        }
        Ok(())
    }
}
