//! Every index setting, one a line: its name, its values, its default and when it can change.

use serde_json::Value;

use self::Change::{Dynamic, Final, Static};
use self::Kind::*;
use crate::{ErrorKind, Result, json, pattern, units};

pub(super) struct Setting {
    /// Without `index.`; a `*` makes it a group.
    pub name: &'static str,
    pub kind: Kind,
    /// Empty if there is none, or if it follows from other settings.
    pub default: &'static str,
    pub change: Change,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Flag,
    /// A whole number within these bounds.
    Count(u32, u32),
    Time,
    Size,
    OneOf(&'static [&'static str]),
    List,
    /// Patterns of one of the [`NODE_ATTRIBUTES`], which ends the setting's name.
    Nodes,
    /// Checked by whatever reads it.
    Any,
    /// Elasticsearch has it, and we would not do what it says.
    Unsupported,
    /// Reported by the cluster, never set.
    Private,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Change {
    Dynamic,
    /// Only while the index is closed.
    Static,
    Final,
}

/// What a rule of allocation can tell nodes apart by.
pub const NODE_ATTRIBUTES: [&str; 5] = ["_name", "_id", "_ip", "_host", "zone"];
const MAX: u32 = i32::MAX as u32;

const fn row(name: &'static str, kind: Kind, default: &'static str, change: Change) -> Setting {
    Setting {
        name,
        kind,
        default,
        change,
    }
}

#[rustfmt::skip]
pub(super) const SETTINGS: &[Setting] = &[
    row("number_of_shards",                Count(1, 1024), "1",       Final),
    row("number_of_routing_shards",        Count(1, MAX),  "",        Final),
    row("routing_partition_size",          Count(1, 1024), "1",       Final),
    row("number_of_replicas",              Count(0, MAX),  "1",       Dynamic),
    row("auto_expand_replicas",            Any,            "false",   Dynamic),
    row("refresh_interval",                Time,           "1s",      Dynamic),
    row("gc_deletes",                      Time,           "60s",     Dynamic),
    row("hidden",                          Flag,           "false",   Dynamic),
    row("blocks.read",                     Flag,           "false",   Dynamic),
    row("blocks.write",                    Flag,           "false",   Dynamic),
    row("blocks.metadata",                 Flag,           "false",   Dynamic),
    row("blocks.read_only",                Flag,           "false",   Dynamic),
    row("blocks.read_only_allow_delete",   Flag,           "false",   Dynamic),
    row("mapping.total_fields.limit",      Count(0, MAX),  "1000",    Dynamic),
    row("mapping.depth.limit",             Count(1, MAX),  "20",      Dynamic),
    row("mapping.nested_fields.limit",     Count(0, MAX),  "50",      Dynamic),
    row("mapping.nested_objects.limit",    Count(0, MAX),  "10000",   Dynamic),
    row("mapping.field_name_length.limit", Count(1, MAX),  "50000",   Dynamic),
    row("mapping.coerce",                  Flag,           "true",    Static),
    row("mapping.ignore_malformed",        Flag,           "false",   Static),
    row("max_result_window",               Count(1, MAX),  "10000",   Dynamic),
    row("max_inner_result_window",         Count(1, MAX),  "100",     Dynamic),
    row("max_rescore_window",              Count(1, MAX),  "",        Dynamic),
    row("max_docvalue_fields_search",      Count(0, MAX),  "100",     Dynamic),
    row("max_script_fields",               Count(0, MAX),  "32",      Dynamic),
    row("max_terms_count",                 Count(1, MAX),  "65536",   Dynamic),
    row("max_regex_length",                Count(1, MAX),  "1000",    Dynamic),
    row("max_ngram_diff",                  Count(0, MAX),  "1",       Dynamic),
    row("max_shingle_diff",                Count(0, MAX),  "3",       Dynamic),
    row("max_slices_per_scroll",           Count(1, MAX),  "1024",    Dynamic),
    row("analyze.max_token_count",         Count(1, MAX),  "10000",   Dynamic),
    row("highlight.max_analyzed_offset",   Count(1, MAX),  "1000000", Dynamic),
    row("query.default_field",             List,           "*",       Dynamic),
    row("query_string.lenient",            Flag,           "false",   Static),
    row("suggest.record_queries",          Flag,           "false",   Dynamic),
    row("analysis.chinese.*",              Any,            "",        Dynamic),
    row("analysis.*",                      Any,            "",        Static),
    row("similarity.*",                    Any,            "",        Static),
    row("routing.allocation.include.*",    Nodes,          "",        Dynamic),
    row("routing.allocation.exclude.*",    Nodes,          "",        Dynamic),
    row("routing.allocation.require.*",    Nodes,          "",        Dynamic),
    row("search.slowlog.threshold.query.warn",   Time,      "",        Dynamic),
    row("search.slowlog.threshold.query.info",   Time,      "",        Dynamic),
    row("search.slowlog.threshold.query.debug",  Time,      "",        Dynamic),
    row("search.slowlog.threshold.query.trace",  Time,      "",        Dynamic),
    row("search.slowlog.threshold.fetch.warn",   Time,      "",        Dynamic),
    row("search.slowlog.threshold.fetch.info",   Time,      "",        Dynamic),
    row("search.slowlog.threshold.fetch.debug",  Time,      "",        Dynamic),
    row("search.slowlog.threshold.fetch.trace",  Time,      "",        Dynamic),

    // These tune Elasticsearch's own machinery and change no result: they are kept, and unused.
    row("codec",                           OneOf(&["default", "best_compression"]), "", Static),
    row("translog.durability",             OneOf(&["request", "async"]), "", Dynamic),
    row("translog.sync_interval",          Time,           "",        Dynamic),
    row("translog.flush_threshold_size",   Size,           "",        Dynamic),
    row("merge.policy.*",                  Any,            "",        Dynamic),
    row("merge.scheduler.*",               Any,            "",        Dynamic),
    row("priority",                        Count(0, MAX),  "",        Dynamic),
    row("max_refresh_listeners",           Count(0, MAX),  "",        Dynamic),
    row("queries.cache.enabled",           Flag,           "",        Static),
    row("requests.cache.enable",           Flag,           "",        Dynamic),
    row("search.idle.after",               Time,           "",        Dynamic),
    row("unassigned.node_left.delayed_timeout", Time,      "",        Dynamic),

    row("default_pipeline",                Unsupported,    "",        Dynamic),
    row("final_pipeline",                  Unsupported,    "",        Dynamic),
    row("sort.*",                          Unsupported,    "",        Final),
    row("routing.*",                       Unsupported,    "",        Dynamic),
    row("lifecycle.*",                     Unsupported,    "",        Dynamic),
    row("*.slowlog.*",                     Unsupported,    "",        Dynamic),
    row("write.wait_for_active_shards",    Unsupported,    "",        Dynamic),
    row("uuid",                            Private,        "",        Final),
    row("creation_date",                   Private,        "",        Final),
    row(super::EARLIER_SHARDS,             List,           "",        Final),
    row("provided_name",                   Private,        "",        Final),
    row("version.*",                       Private,        "",        Final),
];

impl Setting {
    /// The setting that `name`, without `index.`, belongs to.
    pub fn find(name: &str) -> Result<&'static Self> {
        let found = SETTINGS.iter().find(|row| pattern::matches(row.name, name));
        found.ok_or_else(|| {
            let names = SETTINGS.iter().map(|row| row.name);
            let hint = json::did_you_mean(name, names.filter(|name| !pattern::is_wildcard(name)))
                .map(|meant| format!(" did you mean [index.{meant}]?"));
            let hint = hint.unwrap_or_default();
            ErrorKind::IllegalArgument.because(format!("unknown setting [index.{name:.200}]{hint}"))
        })
    }

    /// Checks a value, which is a string or a list of them.
    pub fn check(&self, name: &str, value: &Value) -> Result<()> {
        let name = format!("index.{name}");
        let text = value.as_str().map_or_else(|| value.to_string(), Into::into);
        let failed = format!("Failed to parse value [{text:.100}] for setting [{name}]");
        let reason = match self.kind {
            Any | List => return Ok(()),
            Time => return units::parse_duration(&text, &name).map(drop),
            Size => return units::parse_byte_size(&text, &name).map(drop),
            Flag if text == "true" || text == "false" => return Ok(()),
            Flag => format!("{failed} as only [true] or [false] are allowed."),
            OneOf(choices) if choices.contains(&text.to_lowercase().as_str()) => return Ok(()),
            OneOf(choices) => format!("{failed} must be one of [{}]", choices.join(", ")),
            Count(min, max) => match text.parse::<i64>() {
                Ok(count) if count < min.into() => format!("{failed} must be >= {min}"),
                Ok(count) if count > max.into() => format!("{failed} must be <= {max}"),
                Ok(_) => return Ok(()),
                Err(_) => failed,
            },
            Nodes
                if name
                    .splitn(5, '.')
                    .last()
                    .is_some_and(|it| NODE_ATTRIBUTES.contains(&it)) =>
            {
                return Ok(());
            }
            Nodes => format!(
                "setting [{name:.200}] must end in one of [{}]",
                NODE_ATTRIBUTES.join(", ")
            ),
            Unsupported => format!("setting [{name}] is not supported"),
            Private => format!("private index setting [{name}] can not be set explicitly"),
        };
        Err(ErrorKind::IllegalArgument.because(reason))
    }
}
