use std::time::Duration;

use flotilla_model::settings::{IndexSettings, SettingsUpdate};
use flotilla_model::{Result, routing, units};
use serde_json::{Value, json};

fn update(settings: &IndexSettings, change: Value) -> Result<IndexSettings> {
    settings.updated(&SettingsUpdate {
        settings: change,
        preserve_existing: false,
    })
}

#[test]
fn nested_and_dotted_names_are_the_same_settings() {
    let nested = json!({"index": {"number_of_shards": 3, "blocks": {"write": true}}});
    let dotted = json!({"number_of_shards": "3", "index.blocks.write": "true"});
    assert_eq!(
        IndexSettings::create(nested),
        IndexSettings::create(dotted.clone())
    );
    assert_eq!(IndexSettings::create(dotted).unwrap().routing_shards, 768);
}

#[test]
fn null_restores_a_default() {
    let off = update(&IndexSettings::default(), json!({"refresh_interval": -1})).unwrap();
    assert_eq!(off.refresh_interval, None);
    let restored = update(&off, json!({"refresh_*": null})).unwrap();
    assert_eq!(restored.refresh_interval, Some(Duration::from_secs(1)));
}

#[test]
fn a_bad_change_names_its_setting() {
    for (change, expected) in [
        (
            json!({"number_of_shards": 2}),
            "non dynamic settings [[index.number_of_shards]]",
        ),
        (
            json!({"refresh_intervall": "1s"}),
            "did you mean [index.refresh_interval]?",
        ),
        (
            json!({"number_of_replicas": -1}),
            "[index.number_of_replicas] must be >= 0",
        ),
        (
            json!({"default_pipeline": "p"}),
            "[index.default_pipeline] is not supported",
        ),
    ] {
        let error = update(&IndexSettings::default(), change).unwrap_err();
        assert!(error.reason().contains(expected), "{error}");
    }
}

#[test]
fn a_distance_is_in_metres_unless_it_names_a_unit() {
    assert_eq!(units::parse_distance("2.5km"), Ok(2500.0));
    assert_eq!(units::parse_distance("12"), Ok(12.0));
    assert!(units::parse_distance("3 leagues").is_err());
}

#[test]
fn keys_land_on_the_shards_that_opensearch_picks() {
    let settings = IndexSettings::create(json!({"number_of_shards": 5})).unwrap();
    let keys = ["1", "2", "3", "north", "été", "😀"];
    assert_eq!(
        keys.map(|key| routing::shard_of(&settings, key, None)),
        [4, 3, 0, 2, 3, 2]
    );
}
