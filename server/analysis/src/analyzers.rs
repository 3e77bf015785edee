//! Which analyzer each field of an index uses, when indexing and when searching.

use std::fmt;
use std::sync::Arc;

use flotilla_model::ids::FieldId;
use flotilla_model::mapping::Field;
use flotilla_model::schema::IndexSchema;
use flotilla_model::{Error, ErrorKind, Result};
use foldhash::HashMap;

use crate::Analyzer;
use crate::catalog::Catalog;

/// The analyzers of one version of an index's schema.
#[derive(Clone)]
pub struct Analyzers {
    pub(crate) catalog: Arc<Catalog>,
    /// For the fields that name no analyzer of their own.
    defaults: Choice,
    choices: HashMap<FieldId, Choice>,
    normalizers: HashMap<FieldId, Arc<Analyzer>>,
}

#[derive(Clone)]
struct Choice {
    index: Arc<Analyzer>,
    search: Arc<Analyzer>,
    phrase: Arc<Analyzer>,
}

impl Analyzers {
    /// Fails if the settings define anything wrongly, or a field names what does not exist.
    pub fn new(schema: &IndexSchema) -> Result<Self> {
        let catalog = Catalog::of(&schema.settings)?;
        let defined = |name| {
            let is_defined = catalog.definitions.analyzers.contains_key(name);
            is_defined.then(|| catalog.analyzer(name)).transpose()
        };
        let index = defined("default")?.map_or_else(|| catalog.analyzer("standard"), Ok)?;
        let search = defined("default_search")?.unwrap_or_else(|| index.clone());
        let phrase = defined("default_search_quoted")?.unwrap_or_else(|| search.clone());
        let mut analyzers = Self {
            catalog,
            defaults: Choice {
                index,
                search,
                phrase,
            },
            choices: HashMap::default(),
            normalizers: HashMap::default(),
        };
        for field in schema.mapping.fields() {
            analyzers.choose_for(field)?;
        }
        Ok(analyzers)
    }

    fn choose_for(&mut self, field: &Field) -> Result<()> {
        let refuse = |cause: Error| {
            let reason = format!("Failed to parse mapping of [{}]: {cause}", field.name);
            ErrorKind::MapperParsing.because(reason).caused_by(cause)
        };
        if let Some(name) = field.normalizer() {
            let normalizer = self.catalog.normalizer(name).map_err(refuse)?;
            self.normalizers.insert(field.id, normalizer);
        }
        let named = |name: Option<&str>| name.map(|n| self.named(n).map_err(refuse)).transpose();
        let index = named(field.index_analyzer())?;
        let search = named(field.search_analyzer())?.or_else(|| index.clone());
        let phrase = named(field.search_quote_analyzer())?.or_else(|| search.clone());
        if let Some(phrase) = phrase {
            let choice = Choice {
                index: index.unwrap_or_else(|| self.defaults.index.clone()),
                search: search.unwrap_or_else(|| self.defaults.search.clone()),
                phrase,
            };
            self.choices.insert(field.id, choice);
        }
        Ok(())
    }

    /// What a text field's values are indexed with.
    pub fn for_index(&self, field: FieldId) -> &Analyzer {
        &self.choice(field).index
    }

    /// What a query on a text field is read with.
    pub fn for_search(&self, field: FieldId) -> &Analyzer {
        &self.choice(field).search
    }

    /// What a phrase on a text field is read with.
    pub fn for_phrase(&self, field: FieldId) -> &Analyzer {
        &self.choice(field).phrase
    }

    /// A keyword field's normalizer, whose first token is the term.
    pub fn normalizer(&self, field: FieldId) -> Option<&Analyzer> {
        self.normalizers.get(&field).map(Arc::as_ref)
    }

    /// The term that a keyword field holds for a value.
    pub fn keyword(&self, field: FieldId, value: &str) -> String {
        let normalizer = self.normalizer(field);
        normalizer.map_or_else(|| value.to_owned(), |it| it.normalize(value))
    }

    /// One of the index's own analyzers, or a built-in one.
    pub fn named(&self, name: &str) -> Result<Arc<Analyzer>> {
        match name {
            "default" => Ok(self.defaults.index.clone()),
            "default_search" => Ok(self.defaults.search.clone()),
            _ => self.catalog.analyzer(name),
        }
    }

    /// Whether the Chinese dictionaries, built in or the index's own, have this word.
    pub fn knows_chinese_word(&self, word: &str) -> bool {
        self.catalog.chinese.knows(word)
    }

    fn choice(&self, field: FieldId) -> &Choice {
        self.choices.get(&field).unwrap_or(&self.defaults)
    }
}

impl fmt::Debug for Analyzers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Analyzers").finish_non_exhaustive()
    }
}
