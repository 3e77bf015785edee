//! Collapsing: only the best hit for each value of a field, perhaps with others of its group.

use flotilla_model::json::{Object, OneOrMany};
use flotilla_model::{ErrorKind, Result};
use serde_json::Value;

use super::HitsRequest;
use super::request::optional;
use super::sort::{SortBy, SortKey};

/// Each list of inner hits costs a search for each hit.
const MAX_INNER_HITS: usize = 10;

#[derive(Clone, Debug, PartialEq)]
pub struct Collapse {
    pub field: String,
    pub inner_hits: Vec<GroupHits>,
}

/// The hits to show from within each group.
#[derive(Clone, Debug, PartialEq)]
pub struct GroupHits {
    pub name: String,
    pub hits: HitsRequest,
    /// The field on which these collapse in turn.
    pub collapse: Option<String>,
}

impl Collapse {
    pub(super) fn parse(value: Value) -> Result<Self> {
        let mut options = Object::new(value, "[collapse]", ErrorKind::XContentParse)?;
        let field: String = options.require("field")?;
        let OneOrMany(inner) = options.take("inner_hits")?.unwrap_or(OneOrMany(Vec::new()));
        if inner.len() > MAX_INNER_HITS {
            return Err(options.error(format_args!("takes at most {MAX_INNER_HITS} [inner_hits]")));
        }
        // Groups are searched one after another, which is within any limit.
        options.take::<u32>("max_concurrent_group_searches")?;
        options.finish()?;
        let mut inner_hits: Vec<GroupHits> = Vec::new();
        for list in inner {
            let list = GroupHits::parse(list, &field)?;
            // As in OpenSearch, the last of one name counts.
            inner_hits.retain(|earlier| earlier.name != list.name);
            inner_hits.push(list);
        }
        Ok(Self { field, inner_hits })
    }

    /// Whether the hits of a group lie side by side, so that paging cannot meet a group twice.
    pub(super) fn is_sorted_by(&self, sort: &[SortKey]) -> bool {
        matches!(sort, [SortKey { by: SortBy::Field(key), .. }] if key.field == self.field)
    }
}

impl GroupHits {
    fn parse(value: Value, default_name: &str) -> Result<Self> {
        let mut options = Object::new(value, "[inner_hits]", ErrorKind::XContentParse)?;
        let group = Self {
            name: options
                .take("name")?
                .unwrap_or_else(|| default_name.to_owned()),
            hits: HitsRequest::take(&mut options, 3)?,
            collapse: optional(&mut options, "collapse", second_field)?,
        };
        // This concerns the paths of nested queries, which a group does not have.
        options.take::<bool>("ignore_unmapped")?;
        options.finish()?;
        Ok(group)
    }
}

fn second_field(value: Value) -> Result<String> {
    let mut options = Object::new(value, "[collapse] in [inner_hits]", ErrorKind::Parsing)?;
    let field = options.require("field")?;
    let place = "[inner_hits] failed to parse field [collapse]";
    let refuse = |cause| ErrorKind::XContentParse.because(place).caused_by(cause);
    options.finish().map_err(refuse)?;
    Ok(field)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_last_list_of_one_name_counts() {
        let lists = json!([{"size": 1}, {"name": "other", "size": 2}, {"name": "k", "size": 4}]);
        let collapse = Collapse::parse(json!({"field": "k", "inner_hits": lists})).unwrap();
        let kept = (collapse.inner_hits.iter()).map(|list| (list.name.as_str(), list.hits.size));
        assert_eq!(Vec::from_iter(kept), [("other", 2), ("k", 4)]);
    }
}
