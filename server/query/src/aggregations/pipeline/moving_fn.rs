//! `moving_fn`: a script over a window that slides along a histogram.

use flotilla_model::Result;
use flotilla_script::{Context, NoDocument};

use super::script::Script;
use super::{Input, Pipeline, Reads, parsed};
use crate::aggregations::Bucket;
use crate::aggregations::path::Path;
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::tree::Title;

/// With the most buckets that a response can hold, this bounds the work.
const MAX_WINDOW: i32 = 10_000;

#[derive(Debug)]
struct MovingFn {
    input: Input,
    script: Script,
    window: i32,
    /// How far the window lies to the right of where it would end just before the bucket.
    shift: i32,
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    let moving = request.options(|options| {
        Ok(MovingFn {
            input: Input::take(options)?,
            script: Script::take(options, Context::Window)?,
            window: options.require("window")?,
            shift: options.take("shift")?.unwrap_or(0),
        })
    })?;
    match moving.window {
        ..=0 => Err(request.refuse("[window] must be a positive, non-zero integer.")),
        1..=MAX_WINDOW => parsed(moving),
        _ => Err(request.refuse(format_args!("[window] must be at most {MAX_WINDOW}"))),
    }
}

impl Pipeline for MovingFn {
    fn reads(&self) -> Reads {
        Reads::ParentSeries
    }

    fn paths(&self) -> Vec<&Path> {
        vec![&self.input.path]
    }

    fn within(&self, title: &Title, buckets: &mut Vec<Bucket>) -> Result<()> {
        let figures = self.input.read_all(buckets)?.into_iter().zip(buckets);
        let (series, buckets): (Vec<_>, Vec<_>) = figures.filter(|(f, _)| !f.is_nan()).unzip();
        let mut runner = self.script.runner()?;
        for (place, bucket) in (0..).zip(buckets) {
            let end = place + i64::from(self.shift);
            let [start, end] = [end - i64::from(self.window), end]
                .map(|edge| edge.clamp(0, series.len() as i64) as usize);
            let window = flotilla_script::Input::Window(&series[start..end]);
            let value = self
                .script
                .run(&mut runner, |runner| runner.number(&mut NoDocument, window))?
                .unwrap_or(f64::NAN);
            self.input.add_value(title, bucket, value);
        }
        Ok(())
    }
}
