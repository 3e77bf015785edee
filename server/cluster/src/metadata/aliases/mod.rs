//! Aliases: other names for indices, each perhaps with a filter and a routing.
//!
//! An alias is kept with each index that it names. No state has an alias with the name of an index,
//! or with two write indices: every change is checked for that before it is proposed.

mod actions;

use std::collections::BTreeMap;
use std::sync::Arc;

use flotilla_model::ids::Timestamp;
use flotilla_model::json::Object;
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::{Planner, Query};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

pub use self::actions::{AliasAction, AliasChange};
use super::names::check_alias_name;
use super::{ClusterState, Index};

/// Every node holds all aliases in memory, and writes them all with each checkpoint.
const MAX_ALIASES: usize = 20_000;
const MAX_FILTER_BYTES: usize = 16 << 10;
const MAX_ROUTING_BYTES: usize = 1024;

pub type Aliases = BTreeMap<String, Alias>;

/// What an alias means for one of its indices. It is stored as the API shows it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Alias {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filter: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index_routing: Option<String>,
    /// Keys, separated by commas.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search_routing: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub is_write_index: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub is_hidden: Option<bool>,
}

/// An index that a pattern means, and by which names.
#[derive(Clone)]
pub struct Reached {
    pub index: Arc<Index>,
    /// Whether by its own name, in which case no alias narrows it.
    pub is_direct: bool,
    pub aliases: Vec<String>,
}

/// The filters of the aliases through which an index is searched, as one query in JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AliasFilter(Arc<str>);

impl Alias {
    /// Takes the options of an alias, and leaves any others.
    pub fn take(options: &mut Object) -> Result<Self> {
        let filter = options.take::<Map<String, Value>>("filter")?;
        let filter = filter.filter(|it| !it.is_empty()).map(Value::Object);
        let mut routing = |key| Ok(options.take::<String>(key)?.filter(|it| !it.is_empty()));
        let both: Result<_> = routing("routing");
        let both = both?;
        let alias = Self {
            index_routing: routing("index_routing")?.or(both.clone()),
            search_routing: routing("search_routing")?.or(both),
            is_write_index: options.take("is_write_index")?,
            is_hidden: options.take("is_hidden")?,
            filter,
        };
        let routings = [&alias.index_routing, &alias.search_routing];
        if routings
            .into_iter()
            .flatten()
            .any(|it| it.len() > MAX_ROUTING_BYTES)
        {
            return Err(options.error(format!("has a routing of over {MAX_ROUTING_BYTES} bytes")));
        }
        if alias.index_routing.iter().any(|it| it.contains(',')) {
            return Err(options.error("has several index routing values associated with it"));
        }
        if let Some(filter) = &alias.filter {
            if filter.to_string().len() > MAX_FILTER_BYTES {
                return Err(options.error(format!("has a filter of over {MAX_FILTER_BYTES} bytes")));
            }
            Query::parse(filter.clone())?;
        }
        Ok(alias)
    }

    /// Reads the `aliases` of a new index or a template.
    pub fn read_all(definitions: Map<String, Value>) -> Result<Aliases> {
        let read = |(name, definition): (String, Value)| {
            check_alias_name(&name)?;
            let place = format!("alias [{name}]");
            let mut options = Object::new(definition, place, ErrorKind::IllegalArgument)?;
            let alias = Self::take(&mut options)?;
            options.finish().map(|()| (name, alias))
        };
        definitions.into_iter().map(read).collect()
    }

    /// Fails if the filter could not run on the index.
    pub(super) fn check_filter(&self, name: &str, planner: &Planner<'_>) -> Result<()> {
        let plan = |filter: &Value| planner.plan(&Query::parse(filter.clone())?);
        let planned = self.filter.as_ref().map(plan).transpose();
        planned.map(drop).map_err(|cause| {
            let reason = format!("failed to parse filter for alias [{name}]: {cause}");
            ErrorKind::IllegalArgument.because(reason).caused_by(cause)
        })
    }
}

impl Reached {
    fn narrowing<T: ?Sized>(&self, part: fn(&Alias) -> Option<&T>) -> Option<Vec<&T>> {
        let of = |name: &String| part(self.index.aliases.get(name)?);
        let parts: Option<Vec<_>> = self.aliases.iter().map(of).collect();
        parts.filter(|_| !self.is_direct)
    }

    /// What a document must match to be seen: any one of the aliases' filters.
    pub fn filter(&self) -> Option<Value> {
        match &self.narrowing(|alias| alias.filter.as_ref())?[..] {
            [only] => Some((*only).clone()),
            several => Some(json!({"bool": {"should": several}})),
        }
    }

    /// The routing keys of a search that asks for these. With none, all shards are searched.
    pub fn routing(&self, asked: &[String]) -> Vec<String> {
        let Some(lists) = self.narrowing(|alias| alias.search_routing.as_deref()) else {
            return asked.to_vec();
        };
        let keys = lists.into_iter().flat_map(|list| list.split(','));
        let keys = keys.map(|key| key.trim().to_owned());
        keys.filter(|key| asked.is_empty() || asked.contains(key))
            .collect()
    }
}

impl AliasFilter {
    pub(crate) fn of(reached: &Reached) -> Option<Self> {
        Some(Self(reached.filter()?.to_string().into()))
    }

    pub(crate) fn query(&self) -> Result<Query> {
        let json = serde_json::from_str(&self.0);
        Query::parse(json.map_err(|problem| ErrorKind::Internal.because(problem.to_string()))?)
    }
}

impl Index {
    pub(crate) fn planner(&self, now: Timestamp) -> Planner<'_> {
        Planner::new(&self.name, &self.schema, &self.analyzers, now)
    }

    /// Its own name, and then its aliases.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let names = [&self.name].into_iter().chain(self.aliases.keys());
        names.map(String::as_str)
    }

    /// The routing of a document that a request addresses by `name`, which may be an alias.
    pub fn routing_through(&self, name: &str, given: Option<String>) -> Result<Option<String>> {
        let alias = self.aliases.get(name);
        match (alias.and_then(|alias| alias.index_routing.as_ref()), given) {
            (Some(own), Some(given)) if *own != given => {
                Err(ErrorKind::IllegalArgument.because(format!(
                    "Alias [{name}] has index routing associated with it [{own}], and was provided \
                     with routing value [{given:.100}], rejecting operation"
                )))
            }
            (own, given) => Ok(given.or_else(|| own.cloned())),
        }
    }
}

impl ClusterState {
    /// The indices that an alias names.
    pub(crate) fn aliased<'a>(
        &'a self,
        name: &str,
    ) -> impl Iterator<Item = (&'a Arc<Index>, &'a Alias)> {
        let indices = self.indices.values();
        indices.filter_map(move |index| Some((index, index.aliases.get(name)?)))
    }

    pub fn is_alias(&self, name: &str) -> bool {
        self.aliased(name).next().is_some()
    }

    /// The index of this name, or the only one of this alias.
    pub(crate) fn only_index(&self, name: &str) -> Result<Option<&Arc<Index>>> {
        if let Some(index) = self.indices.get(name) {
            return Ok(Some(index));
        }
        let mut indices = Vec::from_iter(self.aliased(name).map(|(index, _)| index));
        if indices.len() > 1 {
            let names = Vec::from_iter(indices.iter().map(|index| index.name.as_str())).join(", ");
            return Err(ErrorKind::IllegalArgument.because(format!(
                "alias [{name}] has more than one index associated with it [{names:.1000}], can't \
                 execute a single index op"
            )));
        }
        Ok(indices.pop())
    }

    /// The index that takes the writes which are addressed to this name.
    pub fn write_index(&self, name: &str) -> Result<Option<&Arc<Index>>> {
        if let Some(index) = self.indices.get(name) {
            return Ok(Some(index));
        }
        let all = Vec::from_iter(self.aliased(name));
        let takes_writes = |alias: &Alias| alias.is_write_index.unwrap_or(all.len() == 1);
        match all.iter().find(|(_, alias)| takes_writes(alias)) {
            None if !all.is_empty() => Err(ErrorKind::IllegalArgument.because(format!(
                "no write index is defined for alias [{name}]. The write index may be explicitly \
                 disabled using is_write_index=false or the alias points to multiple indices \
                 without one being designated as a write index"
            ))),
            found => Ok(found.map(|(index, _)| *index)),
        }
    }

    /// Fails if the aliases contradict each other, or the names of indices.
    pub(super) fn check_aliases(&self) -> Result<()> {
        let mut by_name: BTreeMap<&str, Vec<(&str, &Alias)>> = BTreeMap::new();
        for index in self.indices.values() {
            for (name, alias) in index.aliases.iter() {
                by_name.entry(name).or_default().push((&index.name, alias));
            }
        }
        if by_name.values().map(Vec::len).sum::<usize>() > MAX_ALIASES {
            let reason = format!("the indices of a cluster can have {MAX_ALIASES} aliases in all");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        for (name, uses) in by_name {
            let those = |holds: fn(&Alias) -> Option<bool>| {
                let those = uses.iter().filter(|(_, alias)| holds(alias) == Some(true));
                Vec::from_iter(those.map(|(index, _)| *index))
            };
            let (writers, hidden) = (those(|it| it.is_write_index), those(|it| it.is_hidden));
            if self.indices.contains_key(name) {
                return Err(ErrorKind::InvalidAliasName.because(format!(
                    "Invalid alias name [{name}], an index exists with the same name as the alias"
                )));
            } else if writers.len() > 1 {
                return Err(at_odds(name, "has more than one write index", &writers));
            } else if !hidden.is_empty() && hidden.len() < uses.len() {
                let problem = "must be hidden on all its indices or none, but is so on only";
                return Err(at_odds(name, problem, &hidden));
            }
        }
        Ok(())
    }
}

fn at_odds(alias: &str, problem: &str, indices: &[&str]) -> Error {
    let reason = format!("alias [{alias}] {problem} [{:.1000}]", indices.join(","));
    ErrorKind::IllegalState.because(reason).with_status(400)
}
