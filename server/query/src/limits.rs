//! What one query may cost. Each limit is checked before any shard is asked.

use std::cell::Cell;

use flotilla_model::{Error, ErrorKind, Result};

/// The most clauses in a query, the most tokens in one of its texts, and the most terms that one
/// fuzzy word or prefix is expanded to.
pub const MAX_CLAUSES: usize = 1024;
/// The most terms that a query's phrases, synonyms and expansions may stand for together.
pub(crate) const MAX_TERMS: usize = 65_536;
/// How deeply queries, and the groups of a query string, may nest.
pub const MAX_DEPTH: usize = 100;
/// The most steps that building all of a query's automata may take.
const MAX_EFFORT: usize = 5_000_000;
/// The most queries in a query, counting compound ones and those that can match nothing.
const MAX_QUERIES: usize = 8 * MAX_CLAUSES;
/// How often a query may try a text on a field, counting the fields that cannot hold it.
const MAX_FIELD_TRIES: usize = 64 * MAX_CLAUSES;

pub(crate) fn too_many_clauses() -> Error {
    ErrorKind::TooManyClauses.because(format!(
        "the query has too many clauses: maxClauseCount is set to {MAX_CLAUSES}"
    ))
}

/// What a query has used up so far.
#[derive(Debug, Default)]
pub(crate) struct Budget {
    clauses: Cell<usize>,
    terms: Cell<usize>,
    effort: Cell<usize>,
    queries: Cell<usize>,
    field_tries: Cell<usize>,
}

impl Budget {
    /// Counts one clause, which reads so many terms.
    pub fn clause(&self, terms: usize) -> Result<()> {
        if spend(&self.clauses, 1) > MAX_CLAUSES {
            return Err(too_many_clauses());
        }
        if spend(&self.terms, terms) > MAX_TERMS {
            return Err(ErrorKind::TooManyClauses.because(format!(
                "the query may expand to more than [{MAX_TERMS}] terms; lower [max_expansions]"
            )));
        }
        Ok(())
    }

    pub fn query(&self) -> Result<()> {
        if spend(&self.queries, 1) > MAX_QUERIES {
            let reason = format!("the query is made of more than [{MAX_QUERIES}] others");
            return Err(ErrorKind::TooManyClauses.because(reason));
        }
        Ok(())
    }

    pub fn field(&self) -> Result<()> {
        if spend(&self.field_tries, 1) > MAX_FIELD_TRIES {
            let reason = format!("the query's words times its fields exceed [{MAX_FIELD_TRIES}]");
            return Err(ErrorKind::TooManyClauses.because(reason));
        }
        Ok(())
    }

    pub fn automaton(&self, effort: usize) -> Result<()> {
        if spend(&self.effort, effort) > MAX_EFFORT {
            let reason = "the query's wildcards and regular expressions are too complex together";
            return Err(ErrorKind::TooManyClauses.because(reason));
        }
        Ok(())
    }
}

fn spend(account: &Cell<usize>, amount: usize) -> usize {
    account.update(|spent| spent.saturating_add(amount));
    account.get()
}
