//! The rows that hold any of many terms, which are listed or fit a pattern.

use std::ops::ControlFlow;

use flotilla_query::automaton::Automaton;
use flotilla_query::plan::{Pattern, TermField};
use tantivy::postings::TermInfo;

use super::gathered::Gathered;
use super::term::TermRows;
use super::{BoxWeight, END, Matches, Weigher, Weight, any};
use crate::search::dictionary::FieldTerms;
use crate::search::{Result, Watch};
use crate::segment::{LiveSegment, term_key};

/// Up to this many terms are walked side by side, which lets a search skip most of their rows.
const FEW_TERMS: usize = 8;

pub(super) fn listed<'a>(
    weigher: &Weigher<'a>,
    field: &'a TermField,
    terms: &'a [String],
) -> BoxWeight<'a> {
    let (members, watch) = (Members::Listed(terms), weigher.watch);
    Box::new(TermSet {
        field,
        members,
        watch,
    })
}

pub(super) fn fitting<'a>(
    weigher: &Weigher<'a>,
    field: &'a TermField,
    pattern: &'a Pattern,
) -> Result<BoxWeight<'a>> {
    weigher.watch.check()?;
    let members = match pattern {
        Pattern::Prefix {
            prefix,
            case_insensitive: false,
        } => Members::Prefixed(prefix),
        _ => Members::Fitting(Automaton::new(pattern)?),
    };
    let watch = weigher.watch;
    Ok(Box::new(TermSet {
        field,
        members,
        watch,
    }))
}

struct TermSet<'a> {
    field: &'a TermField,
    members: Members<'a>,
    watch: &'a Watch,
}

enum Members<'a> {
    Listed(&'a [String]),
    Prefixed(&'a str),
    Fitting(Automaton),
}

impl TermSet<'_> {
    fn each_term(
        &self,
        terms: FieldTerms,
        mut visit: impl FnMut(&TermInfo) -> Result<()>,
    ) -> Result<()> {
        match &self.members {
            Members::Listed(listed) => listed.iter().try_for_each(|text| {
                self.watch.check()?;
                let found = terms.find(&term_key(self.field.id, text))?;
                found.map_or(Ok(()), |term| visit(&term))
            }),
            Members::Prefixed(prefix) => terms.each_with_prefix(prefix, self.watch, visit),
            Members::Fitting(automaton) => terms.each_matching(automaton, self.watch, |_, term| {
                visit(term).map(ControlFlow::Continue)
            }),
        }
    }
}

impl Weight for TermSet<'_> {
    fn matches<'a>(&'a self, segment: &'a LiveSegment) -> Result<Option<Matches<'a>>> {
        let terms = FieldTerms::of(segment, self.field);
        let (mut few, mut gathered) = (Vec::new(), None);
        self.each_term(terms, |term| {
            few.push(term.clone());
            if gathered.is_none() && few.len() > FEW_TERMS {
                gathered = Some((
                    Gathered::new(segment, self.watch)?,
                    terms.postings(term, false)?,
                ));
            }
            if let Some((gathered, postings)) = &mut gathered {
                for term in few.drain(..) {
                    postings.reset(&terms, &term)?;
                    postings.drain(END, |rows, _| gathered.add(rows));
                }
            }
            Ok(())
        })?;
        if let Some((gathered, _)) = gathered {
            return Ok(gathered.finish());
        }
        let open = |term| TermRows::new(terms, term, false).map(Matches::new);
        Ok(any::of(few.into_iter().map(open).collect::<Result<_>>()?))
    }
}
