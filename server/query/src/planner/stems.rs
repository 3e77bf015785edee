//! Plans for the prefixes, wildcards and fuzzy words that people type into a query string.
//!
//! Such a word is not whole, so it is not stemmed: it passes only the analyzer's filters that work
//! a character at a time, such as lower-casing.

use flotilla_model::Result;

use super::graph::Analyzed;
use super::patterns::map_literals;
use super::{Reading, Shape, Target, forgiven};
use crate::dsl::options::{Fuzziness, RewriteMethod, TextOptions};
use crate::plan::Plan;

#[derive(Clone, Copy)]
pub(crate) struct Stems<'a> {
    pub options: &'a TextOptions,
    pub rewrite: RewriteMethod,
    /// Whether a prefix is analysed as a text all the same.
    pub analyzed: bool,
}

impl Stems<'_> {
    pub fn normalized(&self, field: Target, stem: &str) -> Result<String> {
        let analyzer = field.analyzer(self.options.analyzer.as_deref(), Shape::Words)?;
        let analyzer = analyzer.filter(|_| field.holds_strings());
        Ok(analyzer.map_or_else(|| stem.to_owned(), |analyzer| analyzer.normalize(stem)))
    }

    pub fn forgiven(&self, plan: Result<Plan>) -> Result<Option<Plan>> {
        forgiven(plan, self.options.lenient).map(Some)
    }

    pub fn fuzzy(&self, field: Target, word: &str, fuzziness: Fuzziness) -> Result<Option<Plan>> {
        let edits = Fuzziness::Edits(fuzziness.edits(word));
        self.forgiven(field.fuzzy(&self.normalized(field, word)?, edits, self.options.fuzzy))
    }

    pub fn wildcard(&self, field: Target, pattern: &str) -> Result<Option<Plan>> {
        let analyzer = field.analyzer(self.options.analyzer.as_deref(), Shape::Words)?;
        let pattern = match analyzer {
            Some(analyzer) => map_literals(pattern, |text| analyzer.normalize(text)),
            None => pattern.to_owned(),
        };
        self.forgiven(field.wildcard(&pattern, false, self.rewrite))
    }

    pub fn prefix(&self, field: Target, stem: &str) -> Result<Option<Plan>> {
        let prefix = |stem: &str| field.prefix(stem, false, self.rewrite);
        let analyzer = field.analyzer(self.options.analyzer.as_deref(), Shape::Words)?;
        let Some(analyzer) = analyzer.filter(|_| self.analyzed && field.is_text()) else {
            return self.forgiven(prefix(&self.normalized(field, stem)?));
        };
        let mut slots = Analyzed::new(&analyzer, stem)?.slots();
        let Some(last) = slots.pop() else {
            return Ok(None);
        };
        let endings = last.terms.iter().map(|term| prefix(term));
        let ending = forgiven(
            endings.collect::<Result<_>>().map(Plan::any_of),
            self.options.lenient,
        )?;
        if slots.is_empty() {
            return Ok(Some(ending));
        }
        let reading = Reading {
            fields: &[(field, 1.0)],
            tie_breaker: 0.0,
            options: self.options,
        };
        let words = slots.iter().map(|slot| reading.word(&slot.terms, false));
        let clauses = words.chain([Ok(ending)]).collect::<Result<_>>()?;
        Ok(Some(self.options.operator.join(clauses)))
    }
}
