//! `_analyze`: shows the tokens that an analyzer makes of a text, or what each stage makes.

mod response;

use std::sync::Arc;

use flotilla_model::json::{FromJson, Object, OneOrMany};
use flotilla_model::mapping::Storage;
use flotilla_model::schema::IndexSchema;
use flotilla_model::{Error, ErrorKind, Result};
use serde_json::Value;

pub use self::response::AnalyzeResponse;
use self::response::{Attributes, Detail, FilteredText, TokenList};
use crate::analyzer::Stage;
use crate::builder::{Builder, Reference, check_normalizer};
use crate::{Analyzer, Analyzers, Tokens};

/// The most text that the stages of one answer may hold together.
const MAX_RESPONSE_BYTES: usize = 64 << 20;

#[derive(Debug)]
pub struct AnalyzeRequest {
    /// Analyzed as the values of one field.
    texts: Vec<String>,
    analyzer: Option<String>,
    normalizer: Option<String>,
    field: Option<String>,
    char_filters: Vec<Reference>,
    tokenizer: Option<Reference>,
    filters: Vec<Reference>,
    /// With `explain`, which attributes of a token to show. None named means all.
    explain: Option<Vec<String>>,
}

impl AnalyzeRequest {
    pub fn parse(body: Value) -> Result<Self> {
        let mut body = Object::new(body, "[analyze_request]", ErrorKind::XContentParse)?;
        let attributes = list(&mut body, "attributes")?;
        let request = Self {
            texts: list(&mut body, "text")?,
            analyzer: body.take("analyzer")?,
            normalizer: body.take("normalizer")?,
            field: body.take("field")?,
            char_filters: list(&mut body, "char_filter")?,
            tokenizer: body.take("tokenizer")?,
            filters: list(&mut body, "filter")?,
            explain: (body.take("explain")? == Some(true)).then_some(attributes),
        };
        body.finish()?;
        let problem = if request.texts.is_empty() {
            "text is missing"
        } else if request.normalizer.is_some() && request.analyzer.is_some() {
            "tokenizer/analyze should be null if normalizer is specified"
        } else if request.has_components()
            && (request.analyzer.is_some()
                || request.normalizer.is_some()
                || request.field.is_some())
        {
            "cannot define extra components on a named analyzer, a normalizer or a field"
        } else {
            return Ok(request);
        };
        Err(Error::validation(problem))
    }

    /// Without an index, only what is built in can be named.
    pub fn run(&self, index: Option<&IndexSchema>) -> Result<AnalyzeResponse> {
        if index.is_none() && self.field.is_some() {
            let reason = "analysis based on a specific field requires an index";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let no_index = IndexSchema::default();
        let schema = index.unwrap_or(&no_index);
        let analyzer = self.choose(schema, &Analyzers::new(schema)?)?;
        let gap = self.position_gap(schema, &analyzer);
        let mut stages = Stages::new(self, &analyzer, schema.settings.max_token_count);
        let mut tokens = Tokens::new();
        for text in &self.texts {
            stages.add(&analyzer, text, gap, &mut tokens)?;
        }
        Ok(stages.into_response(self.explain.is_some(), analyzer.is_custom))
    }

    fn has_components(&self) -> bool {
        self.tokenizer.is_some() || !self.filters.is_empty() || !self.char_filters.is_empty()
    }

    fn choose(&self, schema: &IndexSchema, analyzers: &Analyzers) -> Result<Arc<Analyzer>> {
        if self.has_components() {
            let keyword = Reference::Name("keyword".to_owned());
            let tokenizer = self.tokenizer.as_ref().unwrap_or(&keyword);
            let builder = Builder::new(&analyzers.catalog);
            let analyzer = builder.chain(&self.char_filters, tokenizer, &self.filters)?;
            if self.tokenizer.is_none() {
                check_normalizer(&analyzer, "Custom normalizer")?;
            }
            return Ok(Arc::new(analyzer));
        }
        if let Some(name) = &self.normalizer {
            return analyzers.catalog.normalizer(name);
        }
        let field = self
            .field
            .as_ref()
            .and_then(|name| schema.mapping.field(name));
        let (None, Some(field)) = (&self.analyzer, field) else {
            return analyzers.named(self.analyzer.as_deref().unwrap_or("default"));
        };
        let analyzer = match (field.storage(), analyzers.normalizer(field.id)) {
            (_, Some(normalizer)) => normalizer.clone(),
            _ if field.index_analyzer().is_some() => analyzers.for_index(field.id).clone(),
            (Some(Storage::Text), _) => analyzers.for_index(field.id).clone(),
            (Some(Storage::Keyword), _) => Analyzer::keyword(),
            _ => {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "Can't process field [{}], Analysis requests are only supported on \
                     tokenized fields",
                    field.name
                )));
            }
        };
        Ok(Arc::new(analyzer))
    }

    fn position_gap(&self, schema: &IndexSchema, analyzer: &Analyzer) -> u32 {
        let field = self
            .field
            .as_ref()
            .and_then(|name| schema.mapping.field(name));
        let own = field.and_then(|field| field.position_increment_gap());
        let is_built_in_name = self.field.is_none() && !analyzer.is_custom;
        let default = if is_built_in_name { 0 } else { 100 };
        own.or(analyzer.position_increment_gap()).unwrap_or(default)
    }
}

fn list<T: FromJson>(body: &mut Object, key: &'static str) -> Result<Vec<T>> {
    Ok(body
        .take::<OneOrMany<T>>(key)?
        .map(|list| list.0)
        .unwrap_or_default())
}

/// What the stages to be shown have made of the texts so far.
struct Stages {
    texts: Vec<FilteredText>,
    lists: Vec<TokenList>,
    /// How many of the analyzer's first token stages are not shown.
    hidden: usize,
    max_tokens: usize,
    bytes: usize,
}

impl Stages {
    fn new(request: &AnalyzeRequest, analyzer: &Analyzer, max_tokens: usize) -> Self {
        let wanted = request.explain.as_deref();
        let mut knows_keywords = false;
        let mut list = |name: &str, stems: bool| {
            knows_keywords |= stems;
            TokenList::new(name, Attributes::new(wanted, knows_keywords))
        };
        let mut lists = vec![list(&analyzer.tokenizer.name, false)];
        for filter in &analyzer.filters {
            lists.push(list(&filter.name, filter.component.role().knows_keywords()));
        }
        let mut texts = Vec::new();
        let mut hidden = 0;
        if wanted.is_some() && analyzer.is_custom {
            texts.extend(
                analyzer
                    .char_filters
                    .iter()
                    .map(|f| FilteredText::new(&f.name)),
            );
        } else {
            hidden = analyzer.filters.len();
            lists.drain(..hidden);
            let unnamed = request.field.as_ref().map_or("standard", |_| "default");
            lists[0].name = request.analyzer.as_deref().unwrap_or(unnamed).to_owned();
        }
        Self {
            texts,
            lists,
            hidden,
            max_tokens,
            bytes: 0,
        }
    }

    fn add(
        &mut self,
        analyzer: &Analyzer,
        text: &str,
        gap: u32,
        tokens: &mut Tokens,
    ) -> Result<()> {
        let mut texts = self.texts.iter_mut();
        let mut lists = self.lists.iter_mut();
        let mut hidden = 0..self.hidden;
        let mut has_too_many = false;
        analyzer.observe(text, tokens, |stage| match stage {
            _ if has_too_many || self.bytes > MAX_RESPONSE_BYTES => {}
            Stage::Text(filtered) => {
                if let Some(shown) = texts.next() {
                    self.bytes += 32 + filtered.len();
                    shown.filtered_text.push(filtered.to_owned());
                }
            }
            Stage::Tokens(_) if hidden.next().is_some() => {}
            Stage::Tokens(made) => {
                let list = lists.next().expect("each shown stage has a list");
                has_too_many = list.tokens.len() + made.len() > self.max_tokens;
                self.bytes += made.iter().map(|t| 128 + 4 * t.text.len()).sum::<usize>();
                if !has_too_many && self.bytes <= MAX_RESPONSE_BYTES {
                    list.add(text, made, gap);
                }
            }
        });
        tokens.complete()?;
        if has_too_many {
            return Err(too_many_tokens(self.max_tokens));
        }
        if self.bytes > MAX_RESPONSE_BYTES {
            let reason =
                format!("the answer would be over [{MAX_RESPONSE_BYTES}] bytes; send less text");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        Ok(())
    }

    fn into_response(mut self, explain: bool, is_custom: bool) -> AnalyzeResponse {
        let first = self.lists.remove(0);
        match (explain, is_custom) {
            (false, _) => AnalyzeResponse::tokens(first),
            (true, false) => AnalyzeResponse::detail(Detail::BuiltIn { analyzer: first }),
            (true, true) => AnalyzeResponse::detail(Detail::Custom {
                charfilters: self.texts,
                tokenizer: first,
                tokenfilters: self.lists,
            }),
        }
    }
}

fn too_many_tokens(limit: usize) -> Error {
    ErrorKind::IllegalArgument.because(format!(
        "The number of tokens produced by calling _analyze has exceeded the allowed maximum of \
         [{limit}]. This limit can be set by changing the [index.analyze.max_token_count] index \
         level setting."
    ))
}
