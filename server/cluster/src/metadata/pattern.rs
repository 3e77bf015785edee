//! Which indices a pattern of names, aliases and wildcards means.

use std::collections::BTreeMap;
use std::sync::Arc;

use flotilla_model::{ErrorKind, Result, pattern};

use super::names::{index_not_found, invalid_name};
use super::{ClusterState, Index, Reached};
use crate::rights::Sight;

/// Names and wildcards, such as `logs-*,-logs-old,users`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IndexPattern(Vec<String>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ResolveOptions {
    /// Whether a name without an index, or with a closed one that is of no use, is passed over.
    pub ignore_unavailable: bool,
    /// Whether a wildcard, or the whole pattern, may match nothing.
    pub allow_no_indices: bool,
    /// Which indices wildcards take in, as `expand_wildcards` says.
    pub expand_open: bool,
    pub expand_closed: bool,
    pub expand_hidden: bool,
    /// Whether the request needs its indices open.
    pub forbids_closed: bool,
    /// Whether the request must name indices themselves.
    pub ignores_aliases: bool,
}

impl ResolveOptions {
    /// For a request that uses the documents of indices.
    pub const DOCUMENTS: Self = Self {
        ignore_unavailable: false,
        allow_no_indices: true,
        expand_open: true,
        expand_closed: false,
        expand_hidden: false,
        forbids_closed: true,
        ignores_aliases: false,
    };

    /// For a request about indices themselves, open or closed.
    pub const METADATA: Self = Self {
        expand_closed: true,
        forbids_closed: false,
        ..Self::DOCUMENTS
    };

    fn expands_to(self, index: &Index) -> bool {
        match index.is_closed {
            true => self.expand_closed,
            false => self.expand_open,
        }
    }

    /// A wildcard that starts with a dot asks for hidden names of the conventional kind.
    pub fn shows(self, wildcard: &str, name: &str, is_hidden: bool) -> bool {
        let is_visible = !is_hidden || self.expand_hidden || wildcard.starts_with('.');
        is_visible && pattern::matches(wildcard, name)
    }
}

impl Default for ResolveOptions {
    fn default() -> Self {
        Self::DOCUMENTS
    }
}

/// What the parts of a pattern have found so far, by the name of the index.
struct Finder<'a> {
    state: &'a ClusterState,
    options: ResolveOptions,
    sight: Option<Sight<'a>>,
    found: BTreeMap<&'a str, Reached>,
}

impl IndexPattern {
    pub fn all() -> Self {
        Self::default()
    }

    /// Reads a comma-separated list. An empty one, or `_all`, means every index.
    pub fn parse(list: &str) -> Self {
        let parts = list.split(',').filter(|part| !part.is_empty());
        Self(parts.map(str::to_owned).collect())
    }

    pub fn parts(&self) -> &[String] {
        &self.0
    }

    fn is_all(&self) -> bool {
        self.0.is_empty() || self.0 == ["_all"]
    }

    /// Whether it can mean an index that it does not name.
    pub fn has_wildcard(&self) -> bool {
        self.is_all() || self.0.iter().any(|part| pattern::is_wildcard(part))
    }

    /// The indices of `state` that the pattern means, ordered by name.
    pub fn resolve(
        &self,
        state: &ClusterState,
        options: ResolveOptions,
    ) -> Result<Vec<Arc<Index>>> {
        self.resolve_within(state, options, None)
    }

    /// As [`resolve`](Self::resolve), as far as a caller sees.
    pub(crate) fn resolve_within(
        &self,
        state: &ClusterState,
        options: ResolveOptions,
        sight: Option<Sight<'_>>,
    ) -> Result<Vec<Arc<Index>>> {
        let reached = self.reach(state, options, sight)?.into_iter();
        Ok(reached.map(|reached| reached.index).collect())
    }

    /// As [`resolve_within`](Self::resolve_within), with the aliases that lead to each.
    pub(crate) fn reach(
        &self,
        state: &ClusterState,
        mut options: ResolveOptions,
        sight: Option<Sight<'_>>,
    ) -> Result<Vec<Reached>> {
        let everything = ["*".to_owned()];
        let parts = if self.is_all() {
            &everything[..]
        } else {
            &self.0
        };
        options.ignores_aliases |= parts == everything;
        let found = BTreeMap::new();
        let mut finder = Finder {
            state,
            options,
            sight,
            found,
        };
        let mut seen_wildcard = false;
        for part in parts {
            if part.starts_with('_') {
                return Err(invalid_name(part, "must not start with '_'."));
            }
            if let Some(excluded) = part.strip_prefix('-').filter(|_| seen_wildcard) {
                finder.exclude(excluded);
            } else if pattern::is_wildcard(part) {
                seen_wildcard = true;
                if !finder.expand(part) && !options.allow_no_indices {
                    return Err(index_not_found(if self.is_all() { "_all" } else { part }));
                }
            } else {
                finder.look_up(part)?;
            }
        }
        let found = finder.usable()?;
        if found.is_empty() && !options.allow_no_indices {
            return Err(index_not_found(&parts.join(",")));
        }
        Ok(found)
    }
}

impl<'a> Finder<'a> {
    fn add(&mut self, index: &'a Arc<Index>, alias: Option<&str>) {
        let reached = self.found.entry(&index.name).or_insert_with(|| Reached {
            index: index.clone(),
            is_direct: false,
            aliases: Vec::new(),
        });
        match alias {
            None => reached.is_direct = true,
            Some(alias) if reached.aliases.iter().any(|known| known == alias) => {}
            Some(alias) => reached.aliases.push(alias.to_owned()),
        }
    }

    fn look_up(&mut self, name: &str) -> Result<()> {
        let (state, options) = (self.state, self.options);
        if let Some(Err(refusal)) = self.sight.map(|sight| sight.check(state, name)) {
            return options.ignore_unavailable.then_some(()).ok_or(refusal);
        }
        if let Some(index) = state.indices.get(name) {
            self.add(index, None);
        } else if state.is_alias(name) && !options.ignores_aliases {
            (state.aliased(name)).for_each(|(index, _)| self.add(index, Some(name)));
        } else if state.is_alias(name) && !options.ignore_unavailable {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "The provided expression [{name}] matches an alias, specify the corresponding \
                 concrete indices instead."
            )));
        } else if !options.ignore_unavailable {
            return Err(index_not_found(name));
        }
        Ok(())
    }

    /// Returns whether the wildcard matched anything.
    fn expand(&mut self, wildcard: &str) -> bool {
        let (options, mut has_matched) = (self.options, false);
        let (indices, sight) = (self.state.indices.values(), self.sight);
        for index in indices.filter(|index| options.expands_to(index) && !index.is_interim()) {
            let is_seen = |alias: Option<&str>| sight.is_none_or(|it| it.takes_in(index, alias));
            let is_hidden = index.schema.settings.hidden;
            let is_direct = options.shows(wildcard, &index.name, is_hidden) && is_seen(None);
            let aliases = index.aliases.iter().filter(|(name, alias)| {
                let is_hidden = alias.is_hidden == Some(true);
                !is_direct && !options.ignores_aliases && options.shows(wildcard, name, is_hidden)
            });
            let aliases = aliases.map(|(name, _)| Some(name.as_str()));
            let aliases = aliases.filter(|alias| is_seen(*alias));
            for alias in aliases.chain(is_direct.then_some(None)) {
                self.add(index, alias);
                has_matched = true;
            }
        }
        has_matched
    }

    fn exclude(&mut self, excluded: &str) {
        self.found.retain(|name, reached| {
            (reached.aliases).retain(|alias| !pattern::matches(excluded, alias));
            !pattern::matches(excluded, name) && (reached.is_direct || !reached.aliases.is_empty())
        });
    }

    fn usable(self) -> Result<Vec<Reached>> {
        let mut found = Vec::from_iter(self.found.into_values());
        if self.options.forbids_closed {
            found.retain(|it| !(it.index.is_closed && self.options.ignore_unavailable));
            found.iter().try_for_each(|it| it.index.check_open())?;
        }
        Ok(found)
    }
}
