//! `simple_query_string`: a query that people type, and that has no syntax errors.

use flotilla_model::Result;
use flotilla_model::json::OneOrMany;

use super::body::{finish_with, spelled};
use super::options::{
    Combination, Fuzziness, MinimumShouldMatch, Operator, RewriteMethod, TextOptions, WeightedField,
};
use super::{Body, Clause};
use crate::limits::MAX_DEPTH;
use crate::plan::{Bool, Plan};
use crate::planner::{Context, Fields, Stems};
use crate::syntax::simple::{self, Atom, Flags};
use crate::syntax::too_deep;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SimpleQueryString {
    pub text: String,
    /// If empty, the index's default fields.
    pub fields: Vec<WeightedField>,
    /// If absent, true when all fields are searched.
    pub lenient: Option<bool>,
    pub minimum_should_match: Option<MinimumShouldMatch>,
    pub analyze_wildcard: bool,
    /// Phrases search the field that is named with this suffix, where there is one.
    pub quote_field_suffix: Option<String>,
    pub flags: Flags,
    pub options: TextOptions,
}

impl Clause for SimpleQueryString {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        Ok(Self {
            fields: options
                .take("fields")?
                .map_or_else(Vec::new, |OneOrMany(fields)| fields),
            lenient: options.take("lenient")?,
            minimum_should_match: spelled(&mut options, "minimum_should_match")?,
            analyze_wildcard: options.take("analyze_wildcard")?.unwrap_or(false),
            quote_field_suffix: options.take("quote_field_suffix")?,
            flags: spelled(&mut options, "flags")?.unwrap_or_default(),
            options: TextOptions::read_for_syntax(&mut options)?,
            text: finish_with(options, "query")?,
        })
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.check_analyzer(self.options.analyzer.as_deref())?;
        if self.text.trim() == "*" {
            return context.leaf(Plan::All);
        }
        let patterns = context.or_default_fields(&self.fields)?;
        let options = TextOptions {
            lenient: self.lenient.unwrap_or_else(|| patterns.cover_all()),
            ..self.options.clone()
        };
        let builder = Builder {
            fields: context.fields(&patterns, None),
            phrase_fields: context.fields(&patterns, self.quote_field_suffix.as_deref()),
            stems: Stems {
                options: &options,
                rewrite: RewriteMethod::Constant,
                analyzed: self.analyze_wildcard,
            },
        };
        let clauses = simple::parse(&self.text, self.flags)?;
        let (mut plan, _) = builder.group(&clauses)?.unwrap_or((Plan::None, 0));
        if let (Some(minimum), Plan::Bool(_)) = (&self.minimum_should_match, &plan) {
            minimum.apply(&mut plan);
        }
        Ok(plan)
    }
}

struct Builder<'a> {
    fields: Fields<'a>,
    phrase_fields: Fields<'a>,
    stems: Stems<'a>,
}

impl Builder<'_> {
    /// The plan and its depth, which grows each time that the operator changes.
    fn group(&self, clauses: &[simple::Clause]) -> Result<Option<(Plan, usize)>> {
        let mut joined = Vec::new();
        let (mut joining, mut waiting, mut depth) = (None::<Operator>, None, 0);
        for clause in clauses {
            // An operator before a stop word holds for the next clause that is left.
            waiting = waiting.or(clause.operator);
            if clause.atom == Atom::Group(Vec::new()) {
                waiting = None;
            }
            let Some((plan, inner)) = self.atom(&clause.atom)? else {
                continue;
            };
            let operator = waiting.take().unwrap_or(self.stems.options.operator);
            if let Some(other) = joining.filter(|joining| *joining != operator) {
                (joined, depth) = (vec![other.join(joined)], depth + 1);
            }
            joining = (!joined.is_empty()).then_some(operator);
            depth = depth.max(inner + usize::from(clause.negated));
            if depth > MAX_DEPTH {
                return Err(too_deep());
            }
            joined.push(if clause.negated { all_but(plan) } else { plan });
        }
        Ok(match joining {
            Some(operator) => Some((operator.join(joined), depth + 1)),
            None => joined.pop().map(|only| (only, depth)),
        })
    }

    fn atom(&self, atom: &Atom) -> Result<Option<(Plan, usize)>> {
        let (fields, stems) = (&self.fields, self.stems);
        let plan = match atom {
            Atom::Group(clauses) => return self.group(clauses),
            Atom::Word(word) => {
                fields.text(word, Combination::MostFields, None, stems.options, None)
            }
            Atom::Prefix(stem) => fields.each(1.0, |field| stems.prefix(field, stem)),
            Atom::Fuzzy { word, edits } => fields.each(1.0, |field| {
                stems.fuzzy(field, word, Fuzziness::Edits(*edits))
            }),
            Atom::Phrase { text, slop } => {
                let options = TextOptions {
                    slop: *slop,
                    ..stems.options.clone()
                };
                self.phrase_fields
                    .text(text, Combination::Phrase, None, &options, None)
            }
        };
        Ok(plan?.map(|plan| (plan, 0)))
    }
}

fn all_but(plan: Plan) -> Plan {
    Plan::Bool(Bool {
        should: vec![Plan::All],
        must_not: vec![plan],
        ..Bool::default()
    })
}
