//! Finds a suggester's field and analyzer in one index, and splits text into words with them.

use flotilla_analysis::{Analyzer, Analyzers, Tokens};
use flotilla_model::Result;
use flotilla_model::mapping::{Field, Storage};
use flotilla_model::schema::IndexSchema;

use super::{TermSource, illegal};
use crate::plan::Dictionary;

/// The fields and analyzers of one index.
#[derive(Clone, Copy)]
pub struct Vocabulary<'a> {
    pub schema: &'a IndexSchema,
    pub analyzers: &'a Analyzers,
}

impl<'a> Vocabulary<'a> {
    pub(super) fn field(self, name: &str) -> Result<&'a Field> {
        let field = self.schema.mapping.field(name);
        field.ok_or_else(|| illegal(format!("no mapping found for field [{name:.200}]")))
    }

    /// Where a field's terms are. One that has none is looked up all the same, and finds nothing.
    pub(super) fn source(self, name: &str) -> Result<TermSource> {
        let field = self.field(name)?;
        let dictionary = match field.type_name() {
            "keyword" if field.indexed => Dictionary::Keyword,
            _ => Dictionary::Text,
        };
        Ok(TermSource {
            field: field.id,
            dictionary,
        })
    }

    /// Reads text with the analyzer that is named, or else as a search of the field would.
    pub(super) fn read(self, text: &str, field: &str, analyzer: Option<&str>) -> Result<Tokens> {
        let field = self.field(field)?;
        let has_analyzer =
            field.storage() == Some(Storage::Text) || field.type_name() == "completion";
        match (analyzer, self.analyzers.normalizer(field.id)) {
            (Some(name), _) => self.read_with(text, name),
            _ if has_analyzer => analyze(self.analyzers.for_search(field.id), text),
            (None, Some(normalizer)) => analyze(normalizer, text),
            (None, None) => analyze(&Analyzer::keyword(), text),
        }
    }

    pub(super) fn read_with(self, text: &str, analyzer: &str) -> Result<Tokens> {
        analyze(&*self.analyzers.named(analyzer)?, text)
    }
}

fn analyze(analyzer: &Analyzer, text: &str) -> Result<Tokens> {
    let mut tokens = Tokens::new();
    analyzer.analyze(text, &mut tokens);
    tokens.complete().map(|()| tokens)
}
