//! `more_like_this`: the documents that share the most telling words of some texts or documents.

use std::collections::{BTreeMap, BTreeSet};

use flotilla_analysis::{Analyzer, Tokens};
use flotilla_model::ids::DocumentId;
use flotilla_model::json::{FromJson, Object, OneOrMany};
use flotilla_model::{ErrorKind, Result};
use serde_json::{Map, Value};

use super::body::{illegal, spelled};
use super::options::MinimumShouldMatch;
use super::{Body, Clause};
use crate::limits::{MAX_CLAUSES, too_many_clauses};
use crate::lookup::Lookup;
use crate::plan::{Bool, Choice, Likeness, Pending, Plan, Sample};
use crate::planner::{Context, Patterns, Shape, Target};
use crate::source_path::texts_at;

#[derive(Clone, Debug, PartialEq)]
pub struct MoreLikeThis {
    like: Vec<Example>,
    unlike: Vec<Example>,
    /// If empty, the index's default fields.
    fields: Vec<String>,
    analyzer: Option<String>,
    min_term_freq: u32,
    min_word_length: usize,
    max_word_length: Option<usize>,
    stop_words: BTreeSet<String>,
    choice: Choice,
    /// Whether the documents that are liked may be hits.
    include: bool,
    fail_on_unsupported_field: bool,
}

#[derive(Clone, Debug, PartialEq)]
enum Example {
    Text(String),
    /// With the fields to read, if not the query's.
    Stored(Lookup, Vec<String>),
    Artificial(String, Vec<String>),
}

impl Example {
    fn read(value: Value) -> Result<Self> {
        if !value.is_object() {
            let refuse = |problem| {
                ErrorKind::Parsing.because(format!("bad [more_like_this] example: {problem}"))
            };
            return String::from_json(value).map(Self::Text).map_err(refuse);
        }
        let mut options = Object::new(value, "a document of [more_like_this]", ErrorKind::Parse)?;
        let (index, routing) = (options.take("_index")?, options.take("routing")?);
        let fields = options.take("fields")?.unwrap_or_default();
        let example = match (options.take("_id")?, options.take::<Map<_, _>>("doc")?) {
            (Some(id), None) => Self::Stored(Lookup::new(index, id, routing), fields),
            (None, Some(source)) => Self::Artificial(Value::from(source).to_string(), fields),
            _ => return Err(options.error("needs either [_id] or [doc]")),
        };
        options.finish().map(|()| example)
    }

    fn read_all(options: &mut Object, key: &'static str) -> Result<Vec<Self>> {
        let values = options
            .take(key)?
            .map_or_else(Vec::new, |OneOrMany(values)| values);
        values.into_iter().map(Self::read).collect()
    }

    /// What a document has in a field. A text has nothing.
    fn values(&self, field: Target) -> Result<Vec<String>> {
        let (source, only) = match self {
            Self::Text(_) => return Ok(Vec::new()),
            Self::Stored(document, only) => (document.source()?, only),
            Self::Artificial(source, only) => (source.as_bytes(), only),
        };
        let origin = field.context.schema.mapping.origin(field.field);
        let is_read = only.is_empty() || only.contains(&field.field.name);
        Ok(if is_read {
            texts_at(source, &origin.name).collect()
        } else {
            Vec::new()
        })
    }
}

impl Clause for MoreLikeThis {
    fn read(body: &mut Body) -> Result<Self> {
        let mut options = body.options()?;
        let minimum = spelled(&mut options, "minimum_should_match")?;
        let query = Self {
            like: Example::read_all(&mut options, "like")?,
            unlike: Example::read_all(&mut options, "unlike")?,
            fields: options.take("fields")?.unwrap_or_default(),
            analyzer: options.take("analyzer")?,
            min_term_freq: options.take("min_term_freq")?.unwrap_or(2),
            min_word_length: options.take("min_word_length")?.unwrap_or(0),
            max_word_length: options
                .take("max_word_length")?
                .filter(|length| *length > 0),
            stop_words: BTreeSet::from_iter(
                options
                    .take::<Vec<String>>("stop_words")?
                    .unwrap_or_default(),
            ),
            choice: Choice {
                min_rows: options.take("min_doc_freq")?.unwrap_or(5),
                max_rows: options.take("max_doc_freq")?.unwrap_or(u64::MAX),
                max_terms: options.take("max_query_terms")?.unwrap_or(25),
                boost: options.take("boost_terms")?.filter(|boost| *boost > 0.0),
                minimum_should_match: minimum.unwrap_or(MinimumShouldMatch::percent(30)),
            },
            include: options.take("include")?.unwrap_or(false),
            fail_on_unsupported_field: options.take("fail_on_unsupported_field")?.unwrap_or(true),
        };
        if query.choice.max_terms == 0 {
            return Err(illegal(
                &options,
                "requires [max_query_terms] to be greater than 0",
            ));
        }
        if query.like.len() + query.unlike.len() + query.fields.len() > MAX_CLAUSES {
            return Err(too_many_clauses());
        }
        let refusal = query
            .like
            .is_empty()
            .then(|| options.error("requires [like]"));
        options.finish().and(refusal.map_or(Ok(query), Err))
    }

    fn plan(&self, context: &Context) -> Result<Plan> {
        context.check_analyzer(self.analyzer.as_deref())?;
        let fields = self.fields(context)?;
        let unliked = self.unliked(&fields)?;
        let sample = |fields: &[Target], words: Words| {
            let words = words.into_iter().filter(|(word, count)| {
                *count >= self.min_term_freq && !unliked.contains_key(word) && !self.is_noise(word)
            });
            let words: Vec<_> = words.collect();
            if !words.is_empty() {
                context.budget.clause(words.len() * fields.len())?;
            }
            let fields = fields.iter().map(Target::terms).collect();
            Ok(Sample { fields, words })
        };
        let in_documents = fields
            .iter()
            .map(|field| sample(&[*field], document_words(&self.like, *field)?));
        let in_documents = in_documents.collect::<Result<_>>()?;
        let in_texts = vec![sample(&fields, self.text_words(&self.like, &fields)?)?];
        let likenesses =
            [in_documents, in_texts]
                .into_iter()
                .filter_map(|mut samples: Vec<Sample>| {
                    samples.retain(|sample| !sample.words.is_empty());
                    let likeness = Likeness {
                        samples,
                        choice: self.choice.clone(),
                    };
                    (!likeness.samples.is_empty()).then_some(Plan::Pending(Pending::Like(likeness)))
                });
        Ok(Plan::Bool(Bool {
            should: likenesses.collect(),
            must_not: Vec::from_iter(self.excluded(context)),
            ..Bool::default()
        }))
    }

    fn lookups_mut(&mut self) -> Vec<&mut Lookup> {
        let examples = self.like.iter_mut().chain(&mut self.unlike);
        let stored = examples.filter_map(|example| match example {
            Example::Stored(document, _) => Some(document),
            _ => None,
        });
        stored.collect()
    }
}

/// Words, and how often each occurs.
type Words = BTreeMap<String, u32>;

impl MoreLikeThis {
    fn fields<'a>(&self, context: &Context<'a>) -> Result<Vec<Target<'a>>> {
        let has_text = self
            .like
            .iter()
            .any(|example| matches!(example, Example::Text(_)));
        let patterns = match &self.fields[..] {
            [] => context.or_default_fields(&[])?,
            names => Patterns::of(names),
        };
        if self.fields.is_empty() && patterns.cover_all() && has_text {
            let reason = "[more_like_this] query cannot infer the field to analyze the free text; \
                          set [fields], or the index's [index.query.default_field]";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let fields = context.fields(&patterns, None).targets();
        let (usable, others): (Vec<_>, Vec<_>) = fields.partition(Target::holds_strings);
        match others
            .iter()
            .find(|other| self.fields.contains(&other.field.name))
        {
            Some(other) if self.fail_on_unsupported_field => Err(other.refuse(
                ErrorKind::IllegalArgument,
                "more_like_this",
                "keyword and text",
            )),
            _ => Ok(usable),
        }
    }

    /// As in Elasticsearch, texts are analysed for the first field alone.
    fn text_words(&self, examples: &[Example], fields: &[Target]) -> Result<Words> {
        let mut words = Words::new();
        for example in examples {
            if let (Example::Text(text), Some(first)) = (example, fields.first()) {
                let analyzer = first.analyzer(self.analyzer.as_deref(), Shape::Words)?;
                count_words(*first, analyzer.as_ref(), text, &mut words)?;
            }
        }
        Ok(words)
    }

    fn unliked(&self, fields: &[Target]) -> Result<Words> {
        let mut words = self.text_words(&self.unlike, fields)?;
        for field in fields {
            words.extend(document_words(&self.unlike, *field)?);
        }
        Ok(words)
    }

    fn is_noise(&self, word: &str) -> bool {
        let length = word.chars().count();
        length < self.min_word_length
            || self.max_word_length.is_some_and(|most| length > most)
            || self.stop_words.contains(word)
    }

    fn excluded(&self, context: &Context) -> Option<Plan> {
        let is_here = |document: &Lookup| {
            document
                .index
                .as_ref()
                .is_none_or(|index| index == context.index)
        };
        let liked = self.like.iter().filter_map(|example| match example {
            Example::Stored(document, _) if is_here(document) && !self.include => {
                Some(document.id.clone())
            }
            _ => None,
        });
        let ids: BTreeSet<DocumentId> = liked.collect();
        (!ids.is_empty()).then(|| Plan::Ids(ids.into_iter().collect()))
    }
}

fn document_words(examples: &[Example], field: Target) -> Result<Words> {
    let analyzer = field
        .is_text()
        .then(|| field.context.analyzers.for_index(field.field.id));
    let mut words = Words::new();
    for example in examples {
        for value in example.values(field)? {
            count_words(field, analyzer, &value, &mut words)?;
        }
    }
    Ok(words)
}

fn count_words(
    field: Target,
    analyzer: Option<&Analyzer>,
    text: &str,
    words: &mut Words,
) -> Result<()> {
    let mut count = |word: &str| *words.entry(word.to_owned()).or_default() += 1;
    let Some(analyzer) = analyzer else {
        count(&field.normalized(text));
        return Ok(());
    };
    let mut tokens = Tokens::new();
    analyzer.analyze(text, &mut tokens);
    tokens.iter().for_each(|token| count(token.text));
    tokens.complete()
}
