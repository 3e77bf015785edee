//! Analysis through its public interface. What Elasticsearch has too is in the YAML scenarios.

mod any_text;
mod chinese;
mod limits;
mod porter;

use flotilla_analysis::{Analyzers, Tokens};
use flotilla_model::Result;
use flotilla_model::schema::IndexSchema;
use serde_json::{Value, json};

fn analyzers(analysis: Value) -> Result<Analyzers> {
    let settings = json!({"analysis": analysis, "max_ngram_diff": 1000});
    Analyzers::new(&IndexSchema::create(settings, Value::Null)?)
}

fn terms(analyzers: &Analyzers, name: &str, text: &str) -> Result<Vec<String>> {
    let mut tokens = Tokens::new();
    analyzers.named(name)?.analyze(text, &mut tokens);
    tokens.complete()?;
    Ok(tokens.iter().map(|token| token.text.to_owned()).collect())
}

/// An index whose analyzer `it` is a tokenizer and one filter.
fn with_filter(tokenizer: &str, filter: Value) -> Result<Analyzers> {
    let analyzer = json!({"tokenizer": tokenizer, "filter": ["it"]});
    analyzers(json!({"analyzer": {"it": analyzer}, "filter": {"it": filter}}))
}
