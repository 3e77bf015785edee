//! Plans for a text: analyses it, and makes words, synonyms and phrases of the tokens.

use flotilla_analysis::Analyzer;
use flotilla_model::mapping::FieldKind;
use flotilla_model::{ErrorKind, Result};

use super::graph::{Analyzed, Path, stacked, whole_paths};
use super::{Context, Target, forgiven};
use crate::dsl::options::{Operator, RewriteMethod, TextOptions};
use crate::plan::{
    Blended, CommonTerms, Demand, Pattern, Pending, Phrase, PhrasePrefix, Phrases, Plan, Slot,
};

/// How the words of a text must occur.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Words,
    /// The last word may be unfinished.
    WordsPrefix,
    Phrase,
    PhrasePrefix,
}

/// Reads a text for one field, or for several that share an analyzer and score as one.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    /// At least one, each with its boost.
    pub fields: &'a [(Target<'a>, f32)],
    pub tie_breaker: f32,
    pub options: &'a TextOptions,
}

impl Context<'_> {
    pub fn text(
        &self,
        field: &str,
        text: &str,
        shape: Shape,
        options: &TextOptions,
    ) -> Result<Plan> {
        self.check_analyzer(options.analyzer.as_deref())?;
        self.on(field, |field| {
            let reading = Reading {
                fields: &[(field, 1.0)],
                tie_breaker: 0.0,
                options,
            };
            Ok(reading
                .plan(text, shape)?
                .unwrap_or_else(|| options.zero_terms.plan()))
        })
    }

    pub fn check_analyzer(&self, name: Option<&str>) -> Result<()> {
        match name.filter(|name| self.analyzers.named(name).is_err()) {
            Some(name) => {
                Err(ErrorKind::QueryShard.because(format!("analyzer [{name:.100}] not found")))
            }
            None => Ok(()),
        }
    }
}

impl Target<'_> {
    pub(super) fn splits_queries(&self) -> bool {
        matches!(&self.field.kind, FieldKind::Keyword(field) if field.split_queries_on_whitespace)
    }

    /// What reads a query's text for this field. None if the text is one value as it stands.
    pub fn analyzer(&self, chosen: Option<&str>, shape: Shape) -> Result<Option<Analyzer>> {
        let (analyzers, id) = (self.context.analyzers, self.field.id);
        Ok(match (chosen, shape) {
            (Some(name), _) => Some(Analyzer::clone(&*analyzers.named(name)?)),
            _ if self.splits_queries() => Some(Analyzer::clone(&*analyzers.named("whitespace")?)),
            _ if !self.is_text() => None,
            (_, Shape::Words | Shape::WordsPrefix) => Some(analyzers.for_search(id).clone()),
            (_, Shape::Phrase | Shape::PhrasePrefix) => Some(analyzers.for_phrase(id).clone()),
        })
    }

    /// The tokens of a text, wherever they stand.
    pub fn words(&self, analyzer: Option<&str>, text: &str) -> Result<Vec<String>> {
        let Some(analyzer) = self.analyzer(analyzer, Shape::Words)? else {
            return Ok(vec![text.to_owned()]);
        };
        let slots = Analyzed::new(&analyzer, text)?.slots();
        Ok(slots.into_iter().flat_map(|slot| slot.terms).collect())
    }

    fn require_positions(&self) -> Result<()> {
        if !self.is_text() {
            return Err(self.refuse(ErrorKind::IllegalArgument, "phrase", "text"));
        }
        self.require_searchable()?;
        if self.field.positions() {
            return Ok(());
        }
        Err(ErrorKind::IllegalArgument.because(format!(
            "field:[{}] was indexed without position data; cannot run PhraseQuery",
            self.field.name
        )))
    }
}

impl Reading<'_> {
    /// None if the analyzer leaves nothing of the text.
    pub fn plan(&self, text: &str, shape: Shape) -> Result<Option<Plan>> {
        let (first, _) = self.fields[0];
        let Some(analyzer) = first.analyzer(self.options.analyzer.as_deref(), shape)? else {
            let whole = Slot {
                position: 0,
                terms: vec![text.to_owned()],
            };
            let unfinished = shape == Shape::WordsPrefix && first.holds_strings();
            return self.row(vec![whole], shape, unfinished);
        };
        let analyzed = Analyzed::new(&analyzer, text)?;
        let unfinished = shape == Shape::WordsPrefix && analyzed.ends_in_word;
        let mut plan = match (analyzed.stretches()?, shape) {
            (None, _) => self.row(analyzed.slots(), shape, unfinished)?,
            (Some(stretches), Shape::Words | Shape::WordsPrefix) => {
                Some(self.graph_of_words(stretches, shape == Shape::WordsPrefix)?)
            }
            (Some(stretches), _) => Some(self.graph_of_phrases(stretches, shape)?),
        };
        if let (Some(plan), Some(minimum)) = (&mut plan, &self.options.minimum_should_match) {
            minimum.apply(plan);
        }
        Ok(plan.map(|plan| self.cut_off(plan)))
    }

    /// `cutoff_frequency` holds only for plain words.
    fn cut_off(&self, plan: Plan) -> Plan {
        let (Some(cutoff), Plan::Bool(words)) = (self.options.cutoff_frequency, &plan) else {
            return plan;
        };
        let terms = words
            .must
            .iter()
            .chain(&words.should)
            .map(|word| match word {
                Plan::Term(term) => Some(term.clone()),
                _ => None,
            });
        let common = Demand {
            operator: self.options.operator,
            minimum_should_match: None,
        };
        let rare = Demand {
            minimum_should_match: self.options.minimum_should_match.clone(),
            ..common
        };
        match terms.collect() {
            Some(terms) => Plan::Pending(Pending::Common(CommonTerms {
                terms,
                cutoff,
                rare,
                common,
            })),
            None => plan,
        }
    }

    /// The words of a text that is no graph.
    fn row(&self, slots: Vec<Slot>, shape: Shape, unfinished: bool) -> Result<Option<Plan>> {
        let plan = match (&slots[..], shape) {
            ([], _) => return Ok(None),
            (_, Shape::PhrasePrefix) => self.phrase_prefix(&slots, self.options.slop),
            ([only], _) => self.word(&only.terms, unfinished),
            (_, Shape::Phrase) => self.phrase(&slots, self.options.slop),
            _ => self.words(&slots, self.options.operator, unfinished),
        };
        plan.map(Some)
    }

    fn words(&self, slots: &[Slot], operator: Operator, unfinished: bool) -> Result<Plan> {
        let words = slots.iter().enumerate();
        let words = words
            .map(|(place, slot)| self.word(&slot.terms, unfinished && place + 1 == slots.len()));
        Ok(operator.join(words.collect::<Result<_>>()?))
    }

    fn graph_of_words(&self, stretches: Vec<Vec<Path>>, unfinished: bool) -> Result<Plan> {
        let last = stretches.len() - 1;
        let as_phrases = self.options.synonyms_as_phrases && self.fields[0].0.field.positions();
        let clauses = stretches.into_iter().enumerate().map(|(place, paths)| {
            let unfinished = unfinished && place == last;
            let paths = stacked(paths);
            if let [path] = &paths[..]
                && let [only] = &path[..]
            {
                return self.word(&only.terms, unfinished);
            }
            let ways = paths.iter().map(|path| match &path[..] {
                _ if unfinished && as_phrases => self.phrase_prefix(path, 0),
                [only] => self.word(&only.terms, false),
                _ if as_phrases => self.phrase(path, 0),
                _ => self.words(path, Operator::And, false),
            });
            Ok(Plan::any_of(ways.collect::<Result<_>>()?))
        });
        Ok(self.options.operator.join(clauses.collect::<Result<_>>()?))
    }

    /// With slop, each way through the graph scores by itself. Without, all score as one phrase.
    fn graph_of_phrases(&self, stretches: Vec<Vec<Path>>, shape: Shape) -> Result<Plan> {
        if self.options.slop > 0 {
            let paths = whole_paths(&stretches)?.into_iter();
            let ways = paths.filter_map(|path| self.row(path, shape, false).transpose());
            return Ok(Operator::Or.join(ways.collect::<Result<_>>()?));
        }
        let paths = whole_paths(&Vec::from_iter(stretches.into_iter().map(stacked)))?;
        self.in_each_field(|field| {
            field.require_positions()?;
            let paths = paths.iter();
            Ok(if shape == Shape::PhrasePrefix {
                let prefixes = paths.map(|path| self.with_endings(field, path, 0));
                Plan::Pending(Pending::PhrasePrefixes(prefixes.collect::<Result<_>>()?))
            } else {
                let phrases = paths.map(|path| self.placed(field, path, 0));
                Plan::Phrases(Phrases {
                    phrases: phrases.collect::<Result<_>>()?,
                })
            })
        })
    }

    fn in_each_field(&self, plan: impl Fn(&Target) -> Result<Plan>) -> Result<Plan> {
        let plans = self.fields.iter();
        let plans = plans
            .map(|(field, boost)| Ok(forgiven(plan(field), self.options.lenient)?.boosted(*boost)));
        Ok(Plan::best_of(
            plans.collect::<Result<_>>()?,
            self.tie_breaker,
        ))
    }

    /// One position of the text. As in Lucene, synonyms are neither fuzzy nor prefixes.
    pub(super) fn word(&self, terms: &[String], unfinished: bool) -> Result<Plan> {
        match (terms, self.options.fuzziness) {
            ([term], _) if unfinished => {
                self.in_each_field(|field| field.prefix(term, false, RewriteMethod::Constant))
            }
            _ if self.fields.len() > 1 => self.blended(terms),
            ([term], Some(fuzziness)) => {
                self.in_each_field(|field| field.fuzzy(term, fuzziness, self.options.fuzzy))
            }
            ([term], None) => self.in_each_field(|field| field.equal_to(term)),
            _ => self.in_each_field(|field| synonyms(field, terms)),
        }
    }

    fn blended(&self, texts: &[String]) -> Result<Plan> {
        let (mut terms, mut others) = (Vec::new(), Vec::new());
        for (field, boost) in self.fields {
            for text in texts {
                match forgiven(field.equal_to(text), self.options.lenient)? {
                    Plan::Term(term) => terms.push((term, *boost)),
                    Plan::None => {}
                    other => others.push(other.boosted(*boost)),
                }
            }
        }
        if !terms.is_empty() {
            let tie_breaker = self.tie_breaker;
            others.push(Plan::Pending(Pending::Blended(Blended {
                terms,
                tie_breaker,
            })));
        }
        Ok(Plan::best_of(others, self.tie_breaker))
    }

    /// A phrase, counting positions from its first word.
    fn placed(&self, field: &Target, slots: &[Slot], slop: u32) -> Result<Phrase> {
        field
            .context
            .budget
            .clause(slots.iter().map(|slot| slot.terms.len()).sum())?;
        let placed = slots.iter().zip(0..).map(|(slot, place)| Slot {
            position: if self.options.gaps {
                slot.position - slots[0].position
            } else {
                place
            },
            terms: slot.terms.clone(),
        });
        Ok(Phrase {
            field: field.terms(),
            slots: placed.collect(),
            slop,
        })
    }

    fn with_endings(&self, field: &Target, slots: &[Slot], slop: u32) -> Result<PhrasePrefix> {
        let prefixes = slots.last().into_iter().flat_map(|last| &last.terms);
        let endings = prefixes.map(|prefix| {
            let pattern = Pattern::Prefix {
                prefix: prefix.clone(),
                case_insensitive: false,
            };
            field.expansion(pattern, self.options.fuzzy.max_expansions)
        });
        Ok(PhrasePrefix {
            phrase: self.placed(field, slots, slop)?,
            endings: endings.collect::<Result<_>>()?,
        })
    }

    fn phrase(&self, slots: &[Slot], slop: u32) -> Result<Plan> {
        self.in_each_field(|field| {
            field.require_positions()?;
            self.placed(field, slots, slop).map(Plan::Phrase)
        })
    }

    fn phrase_prefix(&self, slots: &[Slot], slop: u32) -> Result<Plan> {
        self.in_each_field(|field| {
            if !field.is_text() {
                return Err(field.refuse(ErrorKind::IllegalArgument, "phrase prefix", "text"));
            }
            match slots {
                [_] => field.require_searchable()?,
                _ => field.require_positions()?,
            }
            Ok(Plan::Pending(Pending::PhrasePrefix(
                self.with_endings(field, slots, slop)?,
            )))
        })
    }
}

fn synonyms(field: &Target, terms: &[String]) -> Result<Plan> {
    if !field.holds_strings() {
        let terms: Vec<_> = terms.iter().map(String::as_str).collect();
        return field.equal_to_any(&terms);
    }
    field.require_searchable()?;
    field.context.budget.clause(terms.len())?;
    let mut terms = terms.to_vec();
    terms.sort_unstable();
    Ok(Plan::Synonyms {
        field: field.terms(),
        terms,
    })
}
