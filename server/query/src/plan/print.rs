//! Shows a plan to people, in the notation of Lucene's queries.

use std::fmt::{self, Display, Formatter};
use std::ops::Bound;

use flotilla_model::date::Zone;
use flotilla_model::ids::FieldId;
use flotilla_model::mapping::{Mapping, ValueFormat};

use super::{Bool, Formula, FunctionScore, Pattern, Pending, Phrase, Plan, Term};

impl Plan {
    /// The mapping gives fields their names.
    pub fn display<'a>(&'a self, mapping: &'a Mapping) -> impl Display + 'a {
        fmt::from_fn(move |f| Printer { mapping }.plan(self, f))
    }
}

impl Formula {
    pub fn describe(&self, mapping: &Mapping) -> String {
        match self {
            Self::Constant(value) => format!("constant score {value:?}"),
            Self::FieldValue { factor, .. } => {
                let (modifier, field) = (factor.modifier.name(), &factor.field);
                format!(
                    "field value function: {modifier}(doc['{field}'].value * factor={:?})",
                    factor.factor
                )
            }
            Self::Decay { field, decay, .. } => format!(
                "{:?} decay on field {}, to {:?} at {:?} past {:?}",
                decay.curve,
                Printer { mapping }.name(*field),
                decay.decay,
                decay.scale,
                decay.offset
            ),
            Self::Random { .. } => "random score function".to_owned(),
            Self::Script(plan) => format!("script score function: {:.200}", plan.script.source()),
            Self::Reaches(plan) => format!("at least: {:.200}", plan.script.source()),
        }
    }
}

#[derive(Clone, Copy)]
struct Printer<'a> {
    mapping: &'a Mapping,
}

fn joined(items: impl IntoIterator<Item: Display>, separator: &str) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    items.join(separator)
}

impl<'a> Printer<'a> {
    fn plan(self, plan: &Plan, f: &mut Formatter<'_>) -> fmt::Result {
        let shown = |plan| Plan::display(plan, self.mapping);
        match plan {
            Plan::All => f.write_str("*:*"),
            Plan::None => f.write_str("MatchNoDocsQuery(\"\")"),
            Plan::Term(term) | Plan::TermAsIf { term, .. } => f.write_str(&self.term(term)),
            Plan::Synonyms { field, terms } => {
                let terms = terms.iter().map(|text| self.term(&field.term(text)));
                write!(f, "Synonym({})", joined(terms, " "))
            }
            Plan::Phrase(phrase) => self.phrase(phrase, "", f),
            Plan::TermSet { field, terms } => {
                let terms = terms.iter().map(|text| self.text(field.id, text));
                write!(f, "{}:({})", self.name(field.id), joined(terms, " "))
            }
            Plan::TermPattern { field, pattern } => self.pattern(field.id, pattern, f),
            Plan::NumberRange { field, range } => {
                let [lower, upper] =
                    [range.start(), range.end()].map(|end| self.number(*field, *end));
                write!(f, "{}:[{lower} TO {upper}]", self.name(*field))
            }
            Plan::NumberSet { field, values } => {
                let values = values.iter().map(|value| self.number(*field, *value));
                write!(f, "{}:{{{}}}", self.name(*field), joined(values, " "))
            }
            Plan::Ids(ids) => write!(f, "_id:({})", joined(ids.iter().map(|id| id.as_str()), " ")),
            Plan::Exists { field, .. } => {
                write!(f, "FieldExistsQuery [field={}]", self.name(*field))
            }
            Plan::Phrases(any) => self.phrases(&any.phrases, "", f),
            Plan::Geo { field, area } => write!(f, "{}:{area}", self.name(*field)),
            Plan::Nested(nested) => write!(f, "ToParentBlockJoinQuery ({})", shown(&nested.plan)),
            Plan::FunctionScore(plan) => self.function_score(plan, f),
            Plan::Bool(plan) => self.boolean(plan, f),
            Plan::DisMax(plan) => {
                write!(
                    f,
                    "({})",
                    joined(plan.plans.iter().map(|plan| self.clause(plan)), " | ")
                )?;
                match plan.tie_breaker {
                    0.0 => Ok(()),
                    tie_breaker => write!(f, "~{tie_breaker:?}"),
                }
            }
            Plan::Constant(plan) => write!(f, "ConstantScore({})", shown(plan)),
            Plan::Boost { plan, boost } => write!(f, "({})^{boost:?}", shown(plan)),
            Plan::Named { plan, .. } => self.plan(plan, f),
            Plan::Pending(pending) => self.pending(pending, f),
        }
    }

    fn pending(self, pending: &Pending, f: &mut Formatter<'_>) -> fmt::Result {
        match pending {
            Pending::Expanded { expansion, .. } => {
                self.pattern(expansion.field.id, &expansion.pattern, f)
            }
            Pending::PhrasePrefix(prefix) => self.phrase(&prefix.phrase, "*", f),
            Pending::PhrasePrefixes(prefixes) => {
                self.phrases(prefixes.iter().map(|it| &it.phrase), "*", f)
            }
            Pending::Like(likeness) => {
                let terms = likeness
                    .terms()
                    .map(|(field, text)| self.term(&field.term(text)));
                write!(f, "like:[{}]", joined(terms, ", "))
            }
            Pending::Common(common) => {
                write!(
                    f,
                    "common:[{}]",
                    joined(common.terms.iter().map(|term| self.term(term)), ", ")
                )
            }
            Pending::Blended(blended) => {
                let terms = blended.terms.iter().map(|(term, boost)| match boost {
                    1.0 => self.term(term),
                    _ => format!("{}^{boost:?}", self.term(term)),
                });
                write!(f, "blended(terms:[{}])", joined(terms, ", "))
            }
        }
    }

    fn function_score(self, plan: &FunctionScore, f: &mut Formatter<'_>) -> fmt::Result {
        let functions = plan.functions.iter().map(|function| {
            let filter = function
                .filter
                .as_ref()
                .map(|filter| format!(" where {}", self.clause(filter)));
            let formula = function.formula.describe(self.mapping);
            format!(
                "{{{:?} * {formula}{}}}",
                function.weight,
                filter.unwrap_or_default()
            )
        });
        let conditions = plan.conditions.iter().map(|it| {
            format!(
                "{{script is {}: {:.200}}}",
                it.is_wanted,
                it.script.script.source()
            )
        });
        write!(
            f,
            "function score ({}, functions: [{}])",
            plan.plan.display(self.mapping),
            joined(functions.chain(conditions), "")
        )
    }

    fn phrases<'p>(
        self,
        phrases: impl IntoIterator<Item = &'p Phrase>,
        ending: &str,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        let phrases = phrases
            .into_iter()
            .map(|phrase| fmt::from_fn(move |f| self.phrase(phrase, ending, f)));
        write!(f, "Synonym({})", joined(phrases, " "))
    }

    fn name(self, field: FieldId) -> &'a str {
        self.mapping
            .field_by_id(field)
            .map_or("?", |field| &field.name)
    }

    fn term(self, term: &Term) -> String {
        format!(
            "{}:{}",
            self.name(term.field.id),
            self.text(term.field.id, &term.text)
        )
    }

    fn format(self, field: FieldId) -> Option<ValueFormat> {
        self.mapping
            .field_by_id(field)?
            .value_format(None, &Zone::default())
            .ok()
    }

    fn text(self, field: FieldId, term: &str) -> String {
        self.format(field)
            .map_or_else(|| term.to_owned(), |format| format.term(term).into_owned())
    }

    fn number(self, field: FieldId, value: i64) -> String {
        match self.format(field).map(|format| format.json(value)) {
            Some(serde_json::Value::Null) | None => "*".to_owned(),
            Some(_) if value == i64::MIN || value == i64::MAX => "*".to_owned(),
            Some(serde_json::Value::String(text)) => text,
            Some(number) => number.to_string(),
        }
    }

    /// A plan inside another.
    fn clause(self, plan: &Plan) -> String {
        match plan {
            Plan::Named { plan, .. } => self.clause(plan),
            Plan::Bool(_) => format!("({})", plan.display(self.mapping)),
            _ => plan.display(self.mapping).to_string(),
        }
    }

    fn boolean(self, plan: &Bool, f: &mut Formatter<'_>) -> fmt::Result {
        let lists = [
            ("+", &plan.must),
            ("-", &plan.must_not),
            ("", &plan.should),
            ("#", &plan.filter),
        ];
        let clauses = lists.into_iter().flat_map(|(sign, plans)| {
            plans
                .iter()
                .map(move |plan| format!("{sign}{}", self.clause(plan)))
        });
        match (joined(clauses, " "), plan.minimum_should_match) {
            (clauses, 0) => f.write_str(&clauses),
            (clauses, minimum) => write!(f, "({clauses})~{minimum}"),
        }
    }

    fn phrase(self, phrase: &Phrase, ending: &str, f: &mut Formatter<'_>) -> fmt::Result {
        let mut words = Vec::new();
        for (place, slot) in phrase.slots.iter().enumerate() {
            let gap = place
                .checked_sub(1)
                .map_or(1, |before| slot.position - phrase.slots[before].position);
            words.extend((1..gap.min(100)).map(|_| "?".to_owned()));
            let ending = if place + 1 == phrase.slots.len() {
                ending
            } else {
                ""
            };
            let terms = joined(slot.terms.iter().map(|term| format!("{term}{ending}")), " ");
            words.push(if slot.terms.len() > 1 {
                format!("({terms})")
            } else {
                terms
            });
        }
        write!(f, "{}:\"{}\"", self.name(phrase.field.id), words.join(" "))?;
        match phrase.slop {
            0 => Ok(()),
            slop => write!(f, "~{slop}"),
        }
    }

    fn pattern(self, field: FieldId, pattern: &Pattern, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}:", self.name(field))?;
        match pattern {
            Pattern::Prefix { prefix, .. } => write!(f, "{prefix}*"),
            Pattern::Wildcard { pattern, .. } => f.write_str(pattern),
            Pattern::Fuzzy(fuzzy) => write!(f, "{}~{}", fuzzy.word, fuzzy.edits),
            Pattern::Regexp(regexp) => write!(f, "/{}/", regexp.source),
            Pattern::Range { lower, upper } => {
                let end = |end: &Bound<String>, including, excluding| match end {
                    Bound::Included(term) => (self.text(field, term), including),
                    Bound::Excluded(term) => (self.text(field, term), excluding),
                    Bound::Unbounded => ("*".to_owned(), including),
                };
                let ((lower, open), (upper, close)) = (end(lower, '[', '{'), end(upper, ']', '}'));
                write!(f, "{open}{lower} TO {upper}{close}")
            }
        }
    }
}
