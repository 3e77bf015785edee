use std::collections::BTreeSet;

use super::DESCRIPTION;
use crate::routes::table;

/// The words that Elasticsearch's and OpenSearch's paths are made of. A route with any other word is
/// our own, and has to be described.
const THEIR_WORDS: &str = "
    _alias _aliases _all _analyze _block _bulk _cancel _cat _cleanup _clone _close _cluster
    _component_template _count _create _doc _execute _execute_retention _explain _field_caps _flush
    _forcemerge _index_template _mapping _mappings _mget _msearch _mtermvectors _nodes _open _pit
    _refresh _resolve _restore _rollover _search _search_shards _segments _settings _shrink _simulate
    _simulate_index _slm _snapshot _source _split _stats _status _tasks _template _termvectors _update
    _validate _verify aliases allocation count explain field health index indices nodes point_in_time
    policy query repositories scroll segments settings shards snapshots state stats tasks templates
    _authenticate _disable _enable _has_privileges _password _security api_key grant role user
    _scripts painless
    _delete_by_query _reindex _rethrottle _update_by_query
";

fn is_ours(path: &str) -> bool {
    let is_theirs = |word| THEIR_WORDS.split_whitespace().any(|it| it == word);
    let mut words = path
        .split('/')
        .filter(|it| !it.is_empty() && !it.starts_with('{'));
    // The web pages are for people.
    !path.starts_with("/_ui") && !words.all(is_theirs)
}

#[test]
fn every_route_of_our_own_is_described_and_every_description_has_a_route() {
    let paths = DESCRIPTION["paths"].as_object().unwrap();
    let mut described = BTreeSet::new();
    for (path, item) in paths {
        let methods = item.as_object().unwrap().keys();
        let methods = methods.filter(|key| *key != "parameters");
        described.extend(methods.map(|method| format!("{} {path}", method.to_uppercase())));
    }
    let (mut served, mut ours) = (BTreeSet::new(), BTreeSet::new());
    for route in table() {
        for method in route.methods {
            let operation = format!("{method} {}", route.path);
            ours.extend(is_ours(route.path).then(|| operation.clone()));
            served.insert(operation);
        }
    }
    let undescribed = Vec::from_iter(ours.difference(&described));
    assert!(undescribed.is_empty(), "not described: {undescribed:#?}");
    let unserved = Vec::from_iter(described.difference(&served));
    assert!(unserved.is_empty(), "not served: {unserved:#?}");
}
