//! `bucket_script` and `bucket_selector`: a script over the figures of each bucket, which gives
//! a new figure or says whether to keep the bucket.

use flotilla_model::Result;
use flotilla_model::json::{FromJson, Object};
use flotilla_script::{Context, Input, NoDocument, Runner};
use serde_json::Value;

use super::script::Script;
use super::{GapPolicy, Pipeline, Reads, add_simple, parsed};
use crate::aggregations::path::Path;
use crate::aggregations::registry::{Parsed, Request};
use crate::aggregations::source::NumberPattern;
use crate::aggregations::tree::Title;
use crate::aggregations::{Bucket, Metric};

#[derive(Debug)]
struct Scripted {
    variables: Variables,
    gaps: GapPolicy,
    script: Script,
    purpose: Purpose,
}

#[derive(Debug)]
enum Purpose {
    Compute(Option<NumberPattern>),
    Select,
}

#[derive(Debug)]
struct Variables(Vec<(String, Path)>);

impl FromJson for Variables {
    fn from_json(value: Value) -> Result<Self, String> {
        let named: Vec<(String, Value)> = match value {
            Value::Object(paths) => paths.into_iter().collect(),
            Value::Array(paths) => (0..).map(|n| format!("_value{n}")).zip(paths).collect(),
            path => vec![("_value".to_owned(), path)],
        };
        let read = |(name, path)| Ok((name, Path::from_json(path)?));
        named
            .into_iter()
            .map(read)
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

pub(in crate::aggregations) fn parse(mut request: Request) -> Result<Parsed> {
    request.options(|options| {
        let purpose = Purpose::Compute(options.take("format")?);
        take(options, purpose)
    })
}

pub(in crate::aggregations) fn parse_selector(mut request: Request) -> Result<Parsed> {
    request.options(|options| take(options, Purpose::Select))
}

fn take(options: &mut Object, purpose: Purpose) -> Result<Parsed> {
    parsed(Scripted {
        variables: options.require("buckets_path")?,
        gaps: GapPolicy::take(options)?,
        script: Script::take(options, Context::Bucket)?,
        purpose,
    })
}

impl Pipeline for Scripted {
    fn reads(&self) -> Reads {
        Reads::Parent
    }

    fn paths(&self) -> Vec<&Path> {
        self.variables.0.iter().map(|(_, path)| path).collect()
    }

    fn within(&self, title: &Title, buckets: &mut Vec<Bucket>) -> Result<()> {
        let mut runner = self.script.runner()?;
        for mut bucket in std::mem::take(buckets) {
            let (mut variables, mut has_gap) = (Vec::new(), false);
            for (name, path) in &self.variables.0 {
                let figure = self.gaps.read(path, &bucket)?;
                has_gap |= figure.is_nan();
                variables.push((name.as_str(), figure));
            }
            let holds =
                |runner: &mut Runner| runner.holds(&mut NoDocument, Input::Figures(&variables));
            let number =
                |runner: &mut Runner| runner.number(&mut NoDocument, Input::Figures(&variables));
            match &self.purpose {
                Purpose::Select if !self.script.run(&mut runner, holds)? => continue,
                Purpose::Compute(format) if !has_gap => {
                    if let Some(value) = self.script.run(&mut runner, number)? {
                        let print = |value| format.as_ref().map(|format| format.print(value));
                        add_simple(title, &mut bucket, Metric::single(value, print));
                    }
                }
                _ => {}
            }
            buckets.push(bucket);
        }
        Ok(())
    }
}
