//! `cumulative_sum`: the running total of a histogram's figure.

use flotilla_model::Result;

use super::{GapPolicy, Input, Pipeline, Reads, parsed};
use crate::aggregations::Bucket;
use crate::aggregations::path::Path;
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::tree::Title;

#[derive(Debug)]
struct CumulativeSum(Input);

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let input = request.options(Input::take)?;
    let gaps = GapPolicy::InsertZeros;
    parsed(CumulativeSum(Input { gaps, ..input }))
}

impl Pipeline for CumulativeSum {
    fn reads(&self) -> Reads {
        Reads::ParentSeries
    }

    fn paths(&self) -> Vec<&Path> {
        vec![&self.0.path]
    }

    fn within(&self, title: &Title, buckets: &mut Vec<Bucket>) -> Result<()> {
        let mut total = 0.0;
        for (figure, bucket) in self.0.read_all(buckets)?.into_iter().zip(buckets) {
            total += figure;
            self.0.add_value(title, bucket, total);
        }
        Ok(())
    }
}
