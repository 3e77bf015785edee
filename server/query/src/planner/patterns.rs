//! Plans for the terms of one field that fit a prefix, wildcard, regular expression or fuzzy word.

use std::ops::Bound;

use flotilla_model::mapping::{FieldKind, MAX_TERM_BYTES};
use flotilla_model::{ErrorKind, Result};

use super::{Context, Target};
use crate::automaton::Automaton;
use crate::dsl::options::{Fuzziness, FuzzyOptions, RewriteMethod};
use crate::limits::MAX_CLAUSES;
use crate::plan::{Expansion, Fuzzy, Pattern, Pending, Plan, Regexp, Rewrite};

/// Only a wildcard or a regular expression this short can need a large automaton.
const SURELY_SMALL_BYTES: usize = 100;

impl Target<'_> {
    pub fn equal_in_any_case(&self, value: &str) -> Result<Plan> {
        if !self.holds_strings() && !matches!(self.field.kind, FieldKind::Index) {
            return self.equal_to(value);
        }
        let escaped = value.chars().flat_map(|character| {
            let escape = matches!(character, '*' | '?' | '\\').then_some('\\');
            escape.into_iter().chain([character])
        });
        self.wildcard(&escaped.collect::<String>(), true, RewriteMethod::Constant)
    }

    pub fn prefix(
        &self,
        prefix: &str,
        case_insensitive: bool,
        rewrite: RewriteMethod,
    ) -> Result<Plan> {
        let prefix = self.normalized(prefix).into_owned();
        self.strings(
            "prefix",
            Pattern::Prefix {
                prefix,
                case_insensitive,
            },
            rewrite,
        )
    }

    pub fn wildcard(
        &self,
        pattern: &str,
        case_insensitive: bool,
        rewrite: RewriteMethod,
    ) -> Result<Plan> {
        let pattern = map_literals(pattern, |text| self.normalized(text).into_owned());
        self.strings(
            "wildcard",
            Pattern::Wildcard {
                pattern,
                case_insensitive,
            },
            rewrite,
        )
    }

    pub fn regexp(&self, mut regexp: Regexp, rewrite: RewriteMethod) -> Result<Plan> {
        regexp.source = self.normalized(&regexp.source).into_owned();
        self.strings("regexp", Pattern::Regexp(regexp), rewrite)
    }

    pub fn fuzzy(&self, word: &str, fuzziness: Fuzziness, options: FuzzyOptions) -> Result<Plan> {
        if !self.holds_strings() {
            return Err(self.refuse(ErrorKind::IllegalArgument, "fuzzy", "keyword and text"));
        }
        let fuzzy = Fuzzy {
            edits: fuzziness.edits(word),
            word: self.normalized(word).into_owned(),
            prefix_length: options.prefix_length,
            transpositions: options.transpositions,
        };
        let blended = RewriteMethod::Best(Rewrite::Blended, options.max_expansions);
        self.strings(
            "fuzzy",
            Pattern::Fuzzy(fuzzy),
            options.rewrite.unwrap_or(blended),
        )
    }

    fn strings(&self, query: &str, pattern: Pattern, rewrite: RewriteMethod) -> Result<Plan> {
        if matches!(self.field.kind, FieldKind::Index) {
            self.context.check(&pattern)?;
            return self.all_if(
                self.context
                    .automaton(&pattern)?
                    .matches(self.context.index),
            );
        }
        if !self.holds_strings() {
            return Err(self.refuse(ErrorKind::QueryShard, query, "keyword and text"));
        }
        self.require_searchable()?;
        self.fitting(pattern, rewrite)
    }

    pub(super) fn fitting(&self, pattern: Pattern, rewrite: RewriteMethod) -> Result<Plan> {
        match rewrite {
            RewriteMethod::Best(rewrite, limit) if self.field.indexed => {
                let mut expansion = self.expansion(pattern, limit)?;
                // One more, to tell all the terms from too many.
                expansion.limit += u32::from(rewrite == Rewrite::Exhaustive);
                Ok(Plan::Pending(Pending::Expanded { expansion, rewrite }))
            }
            _ => {
                self.context.check(&pattern)?;
                self.context.leaf(Plan::TermPattern {
                    field: self.terms(),
                    pattern,
                })
            }
        }
    }

    pub(super) fn expansion(&self, pattern: Pattern, limit: u32) -> Result<Expansion> {
        let limit = limit.min(MAX_CLAUSES as u32);
        self.context.budget.clause(limit as usize)?;
        self.context.check(&pattern)?;
        Ok(Expansion {
            field: self.terms(),
            pattern,
            limit,
        })
    }
}

impl Context<'_> {
    fn automaton(&self, pattern: &Pattern) -> Result<Automaton> {
        let automaton = Automaton::new(pattern);
        // A lenient query goes on after a refusal, so the work that led to it counts too.
        let effort = automaton
            .as_ref()
            .map_or(Automaton::REFUSED_EFFORT, Automaton::effort);
        self.budget.automaton(effort).and(automaton)
    }

    /// Builds the automaton if that could fail, so that no shard has to refuse it.
    fn check(&self, pattern: &Pattern) -> Result<()> {
        let length = |end: &Bound<String>| match end {
            Bound::Included(text) | Bound::Excluded(text) => text.len(),
            Bound::Unbounded => 0,
        };
        let (bytes, may_explode) = match pattern {
            Pattern::Prefix { prefix, .. } => (prefix.len(), false),
            Pattern::Fuzzy(fuzzy) => (fuzzy.word.len(), false),
            Pattern::Range { lower, upper } => (length(lower).max(length(upper)), false),
            Pattern::Wildcard { pattern, .. } => (pattern.len(), true),
            Pattern::Regexp(regexp) => (regexp.source.len(), true),
        };
        match bytes {
            ..=SURELY_SMALL_BYTES if !may_explode => Ok(()),
            ..=MAX_TERM_BYTES => self.automaton(pattern).map(drop),
            _ => Err(ErrorKind::IllegalArgument.because(format!(
                "a pattern of [{bytes}] bytes is longer than the longest term, of [{MAX_TERM_BYTES}]"
            ))),
        }
    }

    pub fn check_regexp_length(&self, source: &str) -> Result<()> {
        let (length, limit) = (
            source.chars().count(),
            self.schema.settings.max_regex_length,
        );
        if length <= limit {
            return Ok(());
        }
        Err(ErrorKind::IllegalArgument.because(format!(
            "The length of regex [{length}] used in the Regexp Query request has exceeded the \
             allowed maximum of [{limit}]. This maximum can be set by changing the \
             [index.max_regex_length] index level setting."
        )))
    }
}

/// Changes the plain text of a wildcard pattern, and leaves its `*`, `?` and escapes alone.
pub(super) fn map_literals(pattern: &str, change: impl Fn(&str) -> String) -> String {
    let mut changed = String::with_capacity(pattern.len());
    let mut rest = pattern;
    while !rest.is_empty() {
        let special = match rest.find(['*', '?', '\\']).unwrap_or(rest.len()) {
            0 if rest.starts_with('\\') => rest.chars().take(2).map(char::len_utf8).sum(),
            0 => 1,
            plain => {
                changed.push_str(&change(&rest[..plain]));
                rest = &rest[plain..];
                continue;
            }
        };
        changed.push_str(&rest[..special]);
        rest = &rest[special..];
    }
    changed
}
