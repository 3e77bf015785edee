//! `regexp`: the documents with a term that a regular expression in Lucene's syntax matches.

use std::str::FromStr;

use flotilla_model::Result;

use super::body::{finish_with, one_of, spelled};
use super::options::RewriteMethod;
use super::{Body, Clause};
use crate::automaton::DEFAULT_MAX_STATES;
use crate::plan::{self, Plan};
use crate::planner::Context;

#[derive(Clone, Debug, PartialEq)]
pub struct Regexp {
    pub field: String,
    pub regexp: plan::Regexp,
    pub rewrite: RewriteMethod,
}

/// The optional operators that `flags` turns on.
pub(crate) struct Operators(pub String);

impl FromStr for Operators {
    type Err = String;

    fn from_str(flags: &str) -> Result<Self, String> {
        let choices = [
            ("ALL", plan::Regexp::ALL_OPERATORS),
            ("COMPLEMENT", "~"),
            ("INTERSECTION", "&"),
            ("INTERVAL", "<"),
            ("ANYSTRING", "@"),
            ("EMPTY", "#"),
            ("NONE", ""),
        ];
        let flags = if flags.is_empty() { "ALL" } else { flags };
        let names = flags.split('|').filter(|name| !name.is_empty());
        let chosen: String = names
            .map(|name| one_of(name, &choices))
            .collect::<Result<_, _>>()?;
        Ok(Self(
            plan::Regexp::ALL_OPERATORS.replace(|operator| !chosen.contains(operator), ""),
        ))
    }
}

impl Clause for Regexp {
    fn read(body: &mut Body) -> Result<Self> {
        let (field, mut options) = body.field_options("value")?;
        let all = || Operators(plan::Regexp::ALL_OPERATORS.to_owned());
        Ok(Self {
            field,
            rewrite: spelled(&mut options, "rewrite")?.unwrap_or_default(),
            regexp: plan::Regexp {
                operators: spelled(&mut options, "flags")?.unwrap_or_else(all).0,
                case_insensitive: options.take("case_insensitive")?.unwrap_or(false),
                max_states: options
                    .take("max_determinized_states")?
                    .unwrap_or(DEFAULT_MAX_STATES),
                source: finish_with(options, "value")?,
            },
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.check_regexp_length(&self.regexp.source)?;
        context.on(&self.field, |field| {
            field.regexp(self.regexp.clone(), self.rewrite)
        })
    }
}
