//! Builds analyzers from names and definitions.
//!
//! A name means the index's own definition if there is one, and else the built-in component of
//! that type with its defaults.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use flotilla_model::json::{FromJson, describe, did_you_mean};
use flotilla_model::{Error, ErrorKind, Result};
use foldhash::HashSet;
use serde_json::{Value, json};

use crate::analyzer::{Analyzer, Named};
use crate::catalog::{Catalog, Definitions, Section};
use crate::char_filters::CharFilter;
use crate::filters::Filter;
use crate::options::Options;
use crate::tokenizers::Tokenizer;
use crate::{built_in, char_filters, filters, tokenizers};

/// The most character filters, and the most token filters, in one analyzer.
const MAX_FILTERS: usize = 100;
/// Roughly the bytes that the analyzers of one index or request may hold.
const MAX_SIZE: usize = 256 << 20;

/// Makes a component from its options.
pub(crate) type Build<T> = fn(&mut Options<'_>) -> Result<Arc<T>>;

/// One kind of component, and every type of it.
pub(crate) struct Registry<T: ?Sized + 'static> {
    /// What the settings call the kind.
    pub kind: &'static str,
    pub section: fn(&Definitions) -> &Section,
    pub types: &'static [(&'static str, Build<T>)],
}

/// How an analyzer or a request names a component.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reference {
    Name(String),
    Inline(Section),
}

impl FromJson for Reference {
    fn from_json(value: Value) -> Result<Self, String> {
        match value {
            Value::String(name) => Ok(Self::Name(name)),
            Value::Object(definition) => Ok(Self::Inline(definition)),
            other => Err(format!(
                "expected a name or a definition, but was {}",
                describe(&other)
            )),
        }
    }
}

pub(crate) struct Builder<'a> {
    pub catalog: &'a Catalog,
    size: Cell<usize>,
    /// The definitions that have been built, by kind and name.
    used: RefCell<HashSet<(&'static str, String)>>,
    /// Whether a filter that holds filters is being built. One inside it could be itself.
    is_inside_filter: Cell<bool>,
}

impl<'a> Builder<'a> {
    pub fn new(catalog: &'a Catalog) -> Self {
        Self {
            catalog,
            size: Cell::new(0),
            used: RefCell::default(),
            is_inside_filter: Cell::new(false),
        }
    }

    pub fn analyzer(&self, name: &str) -> Result<Analyzer> {
        let Some(definition) = self.catalog.definitions.analyzers.get(name) else {
            let place = format!("analyzer [{name:.100}]");
            let mut options = Options::new(self, json!({}), place, None)?;
            let own = self.catalog.definitions.analyzers.keys();
            let known = own.map(String::as_str).chain(built_in::names());
            return built_in::build(name, &mut options)
                .unwrap_or_else(|| Err(not_found("analyzer", name, known)));
        };
        if name.starts_with('_') {
            let reason = format!("analyzer name must not start with '_'. got \"{name}\"");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let place = format!("analyzer [{name}]");
        let mut options = Options::new(self, definition.clone(), place, None)?;
        let gap = options.number_within("position_increment_gap", 0..=i32::MAX as usize)?;
        let mut analyzer = match options.take::<String>("type")?.as_deref() {
            None | Some("custom") => {
                let Some(tokenizer) = options.take("tokenizer")? else {
                    let problem = "must specify either an analyzer type, or a tokenizer";
                    return Err(options.error(problem));
                };
                self.custom(&mut options, &Reference::Name(tokenizer))?
            }
            Some(other) => built_in::build(other, &mut options)
                .unwrap_or_else(|| Err(unknown_type("analyzer", other, name, built_in::names())))?,
        };
        analyzer.position_increment_gap = gap.map(|gap| gap as u32);
        options.finish()?;
        Ok(analyzer)
    }

    pub fn normalizer(&self, name: &str) -> Result<Analyzer> {
        let own = &self.catalog.definitions.normalizers;
        let definition = match own.get(name) {
            Some(definition) => definition.clone(),
            None if name == "lowercase" => json!({"type": "lowercase"}),
            None => {
                let known = own.keys().map(String::as_str).chain(["lowercase"]);
                return Err(not_found("normalizer", name, known));
            }
        };
        let mut options = Options::new(self, definition, format!("normalizer [{name}]"), None)?;
        let keyword = inline("keyword");
        let normalizer = match options.take::<String>("type")?.as_deref() {
            None | Some("custom") => self.custom(&mut options, &keyword)?,
            Some("lowercase") => self.chain(&[], &keyword, &[inline("lowercase")])?,
            Some(other) => {
                return Err(unknown_type(
                    "normalizer",
                    other,
                    name,
                    ["custom", "lowercase"],
                ));
            }
        };
        options.finish()?;
        check_normalizer(&normalizer, &format!("Custom normalizer [{name}]"))?;
        Ok(normalizer)
    }

    fn custom(&self, options: &mut Options<'_>, tokenizer: &Reference) -> Result<Analyzer> {
        let mut names = |key| -> Result<Vec<Reference>> {
            let names = options.list(key)?.unwrap_or_default();
            Ok(names.into_iter().map(Reference::Name).collect())
        };
        self.chain(&names("char_filter")?, tokenizer, &names("filter")?)
    }

    pub fn chain(
        &self,
        char_filters: &[Reference],
        tokenizer: &Reference,
        filters: &[Reference],
    ) -> Result<Analyzer> {
        check_length(char_filters.len().max(filters.len()))?;
        let mut analyzer = Analyzer::of(self.tokenizer(tokenizer)?);
        for reference in char_filters {
            analyzer.char_filters.push(self.char_filter(reference)?);
        }
        for reference in filters {
            let filter = self.filter(reference, &analyzer)?;
            analyzer.filters.push(filter);
        }
        Ok(analyzer)
    }

    /// The filters that another filter holds, to follow `preceding`.
    pub fn inner_filters(
        &self,
        names: &[&str],
        preceding: &Analyzer,
    ) -> Result<Vec<Named<dyn Filter>>> {
        check_length(names.len())?;
        if self.is_inside_filter.replace(true) {
            let reason = "a [multiplexer] filter cannot hold another one";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let mut chain = preceding.clone();
        for &name in names {
            let filter = self.filter(&Reference::Name(name.to_owned()), &chain)?;
            chain.filters.push(filter);
        }
        self.is_inside_filter.set(false);
        Ok(chain.filters.split_off(preceding.filters.len()))
    }

    /// Builds the definitions that no analyzer has used, only to find their mistakes.
    pub fn check_unused(&self) -> Result<()> {
        let whitespace = Analyzer::of(self.tokenizer(&inline("whitespace"))?);
        self.check_section(&char_filters::REGISTRY, None)?;
        self.check_section(&tokenizers::REGISTRY, None)?;
        self.check_section(&filters::REGISTRY, Some(&whitespace))
    }

    fn check_section<T: ?Sized>(&self, of: &Registry<T>, before: Option<&Analyzer>) -> Result<()> {
        for name in (of.section)(&self.catalog.definitions).keys() {
            if !self.used.borrow().contains(&(of.kind, name.clone())) {
                self.component(of, &Reference::Name(name.clone()), before)?;
            }
        }
        Ok(())
    }

    /// Counts memory that a component holds.
    pub fn charge(&self, bytes: usize) -> Result<()> {
        self.size.set(self.size.get().saturating_add(bytes));
        if self.size.get() > MAX_SIZE {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "the analyzers would take more than [{}] MB of memory; \
                 use fewer of them, or shorter lists of words and synonyms",
                MAX_SIZE >> 20
            )));
        }
        Ok(())
    }

    fn char_filter(&self, reference: &Reference) -> Result<Named<dyn CharFilter>> {
        self.component(&char_filters::REGISTRY, reference, None)
    }

    fn tokenizer(&self, reference: &Reference) -> Result<Named<dyn Tokenizer>> {
        self.component(&tokenizers::REGISTRY, reference, None)
    }

    fn filter(&self, reference: &Reference, preceding: &Analyzer) -> Result<Named<dyn Filter>> {
        self.component(&filters::REGISTRY, reference, Some(preceding))
    }

    fn component<T: ?Sized>(
        &self,
        registry: &Registry<T>,
        reference: &Reference,
        preceding: Option<&Analyzer>,
    ) -> Result<Named<T>> {
        let kind = registry.kind;
        let own = (registry.section)(&self.catalog.definitions);
        let types = || registry.types.iter().map(|(name, _)| *name);
        let (name, definition) = match reference {
            Reference::Name(name) if own.contains_key(name) => {
                self.used.borrow_mut().insert((kind, name.clone()));
                (name.clone(), Some(own[name].clone()))
            }
            Reference::Name(name) if types().any(|known| known == name) => (name.clone(), None),
            Reference::Name(name) => {
                let known = own.keys().map(String::as_str).chain(types());
                return Err(not_found(kind, name, known));
            }
            Reference::Inline(definition) => {
                let type_name = definition.get("type").and_then(Value::as_str);
                let name = format!("__anonymous__{:.100}", type_name.unwrap_or_default());
                (name, Some(definition.clone().into()))
            }
        };
        let is_bare = definition.is_none();
        let definition = definition.unwrap_or_else(|| json!({"type": name}));
        let mut options = Options::new(self, definition, format!("{kind} [{name}]"), preceding)?;
        options.is_bare = is_bare;
        let type_name: String = options.require("type")?;
        let Some((_, build)) = registry.types.iter().find(|(known, _)| *known == type_name) else {
            return Err(unknown_type(kind, &type_name, &name, types()));
        };
        let component = build(&mut options)?;
        options.finish()?;
        let name = name.into();
        Ok(Named { name, component })
    }
}

/// A built-in component with its defaults, whatever the index calls by that name.
pub(crate) fn inline(type_name: &str) -> Reference {
    Reference::Inline(Section::from_iter([("type".to_owned(), type_name.into())]))
}

/// A normalizer must turn one term into one term.
pub(crate) fn check_normalizer(normalizer: &Analyzer, subject: &str) -> Result<()> {
    let refuse = |what: &str, name: &str| {
        let name = name.trim_start_matches("__anonymous__");
        let reason = format!("{subject} may not use {what} [{name}]");
        Err(ErrorKind::IllegalArgument.because(reason))
    };
    let mut char_filters = normalizer.char_filters.iter();
    if let Some(filter) = char_filters.find(|filter| !filter.component.normalizes()) {
        return refuse("char filter", &filter.name);
    }
    let mut filters = normalizer.filters.iter();
    match filters.find(|filter| !filter.component.role().normalizes()) {
        Some(filter) => refuse("filter", &filter.name),
        None => Ok(()),
    }
}

fn check_length(filters: usize) -> Result<()> {
    if filters > MAX_FILTERS {
        let reason = format!("an analyzer may have [{MAX_FILTERS}] filters, but has [{filters}]");
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    Ok(())
}

fn not_found<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let hint = hint(name, known);
    ErrorKind::IllegalArgument.because(format!("failed to find {kind} [{name:.100}]{hint}"))
}

fn unknown_type<'a>(
    kind: &str,
    type_name: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Error {
    let hint = hint(type_name, known);
    let reason = format!("Unknown {kind} type [{type_name:.100}] for [{name}]{hint}");
    ErrorKind::IllegalArgument.because(reason)
}

fn hint<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let meant = did_you_mean(name, known);
    meant.map_or_else(String::new, |meant| format!("; did you mean [{meant}]?"))
}
