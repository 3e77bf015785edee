//! Gives some words a stem from a list, and keeps stemmers off them.

use std::sync::Arc;

use flotilla_model::Result;
use foldhash::HashMap;

use super::{Filter, Role};
use crate::limits::Step;
use crate::options::Options;
use crate::rules;
use crate::tokens::{Edit, Tokens};

struct StemmerOverride(HashMap<String, String>);

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    options.refuse_file("rules_path", "rules")?;
    let rules = options.items("rules")?;
    let mut stems = HashMap::default();
    for rule in rules.ok_or_else(|| options.error("requires [rules]"))? {
        let refuse = |problem| options.bad_value("rules", &rule, problem);
        let Some((words, stem)) = rules::split(&rule).map_err(refuse)? else {
            continue;
        };
        for word in words.split(',').map(str::trim) {
            if word.is_empty() || word.contains("=>") || stem.is_empty() || stem.contains(',') {
                return Err(refuse("expected [word, word => stem]"));
            }
            options.builder.charge(64 + stem.len())?;
            stems.entry(word.to_owned()).or_insert(stem.to_owned());
        }
    }
    Ok(Arc::new(StemmerOverride(stems)))
}

impl Filter for StemmerOverride {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.edit(|word, slot, out| match self.0.get(word) {
            Some(stem) if !slot.keyword => {
                slot.keyword = true;
                out.push_str(stem);
                Edit::Written
            }
            _ => Edit::Keep,
        })
    }

    fn role(&self) -> Role {
        Role::Overrides
    }
}
