//! Highlights the fields of one hit after another.

use flotilla_analysis::{Analyzer, Analyzers};
use flotilla_model::document::FieldReader;
use flotilla_model::ids::FieldId;
use flotilla_model::json::ObjectWriter;
use flotilla_model::mapping::{Field, IndexOptions};
use flotilla_model::schema::IndexSchema;
use flotilla_model::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::clauses::Clauses;
use super::content::Content;
use super::fragment::Fragment;
use super::marks::{Mark, Word, Words};
use super::options::{Options, Style};
use super::request::{FieldPlan, HighlightPlan};
use super::{centered, passages, slices};
use crate::Plan;

/// The most that the fragments of one hit may hold.
const MAX_BYTES: usize = 32 << 20;

/// Fragments by field. A field without any is left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Highlights(Vec<(String, Vec<String>)>);

impl Highlights {
    /// About how much memory they take.
    pub fn bytes(&self) -> usize {
        let fragments = self.0.iter().flat_map(|(_, fragments)| fragments);
        fragments.map(|text| size_of_val(text) + text.len()).sum()
    }

    /// Writes a hit's `highlight`, if it has any.
    pub fn write(&self, hit: &mut ObjectWriter<'_>) {
        if !self.0.is_empty() {
            let mut out = hit.object("highlight");
            for (field, fragments) in &self.0 {
                out.field(field, fragments);
            }
        }
    }
}

pub struct Highlighter<'a> {
    plan: &'a HighlightPlan,
    schema: &'a IndexSchema,
    analyzers: &'a Analyzers,
    reader: FieldReader<'a>,
    of_search: Clauses<'a>,
    of_own_queries: Vec<Clauses<'a>>,
}

impl<'a> Highlighter<'a> {
    /// `query` is what found the hits.
    pub fn new(
        plan: &'a HighlightPlan,
        query: &'a Plan,
        schema: &'a IndexSchema,
        analyzers: &'a Analyzers,
    ) -> Result<Self> {
        Ok(Self {
            plan,
            schema,
            analyzers,
            reader: FieldReader::new(&schema.mapping, &plan.sources)?,
            of_search: Clauses::of(query)?,
            of_own_queries: plan
                .queries
                .iter()
                .map(Clauses::of)
                .collect::<Result<_>>()?,
        })
    }

    /// `source` is a whole document, or one object of the `nested` field.
    pub fn highlight(&self, source: &[u8], nested: Option<&Field>) -> Result<Highlights> {
        let found = self.reader.read(source, nested)?;
        let mut highlights = Vec::new();
        let mut bytes_left = MAX_BYTES;
        for plan in &self.plan.fields {
            let field = self.schema.mapping.field_by_id(plan.field);
            let Some((field, values)) = field.zip(found.get(&plan.name)) else {
                continue;
            };
            let values: Vec<&str> = values.iter().filter_map(Value::as_str).collect();
            let fragments = self.field(plan, field, &values, &mut bytes_left)?;
            if !fragments.is_empty() {
                highlights.push((plan.name.clone(), fragments));
            }
        }
        Ok(Highlights(highlights))
    }

    fn field(
        &self,
        plan: &FieldPlan,
        field: &Field,
        values: &[&str],
        bytes_left: &mut usize,
    ) -> Result<Vec<String>> {
        let clauses = plan
            .query
            .map_or(&self.of_search, |own| &self.of_own_queries[own]);
        let mut options = plan.options.clone();
        let may_match = plan
            .matched
            .iter()
            .any(|&id| clauses.concern(options.only(id)));
        if !may_match && options.no_match_size == 0 {
            return Ok(Vec::new());
        }
        if field.text().is_none() && options.style == Style::Unified {
            options.fragment_size = i32::MAX as usize;
        }
        let contents = Content::of_all(values);
        let limit = self.limit(field, &contents, &options)?;
        let (words, marks) = self.find(plan, clauses, values, limit)?;
        let tags = options.pre_tags.iter().chain(options.post_tags.iter());
        let tag_bytes = 2 * tags.map(String::len).max().unwrap_or(0);
        let write = |fragment: &Fragment<'_>| {
            let bytes = 32 + fragment.span.len() + tag_bytes * fragment.marks.len();
            *bytes_left = bytes_left.checked_sub(bytes).ok_or_else(too_large)?;
            Ok(fragment.write(&contents[fragment.value], &options))
        };
        choose(&contents, &words, &marks, &options)
            .iter()
            .map(write)
            .collect()
    }

    /// The offset in each value past which no match is looked for.
    fn limit(&self, field: &Field, contents: &[Content<'_>], options: &Options) -> Result<usize> {
        let most = self.plan.max_analyzed_offset;
        let length = contents.last().map_or(0, |last| last.base + last.len());
        // Elasticsearch has no limit for a field whose mapping asks for offsets.
        let has_offsets = field.text().is_some_and(|text| {
            text.scoring.index_options == IndexOptions::Offsets
                || text.term_vector.is_some_and(|v| v.offsets)
        });
        Ok(match options.max_offset {
            Some(limit) => limit.min(most),
            None if length <= most || has_offsets => usize::MAX,
            None => {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "The length [{length}] of field [{}] has exceeded [{most}] - maximum allowed to \
                     be analyzed for highlighting. This maximum can be set by changing the \
                     [index.highlight.max_analyzed_offset] index level setting. To highlight only \
                     the start of the field, set [max_analyzed_offset] in the request.",
                    field.name
                )));
            }
        })
    }

    /// The words of one of the matched fields, and the marks of all in the order of the text.
    fn find(
        &self,
        plan: &FieldPlan,
        clauses: &Clauses<'_>,
        values: &[&str],
        limit: usize,
    ) -> Result<(Vec<Word>, Vec<Mark>)> {
        let (mut words, mut marks) = (Vec::new(), Vec::new());
        let keyword = Analyzer::keyword();
        let mut terms = 0;
        for field in plan
            .matched
            .iter()
            .filter_map(|&id| self.schema.mapping.field_by_id(id))
        {
            let analyzer = match field.text() {
                Some(_) => self.analyzers.for_index(field.id),
                None => self.analyzers.normalizer(field.id).unwrap_or(&keyword),
            };
            let gap = field
                .position_increment_gap()
                .or(analyzer.position_increment_gap());
            let read = Words::read(values, limit, (analyzer, gap.unwrap_or(100)), clauses)?;
            for mut mark in read.marks(clauses, plan.options.only(field.id))? {
                mark.word.term += terms;
                marks.push(mark);
            }
            terms += read.words.len();
            words = read.words;
        }
        marks.sort_by_key(|mark| (mark.word.value, mark.word.span.start));
        Ok((words, marks))
    }
}

impl Options {
    /// The one field whose clauses count for this one, unless all do.
    fn only(&self, field: FieldId) -> Option<FieldId> {
        self.require_field_match.then_some(field)
    }
}

/// The fragments to show, in the order to show them.
fn choose<'a>(
    contents: &[Content<'_>],
    words: &[Word],
    marks: &'a [Mark],
    options: &Options,
) -> Vec<Fragment<'a>> {
    let size = options.no_match_size;
    let mut fragments = match (options.style, marks.is_empty()) {
        (_, true) if size == 0 => Vec::new(),
        (Style::Unified, true) => Vec::from_iter(passages::opening(contents, size)),
        (Style::Plain, true) => Vec::from_iter(slices::opening(words, size)),
        (Style::FastVector, true) => Vec::from_iter(centered::opening(contents, options)),
        (Style::Unified, false) => passages::cut(contents, marks, options),
        (Style::Plain, false) => slices::cut(contents, words, marks, options),
        (Style::FastVector, false) => centered::cut(contents, marks, options),
    };
    fragments.retain(|fragment| !fragment.span.is_empty());
    // Unless asked for the best, `fvh` shows the first.
    if options.best_first || options.style != Style::FastVector {
        fragments.sort_by(|a, b| b.score.total_cmp(&a.score));
    }
    if options.fragments > 0 {
        fragments.truncate(options.fragments);
    }
    if !options.best_first {
        fragments.sort_by_key(|fragment| (fragment.value, fragment.span.start));
    }
    fragments
}

fn too_large() -> Error {
    ErrorKind::IllegalArgument.because(format!(
        "the highlights of one hit would be over [{MAX_BYTES}] bytes; ask for fewer or shorter \
         fragments"
    ))
}
