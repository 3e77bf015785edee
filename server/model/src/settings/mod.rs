//! An index's settings.
//!
//! Only what the user gave is stored, as strings; the typed fields are worked out from that and
//! from the defaults in `table.rs`. So a new setting needs no new stored format.

mod flat;
mod resharding;
mod similarity;
mod table;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

pub use self::flat::{Flat, flatten, flatten_under, nest};
use self::resharding::EARLIER_SHARDS;
pub use self::similarity::Similarity;
pub use self::table::NODE_ATTRIBUTES;
use self::table::{Change, Kind, SETTINGS, Setting};
use crate::json::{FromJson, OneOrMany};
use crate::routing::Layout;
use crate::{Error, ErrorKind, Result, pattern, units};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Flat", try_from = "Flat")]
pub struct IndexSettings {
    pub shards: u32,
    /// The number of slots, a multiple of the index's first number of shards.
    pub routing_shards: u32,
    pub layout: Layout,
    earlier_shards: Vec<u32>,
    pub routing_partition_size: u32,
    /// As it was given. [`replicas_on`](Self::replicas_on) has the number in force.
    pub replicas: u32,
    pub auto_expand_replicas: Option<RangeInclusive<u32>>,
    /// `None` turns periodic refreshes off.
    pub refresh_interval: Option<Duration>,
    /// How long a deleted document's version is remembered.
    pub gc_deletes: Duration,
    pub hidden: bool,
    pub blocks: Blocks,
    pub mapping: MappingSettings,
    pub max_result_window: usize,
    pub max_inner_result_window: usize,
    pub max_rescore_window: usize,
    pub max_docvalue_fields_search: usize,
    pub max_script_fields: usize,
    pub max_terms_count: usize,
    pub max_regex_length: usize,
    pub max_ngram_diff: usize,
    pub max_shingle_diff: usize,
    pub max_slices_per_scroll: usize,
    /// `analyze.max_token_count`.
    pub max_token_count: usize,
    /// `highlight.max_analyzed_offset`.
    pub max_analyzed_offset: usize,
    /// `query.default_field`: names or patterns, each perhaps with a `^boost`.
    pub default_fields: Vec<String>,
    pub query_string_lenient: bool,
    /// `suggest.record_queries`.
    pub record_queries: bool,
    /// The tree under `index.analysis`. Its leaves are strings and arrays of strings.
    pub analysis: Map<String, Value>,
    similarities: BTreeMap<String, Similarity>,
    given: Flat,
}

/// `index.blocks.*`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Blocks {
    pub read: bool,
    pub write: bool,
    pub metadata: bool,
    pub read_only: bool,
    pub read_only_allow_delete: bool,
}

/// `index.mapping.*`: the limits on a mapping, and the defaults of its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MappingSettings {
    pub total_fields: usize,
    pub depth: usize,
    pub nested_fields: usize,
    pub nested_objects: usize,
    pub field_name_length: usize,
    pub coerce: bool,
    pub ignore_malformed: bool,
}

/// A request to change settings. A `null` restores a default, and its name may hold a `*`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SettingsUpdate {
    pub settings: Value,
    /// Whether settings that already have a value keep it.
    #[serde(default)]
    pub preserve_existing: bool,
}

impl IndexSettings {
    /// The settings of a new index: nested, flat or mixed, with or without `index.`.
    pub fn create(settings: Value) -> Result<Self> {
        let given = flat::flatten(settings)?;
        if given.contains_key(EARLIER_SHARDS) {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "private index setting [index.{EARLIER_SHARDS}] can not be set explicitly"
            )));
        }
        Self::completed(given)
    }

    fn completed(mut given: Flat) -> Result<Self> {
        given.retain(|_, value| !value.is_null());
        for name in ["number_of_shards", "number_of_replicas"] {
            let default = Setting::find(name)?.default;
            given.entry(name.to_owned()).or_insert(default.into());
        }
        Self::try_from(given)
    }

    pub fn updated(&self, update: &SettingsUpdate) -> Result<Self> {
        self.updated_as_far_as(Change::Dynamic, update)
    }

    pub fn updated_while_closed(&self, update: &SettingsUpdate) -> Result<Self> {
        self.updated_as_far_as(Change::Static, update)
    }

    fn updated_as_far_as(&self, reach: Change, update: &SettingsUpdate) -> Result<Self> {
        let mut changes = flat::flatten(unwrapped(&update.settings).clone())?;
        if changes.is_empty() {
            return Err(Error::validation("no settings to update"));
        }
        let can_change = |name: &str| Setting::find(name).is_ok_and(|s| s.change <= reach);
        let mut given = self.given.clone();
        let is_reset = |name: &String, value: &mut Value| value.is_null() && name.contains('*');
        for (names, _) in changes.extract_if(.., is_reset) {
            given.retain(|name, _| !(pattern::matches(&names, name) && can_change(name)));
        }
        for (name, value) in &changes {
            let setting = Setting::find(name)?;
            if !value.is_null() {
                setting.check(name, value)?;
            }
        }
        let fixed = changes.keys().filter(|name| !can_change(name));
        let fixed: Vec<String> = fixed.map(|name| format!("index.{name}")).collect();
        if !fixed.is_empty() {
            let fixed = fixed.join(", ");
            return Err(ErrorKind::IllegalArgument.because(match reach {
                Change::Dynamic => {
                    format!("Can't update non dynamic settings [[{fixed}]] for open indices")
                }
                _ => format!("final setting [{fixed}], not updateable"),
            }));
        }
        if update.preserve_existing {
            changes.extend(self.given.clone());
        }
        given.extend(changes);
        Self::completed(given)
    }

    /// `number_of_replicas` in a cluster of this many data nodes.
    pub fn replicas_on(&self, data_nodes: usize) -> u32 {
        let others = u32::try_from(data_nodes.saturating_sub(1)).unwrap_or(u32::MAX);
        match &self.auto_expand_replicas {
            Some(range) => others.clamp(*range.start(), *range.end()),
            None => self.replicas,
        }
    }

    /// A built-in similarity, or one that this index defines.
    pub fn similarity(&self, name: &str) -> Option<Similarity> {
        self.similarities.get(name).copied()
    }

    /// The settings that were given, by their names without `index.`.
    pub fn given(&self) -> &Flat {
        &self.given
    }

    /// The settings that were given, by full name. [`nest`] makes a tree of them.
    pub fn flat(&self) -> Flat {
        let full = |(name, value): (&String, &Value)| (format!("index.{name}"), value.clone());
        let shown = self
            .given
            .iter()
            .filter(|(name, _)| *name != EARLIER_SHARDS);
        shown.map(full).collect()
    }

    /// The settings that were not given, by full name, with their defaults.
    pub fn defaults(&self) -> Flat {
        let unset = SETTINGS.iter().filter(|s| !self.given.contains_key(s.name));
        let default = |setting: &Setting| match (setting.name, setting.kind, setting.default) {
            ("number_of_routing_shards", ..) => Some(self.routing_shards.to_string().into()),
            ("max_rescore_window", ..) => Some(self.max_rescore_window.to_string().into()),
            (_, _, "") => None,
            (_, Kind::List, default) => Some(vec![default].into()),
            (_, _, default) => Some(default.into()),
        };
        unset
            .filter_map(|setting| Some((format!("index.{}", setting.name), default(setting)?)))
            .collect()
    }
}

/// An update may wrap its settings in `settings`, as the creation of an index does.
fn unwrapped(body: &Value) -> &Value {
    match body.as_object() {
        Some(entries) if entries.len() == 1 => entries.get("settings").unwrap_or(body),
        _ => body,
    }
}

impl Default for IndexSettings {
    fn default() -> Self {
        Self::create(Value::Null).expect("the defaults are valid")
    }
}

impl From<IndexSettings> for Flat {
    fn from(settings: IndexSettings) -> Self {
        settings.given
    }
}

impl TryFrom<Flat> for IndexSettings {
    type Error = Error;

    fn try_from(given: Flat) -> Result<Self> {
        for (name, value) in &given {
            Setting::find(name)?.check(name, value)?;
        }
        let values = Values(&given);
        let shards = values.get("number_of_shards")?;
        let earlier_shards = resharding::earlier_shards(given.get(EARLIER_SHARDS), shards)?;
        let first_shards = earlier_shards.first().copied().unwrap_or(shards);
        let routing_shards = values.routing_shards(first_shards)?;
        let counts = earlier_shards.iter().copied().chain([shards]);
        let layout = Layout::after(routing_shards, counts);
        let max_result_window = values.get("max_result_window")?;
        Ok(Self {
            shards,
            routing_shards,
            layout,
            earlier_shards,
            routing_partition_size: values.routing_partition_size(first_shards)?,
            replicas: values.get("number_of_replicas")?,
            auto_expand_replicas: values.auto_expand_replicas()?,
            refresh_interval: values
                .duration("refresh_interval")?
                .filter(|d| !d.is_zero()),
            gc_deletes: values.duration("gc_deletes")?.unwrap_or_default(),
            hidden: values.get("hidden")?,
            blocks: values.blocks()?,
            mapping: values.mapping()?,
            max_result_window,
            max_inner_result_window: values.get("max_inner_result_window")?,
            max_rescore_window: values.get_or("max_rescore_window", max_result_window)?,
            max_docvalue_fields_search: values.get("max_docvalue_fields_search")?,
            max_script_fields: values.get("max_script_fields")?,
            max_terms_count: values.get("max_terms_count")?,
            max_regex_length: values.get("max_regex_length")?,
            max_ngram_diff: values.get("max_ngram_diff")?,
            max_shingle_diff: values.get("max_shingle_diff")?,
            max_slices_per_scroll: values.get("max_slices_per_scroll")?,
            max_token_count: values.get("analyze.max_token_count")?,
            max_analyzed_offset: values.get("highlight.max_analyzed_offset")?,
            default_fields: values.list("query.default_field")?,
            query_string_lenient: values.get("query_string.lenient")?,
            record_queries: values.get("suggest.record_queries")?,
            analysis: values.tree("analysis."),
            similarities: similarity::named(values.tree("similarity."))?,
            given,
        })
    }
}

/// Reads the given settings as types, falling back on the table's defaults.
struct Values<'a>(&'a Flat);

impl Values<'_> {
    fn get<T: FromStr>(&self, name: &str) -> Result<T> {
        let text = match self.0.get(name) {
            Some(value) => value.as_str(),
            None => Some(Setting::find(name)?.default),
        };
        text.and_then(|text| text.parse().ok()).ok_or_else(|| {
            let reason = format!("Failed to parse value for setting [index.{name}]");
            ErrorKind::IllegalArgument.because(reason)
        })
    }

    fn get_or<T: FromStr>(&self, name: &str, default: T) -> Result<T> {
        if self.0.contains_key(name) {
            self.get(name)
        } else {
            Ok(default)
        }
    }

    fn duration(&self, name: &str) -> Result<Option<Duration>> {
        units::parse_duration(&self.get::<String>(name)?, name)
    }

    fn list(&self, name: &str) -> Result<Vec<String>> {
        if let Some(list @ Value::Array(_)) = self.0.get(name)
            && let Ok(OneOrMany(items)) = FromJson::from_json(list.clone())
        {
            return Ok(items);
        }
        let text: String = self.get(name)?;
        Ok(text.split(',').map(|item| item.trim().to_owned()).collect())
    }

    fn tree(&self, prefix: &str) -> Map<String, Value> {
        let inside = |(name, value): (&String, &Value)| {
            Some((name.strip_prefix(prefix)?.to_owned(), value.clone()))
        };
        nest(self.0.iter().filter_map(inside).collect())
    }

    /// By default, as many doublings of the shards as stay within 1,024, and at least one.
    fn routing_shards(&self, shards: u32) -> Result<u32> {
        let doublings = 10u32.saturating_sub(shards.next_power_of_two().ilog2());
        let count = self.get_or("number_of_routing_shards", shards << doublings.max(1))?;
        if count % shards != 0 {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "the number of source shards [{shards}] must be a factor of [{count}], \
                 the [index.number_of_routing_shards]"
            )));
        }
        Ok(count)
    }

    fn routing_partition_size(&self, shards: u32) -> Result<u32> {
        let size = self.get("routing_partition_size")?;
        if size > 1 && size >= self.routing_shards(shards)? {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "routing partition size [{size}] should be less than the number of routing shards"
            )));
        }
        Ok(size)
    }

    fn auto_expand_replicas(&self) -> Result<Option<RangeInclusive<u32>>> {
        let text: String = self.get("auto_expand_replicas")?;
        if text == "false" {
            return Ok(None);
        }
        let range = text.split_once('-').and_then(|(min, max)| {
            let max = if max == "all" {
                u32::MAX
            } else {
                max.parse().ok()?
            };
            Some(min.parse().ok()?..=max).filter(|range| !range.is_empty())
        });
        range.map(Some).ok_or_else(|| {
            ErrorKind::IllegalArgument.because(format!(
                "failed to parse [index.auto_expand_replicas] from value: [{text:.100}]; \
                 expected [false] or a range such as [0-2] or [0-all]"
            ))
        })
    }

    fn blocks(&self) -> Result<Blocks> {
        Ok(Blocks {
            read: self.get("blocks.read")?,
            write: self.get("blocks.write")?,
            metadata: self.get("blocks.metadata")?,
            read_only: self.get("blocks.read_only")?,
            read_only_allow_delete: self.get("blocks.read_only_allow_delete")?,
        })
    }

    fn mapping(&self) -> Result<MappingSettings> {
        Ok(MappingSettings {
            total_fields: self.get("mapping.total_fields.limit")?,
            depth: self.get("mapping.depth.limit")?,
            nested_fields: self.get("mapping.nested_fields.limit")?,
            nested_objects: self.get("mapping.nested_objects.limit")?,
            field_name_length: self.get("mapping.field_name_length.limit")?,
            coerce: self.get("mapping.coerce")?,
            ignore_malformed: self.get("mapping.ignore_malformed")?,
        })
    }
}
