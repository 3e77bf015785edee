//! Takes an article off the word that it leans on: `l'avion` becomes `avion`.

use std::sync::Arc;

use flotilla_model::Result;

use super::{Filter, Role};
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Edit, Tokens};
use crate::word_set::WordSet;

pub(crate) const FRENCH_ARTICLES: &str = "l,m,t,qu,n,s,j,d,c,jusqu,quoiqu,lorsqu,puisqu";

struct Elision(WordSet);

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    options.refuse_file("articles_path", "articles")?;
    let ignore_case = options.flag("articles_case", false)?;
    let articles = match WordSet::read(options, "articles", ignore_case)? {
        Some(articles) => articles,
        None if options.is_bare => WordSet::new(FRENCH_ARTICLES.split(','), true),
        None => {
            let reason = "elision filter requires [articles] or [articles_path] setting";
            return Err(flotilla_model::ErrorKind::IllegalArgument.because(reason));
        }
    };
    Ok(Arc::new(Elision(articles)))
}

impl Filter for Elision {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.edit(|word, _, _| match word.split_once(['\'', '’']) {
            Some((article, rest)) if self.0.contains(article) => {
                Edit::Slice(word.len() - rest.len()..word.len())
            }
            _ => Edit::Keep,
        })
    }

    fn role(&self) -> Role {
        Role::Normalizes
    }
}
