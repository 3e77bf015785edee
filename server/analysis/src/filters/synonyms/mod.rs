//! Adds or substitutes synonyms, of one word or several. At each place the longest rule wins.

mod flat;
mod graph;
mod parser;
mod table;

use std::sync::Arc;

use flotilla_model::Result;

use self::table::Table;
use super::{Filter, Role};
use crate::TokenKind;
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Slot, Span, Tokens};

struct Synonyms {
    table: Table,
    is_graph: bool,
}

/// `synonym`, whose output can be indexed.
pub(super) fn flat(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    build(options, false)
}

/// `synonym_graph`, whose output a query can follow exactly.
pub(super) fn graph(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    build(options, true)
}

fn build(options: &mut Options<'_>, is_graph: bool) -> Result<Arc<dyn Filter>> {
    let table = parser::read(options)?;
    Ok(Arc::new(Synonyms { table, is_graph }))
}

/// A word of a synonym for the text at `offsets`.
fn synonym(offsets: Span, increment: u32, length: u32) -> Slot {
    Slot {
        increment,
        length,
        ..Slot::new(offsets.range(), TokenKind::Synonym)
    }
}

impl Filter for Synonyms {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.rebuild(|words, out| match self.is_graph {
            true => graph::expand(&self.table, words, out),
            false => flat::expand(&self.table, words, out),
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
