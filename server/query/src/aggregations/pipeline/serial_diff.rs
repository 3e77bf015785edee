//! `serial_diff`: a histogram's figure less the same figure some buckets earlier.

use flotilla_model::Result;

use super::{Input, Pipeline, Reads, parsed};
use crate::aggregations::Bucket;
use crate::aggregations::path::Path;
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::tree::Title;

#[derive(Debug)]
struct SerialDiff {
    input: Input,
    lag: usize,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let (input, lag) = request.options(|o| Ok((Input::take(o)?, o.take("lag")?)))?;
    let lag = request.at_least("lag", lag.unwrap_or(1), 1)?;
    parsed(SerialDiff { input, lag })
}

impl Pipeline for SerialDiff {
    fn reads(&self) -> Reads {
        Reads::ParentSeries
    }

    fn paths(&self) -> Vec<&Path> {
        vec![&self.input.path]
    }

    fn within(&self, title: &Title, buckets: &mut Vec<Bucket>) -> Result<()> {
        let figures = self.input.read_all(buckets)?;
        let later = figures.iter().zip(buckets).skip(self.lag);
        for ((figure, bucket), earlier) in later.zip(&figures) {
            if !(figure - earlier).is_nan() {
                self.input.add_value(title, bucket, figure - earlier);
            }
        }
        Ok(())
    }
}
