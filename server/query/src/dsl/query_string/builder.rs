//! Plans the clauses of a query string.
//!
//! A clause that the analyzers leave nothing of has no plan, and is left out of its group.

use std::borrow::Cow;
use std::ops::Bound;

use flotilla_model::mapping::FieldKind;
use flotilla_model::{ErrorKind, Result};

use super::QueryString;
use crate::dsl::options::{Combination, Operator, TextOptions};
use crate::plan::{Bool, Plan, Regexp};
use crate::planner::{Context, Fields, Patterns, Stems, Target};
use crate::syntax::classic::{Atom, Clause, Sign};

pub(super) struct Builder<'a> {
    query: &'a QueryString,
    context: Context<'a>,
    options: TextOptions,
    default_fields: Fields<'a>,
    default_phrase_fields: Fields<'a>,
    /// Whether a lone `*` is every document, rather than those with a value in a default field.
    searches_all: bool,
}

impl<'a> Builder<'a> {
    pub fn new(query: &'a QueryString, context: &Context<'a>) -> Result<Self> {
        let patterns = context.or_default_fields(&query.fields)?;
        let searches_all = patterns.cover_all();
        let lenient = searches_all || context.schema.settings.query_string_lenient;
        Ok(Self {
            query,
            context: *context,
            options: TextOptions {
                lenient: query.lenient.unwrap_or(lenient),
                ..query.options.clone()
            },
            default_fields: context.fields(&patterns, None),
            default_phrase_fields: context.fields(&patterns, query.quote_field_suffix.as_deref()),
            searches_all,
        })
    }

    pub fn group(&self, clauses: &[Clause], field: Option<&str>) -> Result<Option<Plan>> {
        let mut group = Group {
            default_operator: self.options.operator,
            clauses: Vec::new(),
        };
        let mut opens_plainly = false;
        for (place, clause) in clauses.iter().enumerate() {
            group.mark_last(clause.operator);
            let Some(plan) = self.atom(&clause.atom, clause.field.as_deref().or(field))? else {
                continue;
            };
            opens_plainly |= place == 0 && clause.sign.is_none();
            match (plan, &clause.atom) {
                (Plan::Bool(words), Atom::Words(_)) if clauses.len() > 1 => {
                    let words = words.must.into_iter().chain(words.should);
                    words.for_each(|word| group.push(clause, word));
                }
                (plan, _) => group.push(clause, plan.boosted(clause.boost.unwrap_or(1.0))),
            }
        }
        // One clause with a sign is still a group, for `minimum_should_match` to count.
        Ok(match group.clauses.len() > usize::from(opens_plainly) {
            true => Some(group.into_plan()),
            false => group.clauses.pop().map(|(_, only)| only),
        })
    }

    fn atom(&self, atom: &Atom, field: Option<&str>) -> Result<Option<Plan>> {
        let stems = self.stems();
        match atom {
            Atom::Group(clauses) => self.group(clauses, field),
            Atom::Word(word) => self.words(field, word),
            Atom::Words(words) => self.words(field, &words.join(" ")),
            Atom::Phrase { text, slop } => self.phrase(field, text, *slop),
            Atom::Range { lower, upper } => {
                let [lower, upper] = [lower, upper].map(|end| end.as_ref().map(String::as_str));
                self.range(field, lower, upper)
            }
            Atom::Fuzzy { word, edits } => {
                let fuzziness = match edits.as_str() {
                    "" => self.query.fuzziness,
                    edits => edits
                        .parse()
                        .map_err(|problem: String| ErrorKind::IllegalArgument.because(problem))?,
                };
                self.in_each(field, |field| stems.fuzzy(field, word, fuzziness))
            }
            Atom::Prefix(stem) => self.in_each(field, |field| stems.prefix(field, stem)),
            Atom::Wildcard(pattern) => self.wildcard(field, pattern),
            Atom::Regexp(source) => self.regexp(field, source),
        }
    }

    fn stems(&self) -> Stems<'_> {
        Stems {
            options: &self.options,
            rewrite: self.query.rewrite,
            analyzed: self.query.analyze_wildcard,
        }
    }

    fn fields(&self, field: Option<&str>) -> Cow<'_, Fields<'a>> {
        match field {
            Some(pattern) => Cow::Owned(self.context.fields(&Patterns::one(pattern), None)),
            None => Cow::Borrowed(&self.default_fields),
        }
    }

    fn in_each(
        &self,
        field: Option<&str>,
        plan: impl Fn(Target<'a>) -> Result<Option<Plan>>,
    ) -> Result<Option<Plan>> {
        self.fields(field).each(self.tie_breaker(), plan)
    }

    fn tie_breaker(&self) -> f32 {
        let usual = self.query.combination.tie_breaker();
        self.query.tie_breaker.unwrap_or(usual)
    }

    fn words(&self, field: Option<&str>, text: &str) -> Result<Option<Plan>> {
        if field == Some("_exists_") {
            return self.context.exists(text).map(Some);
        }
        let usual = self
            .query
            .default_field
            .as_deref()
            .or(self.searches_all.then_some("*"));
        if let Some((lower, upper)) = field.or(usual).and_then(|name| self.as_range(name, text)) {
            return self.range(field, lower, upper);
        }
        let QueryString {
            combination,
            tie_breaker,
            ..
        } = *self.query;
        self.fields(field)
            .text(text, combination, tie_breaker, &self.options, None)
    }

    /// `>=5` is a range, and so is a date in a time zone.
    fn as_range<'t>(&self, field: &str, text: &'t str) -> Option<(Bound<&'t str>, Bound<&'t str>)> {
        let after = |sign: &str| text.strip_prefix(sign).filter(|rest| !rest.is_empty());
        let end = |including, excluding| {
            after(including)
                .map(Bound::Included)
                .or(after(excluding).map(Bound::Excluded))
        };
        let field = self.context.schema.mapping.field(field);
        let is_date = field.is_some_and(|field| matches!(field.kind, FieldKind::Date(_)));
        match (end(">=", ">"), end("<=", "<")) {
            (Some(lower), _) => Some((lower, Bound::Unbounded)),
            (_, Some(upper)) => Some((Bound::Unbounded, upper)),
            _ if is_date && self.query.zone.is_some() => {
                Some((Bound::Included(text), Bound::Included(text)))
            }
            _ => None,
        }
    }

    fn phrase(&self, field: Option<&str>, text: &str, slop: Option<u32>) -> Result<Option<Plan>> {
        let suffix = self.query.quote_field_suffix.as_deref();
        let fields = match field {
            Some("_exists_") => return self.context.exists(text).map(Some),
            Some(pattern) => &self.context.fields(&Patterns::one(pattern), suffix),
            None => &self.default_phrase_fields,
        };
        let mut options = self.options.clone();
        options.slop = slop.unwrap_or(options.slop);
        options.analyzer = self.query.quote_analyzer.clone().or(options.analyzer);
        let tie_breaker = Some(self.tie_breaker());
        fields.text(text, Combination::Phrase, tie_breaker, &options, None)
    }

    fn range(
        &self,
        field: Option<&str>,
        lower: Bound<&str>,
        upper: Bound<&str>,
    ) -> Result<Option<Plan>> {
        let stems = self.stems();
        let dates = self
            .context
            .dates(None, &self.query.zone.clone().unwrap_or_default());
        self.in_each(field, |field| {
            let normalized = |end| match end {
                Bound::Included(text) => stems.normalized(field, text).map(Bound::Included),
                Bound::Excluded(text) => stems.normalized(field, text).map(Bound::Excluded),
                Bound::Unbounded => Ok(Bound::Unbounded),
            };
            let ends = [normalized(lower)?, normalized(upper)?];
            let [lower, upper] = ends.each_ref().map(|end| end.as_ref().map(String::as_str));
            stems.forgiven(field.between(lower, upper, &dates))
        })
    }

    fn wildcard(&self, field: Option<&str>, pattern: &str) -> Result<Option<Plan>> {
        match (pattern, field) {
            ("*", None) if self.searches_all => self.context.leaf(Plan::All).map(Some),
            ("*", Some("*")) => self.context.leaf(Plan::All).map(Some),
            ("*", Some(name)) => self.context.exists(name).map(Some),
            ("*", None) => self.in_each(None, |field| field.exists().map(Some)),
            _ if pattern.starts_with(['*', '?']) && !self.query.allow_leading_wildcard => Err(self
                .query
                .unreadable("'*' or '?' not allowed as first character in a wildcard")),
            _ => self.in_each(field, |field| self.stems().wildcard(field, pattern)),
        }
    }

    fn regexp(&self, field: Option<&str>, source: &str) -> Result<Option<Plan>> {
        self.context.check_regexp_length(source)?;
        let stems = self.stems();
        self.in_each(field, |field| {
            let regexp = Regexp {
                source: stems.normalized(field, source)?,
                operators: Regexp::ALL_OPERATORS.to_owned(),
                case_insensitive: false,
                max_states: self.query.max_states,
            };
            stems.forgiven(field.regexp(regexp, stems.rewrite))
        })
    }
}

/// Clauses that are required, prohibited or, without a sign, optional.
struct Group {
    default_operator: Operator,
    clauses: Vec<(Option<Sign>, Plan)>,
}

impl Group {
    /// `AND` makes the clause before it required. `OR` only undoes the default operator.
    fn mark_last(&mut self, operator: Option<Operator>) {
        match (self.clauses.last_mut(), operator, self.default_operator) {
            (Some((Some(Sign::Prohibited), _)), ..) => {}
            (Some((sign, _)), Some(Operator::And), _) => *sign = Some(Sign::Required),
            (Some((sign, _)), Some(Operator::Or), Operator::And) => *sign = None,
            _ => {}
        }
    }

    fn push(&mut self, clause: &Clause, plan: Plan) {
        let sign = match (clause.sign, clause.operator, self.default_operator) {
            (Some(Sign::Prohibited), ..) => Some(Sign::Prohibited),
            (_, Some(Operator::Or), Operator::And) => None,
            (_, Some(Operator::And), _) | (_, None, Operator::And) => Some(Sign::Required),
            (sign, ..) => sign,
        };
        self.clauses.push((sign, plan));
    }

    fn into_plan(self) -> Plan {
        let mut group = Bool::default();
        for (sign, plan) in self.clauses {
            match sign {
                None => group.should.push(plan),
                Some(Sign::Required) => group.must.push(plan),
                Some(Sign::Prohibited) => group.must_not.push(plan),
            }
        }
        group.or_all_others()
    }
}
