//! What an index defines under `index.analysis`, and the analyzers built from it.

use std::sync::{Arc, Weak};

use flotilla_model::json::Object;
use flotilla_model::settings::IndexSettings;
use flotilla_model::{ErrorKind, Result};
use foldhash::HashMap;
use parking_lot::Mutex;
use serde_json::{Map, Value};

use crate::Analyzer;
use crate::builder::Builder;
use crate::tokenizers::UserDictionary;

/// The definitions of one kind of component, by name.
pub(crate) type Section = Map<String, Value>;

/// The settings that analysis depends on.
#[derive(Clone, PartialEq)]
pub(crate) struct Definitions {
    pub analyzers: Section,
    pub normalizers: Section,
    pub char_filters: Section,
    pub tokenizers: Section,
    pub filters: Section,
    chinese: Section,
    pub max_ngram_diff: usize,
    pub max_shingle_diff: usize,
}

impl Definitions {
    fn of(settings: &IndexSettings) -> Result<Self> {
        let tree = Value::Object(settings.analysis.clone());
        let mut tree = Object::new(tree, "[index.analysis]", ErrorKind::IllegalArgument)?;
        let definitions = Self {
            analyzers: tree.take("analyzer")?.unwrap_or_default(),
            normalizers: tree.take("normalizer")?.unwrap_or_default(),
            char_filters: tree.take("char_filter")?.unwrap_or_default(),
            tokenizers: tree.take("tokenizer")?.unwrap_or_default(),
            filters: tree.take("filter")?.unwrap_or_default(),
            chinese: tree.take("chinese")?.unwrap_or_default(),
            max_ngram_diff: settings.max_ngram_diff,
            max_shingle_diff: settings.max_shingle_diff,
        };
        tree.finish()?;
        Ok(definitions)
    }
}

pub(crate) struct Catalog {
    pub definitions: Definitions,
    pub chinese: Arc<UserDictionary>,
    /// All that the index defines, and the built-in ones that have been asked for.
    analyzers: Mutex<HashMap<String, Arc<Analyzer>>>,
    normalizers: Mutex<HashMap<String, Arc<Analyzer>>>,
}

impl Catalog {
    /// Checks every definition, used or not.
    ///
    /// Equal settings share one catalog while anyone holds it. So a large list of synonyms is
    /// built once a node, and not again for each shard and each new field.
    pub fn of(settings: &IndexSettings) -> Result<Arc<Self>> {
        static IN_USE: Mutex<Vec<Weak<Catalog>>> = Mutex::new(Vec::new());
        let definitions = Definitions::of(settings)?;
        let in_use: Vec<_> = IN_USE.lock().iter().filter_map(Weak::upgrade).collect();
        if let Some(same) = in_use.into_iter().find(|c| c.definitions == definitions) {
            return Ok(same);
        }
        let catalog = Arc::new(Self::unchecked(definitions)?);
        catalog.build_all()?;
        let mut in_use = IN_USE.lock();
        in_use.retain(|catalog| catalog.strong_count() > 0);
        in_use.push(Arc::downgrade(&catalog));
        Ok(catalog)
    }

    fn unchecked(definitions: Definitions) -> Result<Self> {
        Ok(Self {
            chinese: Arc::new(UserDictionary::new(definitions.chinese.clone())?),
            definitions,
            analyzers: Mutex::default(),
            normalizers: Mutex::default(),
        })
    }

    fn build_all(&self) -> Result<()> {
        let builder = Builder::new(self);
        for name in self.definitions.analyzers.keys() {
            let analyzer = Arc::new(builder.analyzer(name)?);
            self.analyzers.lock().insert(name.clone(), analyzer);
        }
        for name in self.definitions.normalizers.keys() {
            let normalizer = Arc::new(builder.normalizer(name)?);
            self.normalizers.lock().insert(name.clone(), normalizer);
        }
        builder.check_unused()
    }

    pub fn analyzer(&self, name: &str) -> Result<Arc<Analyzer>> {
        remembered(&self.analyzers, name, || Builder::new(self).analyzer(name))
    }

    pub fn normalizer(&self, name: &str) -> Result<Arc<Analyzer>> {
        let build = || Builder::new(self).normalizer(name);
        remembered(&self.normalizers, name, build)
    }
}

impl Default for Catalog {
    fn default() -> Self {
        let catalog = Definitions::of(&IndexSettings::default()).and_then(Self::unchecked);
        catalog.expect("the default settings define nothing")
    }
}

fn remembered(
    known: &Mutex<HashMap<String, Arc<Analyzer>>>,
    name: &str,
    build: impl FnOnce() -> Result<Analyzer>,
) -> Result<Arc<Analyzer>> {
    if let Some(analyzer) = known.lock().get(name) {
        return Ok(analyzer.clone());
    }
    let analyzer = Arc::new(build()?);
    known.lock().insert(name.to_owned(), analyzer.clone());
    Ok(analyzer)
}
