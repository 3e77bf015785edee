//! The nodes that an index's copies should keep off: `routing.allocation`, of it and of the cluster.

use std::collections::{BTreeMap, BTreeSet};

use flotilla_model::ids::NodeId;
use flotilla_model::pattern;
use flotilla_model::settings::IndexSettings;
use serde_json::Value;

use crate::metadata::settings::{ALLOCATION, listed};
use crate::metadata::{ClusterState, NodeInfo, host_and_port, node_id};

/// Lists of patterns, by rule and attribute: `exclude` and `_name`.
struct Rules<'a>(BTreeMap<(&'a str, &'a str), String>);

pub fn barred(state: &ClusterState, settings: &IndexSettings) -> BTreeSet<NodeId> {
    let of_cluster = state.settings();
    let rules = [
        Rules::among(of_cluster.given.all(), ALLOCATION),
        Rules::among(settings.given().iter(), "routing.allocation."),
    ];
    let is_barred = |node: &&NodeInfo| rules.iter().any(|rules| !rules.admit(node));
    let barred = state.nodes.values().filter(is_barred);
    barred.map(|node| node.id).collect()
}

impl<'a> Rules<'a> {
    fn among(settings: impl Iterator<Item = (&'a String, &'a Value)>, prefix: &str) -> Self {
        let rule = |(name, value): (&'a String, &Value)| {
            Some((name.strip_prefix(prefix)?.split_once('.')?, listed(value)))
        };
        let mut rules = BTreeMap::from_iter(settings.filter_map(rule));
        rules.retain(|_, patterns| !patterns.is_empty());
        Self(rules)
    }

    fn admit(&self, node: &NodeInfo) -> bool {
        let verdicts = |wanted: &'static str| {
            let rules = self.0.iter().filter(move |((rule, _), _)| *rule == wanted);
            rules.map(|((_, attribute), patterns)| fits(node, attribute, patterns))
        };
        verdicts("require").all(|fits| fits)
            && !verdicts("exclude").any(|fits| fits)
            && verdicts("include").reduce(|one, other| one || other) != Some(false)
    }
}

fn fits(node: &NodeInfo, attribute: &str, patterns: &str) -> bool {
    let value = match attribute {
        "_name" => Some(node.name.clone()),
        "_id" => Some(node_id(node.id)),
        "zone" => node.zone.clone(),
        _ => Some(host_and_port(&node.transport_address).0.to_owned()),
    };
    let mut patterns = patterns.split(',').map(str::trim);
    value.is_some_and(|value| patterns.any(|it| pattern::matches(it, &value)))
}
