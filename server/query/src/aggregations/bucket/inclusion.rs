//! A field whose values are buckets, with the `include` and `exclude` that narrow them.

use flotilla_model::json::Object;
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use crate::Planner;
use crate::aggregations::kind::Scope;
use crate::aggregations::registry::options;
use crate::aggregations::source::{Source, ValueType};
use crate::aggregations::{Binning, Dimension, Selector};
use crate::automaton::{Automaton, DEFAULT_MAX_STATES};
use crate::plan::{Pattern, Regexp};

#[derive(Clone, Debug)]
pub(super) struct TermSource {
    pub source: Source,
    /// `include` and `exclude`, as given and as bound.
    given: [Option<Value>; 2],
    selectors: [Option<Selector>; 2],
}

impl TermSource {
    pub fn take(options: &mut Object) -> Result<Self> {
        Ok(Self {
            source: Source::take(options)?,
            given: [options.take("include")?, options.take("exclude")?],
            selectors: [None, None],
        })
    }

    pub fn bind(&mut self, scope: &Scope<'_>) -> Result<()> {
        self.source.bind(scope, ValueType::KEYS)?;
        for side in 0..2 {
            let selector = self.given[side]
                .clone()
                .map(|given| self.selector(given, scope));
            self.selectors[side] = selector.transpose()?;
        }
        Ok(())
    }

    pub fn dimension(&self, index: &Planner<'_>) -> Result<Dimension> {
        let [include, exclude] = self.selectors.clone();
        Ok(Dimension {
            values: self.source.values(index)?,
            binning: Binning::Exact,
            include,
            exclude,
        })
    }

    fn selector(&self, given: Value, scope: &Scope<'_>) -> Result<Selector> {
        match given {
            Value::Array(values) => {
                let keys = values.iter().map(|value| self.source.read(value));
                let mut keys = keys.collect::<Result<Vec<_>>>()?;
                keys.sort();
                Ok(Selector::Listed(keys))
            }
            Value::String(source) if self.source.value_type == ValueType::Text => {
                let most = scope
                    .schemas
                    .iter()
                    .map(|schema| schema.settings.max_regex_length);
                let length = source.chars().count();
                if let Some(most) = most.min().filter(|most| length > *most) {
                    return Err(ErrorKind::IllegalArgument.because(format!(
                        "The length of regex [{length}] used in [{}] has exceeded the allowed \
                         maximum of [{most}]. This maximum can be set by changing the \
                         [index.max_regex_length] index level setting.",
                        scope.name
                    )));
                }
                let pattern = Pattern::Regexp(Regexp {
                    source,
                    operators: Regexp::ALL_OPERATORS.to_owned(),
                    case_insensitive: false,
                    max_states: DEFAULT_MAX_STATES,
                });
                Automaton::new(&pattern).map(|_| Selector::Fitting(pattern))
            }
            Value::String(_) => Err(ErrorKind::AggregationExecution.because(format!(
                "Aggregation [{}] cannot support regular expression style include/exclude \
                 settings as they can only be applied to string fields. Use an array of values \
                 for include/exclude clauses",
                scope.name
            ))),
            other => options(other, "include", |options| {
                let (number, of) = (
                    options.require("partition")?,
                    options.require("num_partitions")?,
                );
                if number >= of {
                    return Err(options.error("needs [partition] to be below [num_partitions]"));
                }
                Ok(Selector::Partition { number, of })
            }),
        }
    }
}
