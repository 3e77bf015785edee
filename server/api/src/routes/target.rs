//! The indices that a request is aimed at: `{index}`, and the options that say how to read it.

use std::sync::Arc;

use flotilla_cluster::{Access, Index, IndexPattern, Node, ResolveOptions};
use flotilla_model::{ErrorKind, Result};

use crate::edge::{Request, choose};

#[derive(Clone, Debug)]
pub struct Indices {
    pub pattern: IndexPattern,
    pub options: ResolveOptions,
}

/// For each value of `expand_wildcards`, whether it takes in open, closed and hidden indices.
const EXPANSIONS: &[(&str, [bool; 3])] = &[
    ("open", [true, false, false]),
    ("closed", [false, true, false]),
    ("hidden", [false, false, true]),
    ("none", [false; 3]),
    ("all", [true; 3]),
];

/// Sets what wildcards take in, from the values of `expand_wildcards`.
pub fn expand(options: &mut ResolveOptions, expansions: &[String]) -> Result<()> {
    let choose = |expansion: &String| choose("expand_wildcards", expansion, EXPANSIONS);
    let chosen = expansions.iter().map(choose).collect::<Result<Vec<_>>>()?;
    [
        options.expand_open,
        options.expand_closed,
        options.expand_hidden,
    ] = [0, 1, 2].map(|kind| chosen.iter().any(|kinds| kinds[kind]));
    Ok(())
}

/// A path without `{index}` means every index.
pub fn take_pattern(request: &mut Request) -> Result<IndexPattern> {
    let names = request.text("index").unwrap_or_default();
    // Read as no list at all, `DELETE /,` would delete everything.
    if !names.is_empty() && names.trim_matches(',').is_empty() {
        let reason = format!("[{names:.100}] names no index");
        return Err(ErrorKind::IllegalArgument.because(reason));
    }
    Ok(IndexPattern::parse(&names))
}

impl Indices {
    pub fn take(request: &mut Request) -> Result<Self> {
        Self::take_or(request, ResolveOptions::default())
    }

    /// As [`take`](Self::take), for a route that takes closed indices too.
    pub fn take_open_or_closed(request: &mut Request) -> Result<Self> {
        Self::take_or(request, ResolveOptions::METADATA)
    }

    /// As [`take`](Self::take), for a route with defaults of its own.
    pub fn take_or(request: &mut Request, mut options: ResolveOptions) -> Result<Self> {
        if let Some(ignore) = request.flag("ignore_unavailable")? {
            options.ignore_unavailable = ignore;
        }
        if let Some(allow) = request.flag("allow_no_indices")? {
            options.allow_no_indices = allow;
        }
        if let Some(expansions) = request.list("expand_wildcards") {
            expand(&mut options, &expansions)?;
        }
        let pattern = take_pattern(request)?;
        Ok(Self { pattern, options })
    }

    pub async fn resolve(&self, node: &Node) -> Result<Vec<Arc<Index>>> {
        node.resolve(&self.pattern, self.options).await
    }

    /// Resolves the indices of a request that would destroy them, or put them out of use.
    pub async fn resolve_by_name(&self, node: &Node) -> Result<Vec<Arc<Index>>> {
        let settings = node.trusted_state().await?.settings();
        if settings.destructive_requires_name && self.pattern.has_wildcard() {
            let reason = "Wildcard expressions or all indices are not allowed, since \
                          [action.destructive_requires_name] is set";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        self.resolve(node).await
    }

    /// Resolves the indices, and fails if any has a block against this use.
    pub async fn resolve_for(&self, access: Access, node: &Node) -> Result<Vec<Arc<Index>>> {
        let indices = self.resolve(node).await?;
        indices.iter().try_for_each(|index| index.allow(access))?;
        Ok(indices)
    }
}
