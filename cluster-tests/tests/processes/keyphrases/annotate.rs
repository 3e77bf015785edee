//! `_annotate` reaches every document, harms no edit, and repeats no work.

use cluster_tests::harness::Cluster;

use super::*;

const ANNOTATE: &str = "/api/keyphrases/_annotate";

fn article(number: usize) -> Value {
    let topic = coined(number);
    json!({"title": format!("The {topic} pump"), "text": format!("A {topic} pump heats the house.")})
}

#[track_caller]
fn annotate(node: &Http, body: Value) -> Value {
    let mut task = node.until_task_ends(&node.start_task(ANNOTATE, body));
    assert!(task["error"].is_null(), "{task}");
    task["response"].take()
}

fn counts(response: &Value) -> [u64; 3] {
    ["extracted", "updated", "noops"].map(|name| response[name].as_u64().unwrap())
}

fn sources(node: &Http) -> Vec<Value> {
    let found = wait_for("a whole search", || {
        let found = node.get("/articles/_search?size=10000").json();
        (found["_shards"]["failed"] == 0).then_some(found)
    });
    found["hits"]["hits"]
        .as_array()
        .unwrap()
        .iter()
        .map(|hit| hit["_source"].clone())
        .collect()
}

#[track_caller]
fn assert_annotated(source: &Value, target: &str) {
    let topic = source["text"].as_str().unwrap().split(' ').nth(1).unwrap();
    assert!(source[target].to_string().contains(topic), "{source}");
}

#[test]
fn tight_limits_on_searches_do_not_stop_annotation() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    let brief = json!({"persistent": {"search.max_keep_alive": "30s"}});
    node.put("/_cluster/settings", brief).ok();
    let narrow = json!({"settings": {"max_slices_per_scroll": 2}});
    node.put("/articles", narrow).ok();
    load(node, "articles", (0..5).map(article));
    let response = annotate(node, json!({"index": "articles"}));
    assert_eq!(counts(&response), [5, 5, 0]);
}

#[test]
fn every_document_is_annotated_though_a_node_is_killed() {
    const DOCUMENTS: usize = 1000;
    let mut cluster = Cluster::start(3);
    let settings = json!({"settings": {"number_of_shards": 3, "number_of_replicas": 1}});
    cluster[0].put("/articles", settings).ok();
    load(&cluster[0], "articles", (0..DOCUMENTS).map(article));
    cluster.wait_for_green();
    let (node, victim) = (cluster[0].http(), cluster[2].name().to_owned());
    let holds_a_unit = |task: &Value| {
        let running = task["task"]["status"]["units"]["running"].as_array();
        running.is_some_and(|units| units.iter().any(|unit| unit["node"] == victim))
    };

    // A task that ends before the victim is seen at work proves nothing, so another is started.
    let mut attempts = 0..;
    let (target, task) = wait_for("the victim to hold a unit", || {
        let target = format!("phrases_{}", attempts.next()?);
        let task = node.start_task(
            ANNOTATE,
            json!({"index": "articles", "fields": ["title", "text"], "target": target}),
        );
        let seen = wait_for("a lease", || {
            Some(node.get(&task).ok())
                .filter(|task| task["completed"] == true || holds_a_unit(task))
        });
        holds_a_unit(&seen).then_some((target, task))
    });
    cluster[2].kill();

    let response = node.until_task_ends(&task)["response"].take();
    let [_, updated, noops] = counts(&response);
    assert_eq!(updated + noops, DOCUMENTS as u64, "{response}");
    let sources = sources(&node);
    assert_eq!(sources.len(), DOCUMENTS);
    sources
        .iter()
        .for_each(|source| assert_annotated(source, &target));
}

#[test]
fn a_second_run_does_only_what_changed() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    load(node, "articles", (0..40).map(article));
    let request = json!({"index": "articles"});
    assert_eq!(counts(&annotate(node, request.clone())), [40, 40, 0]);
    let first = node.get("/articles/_doc/0").ok();
    assert_eq!(
        first["_source"]["keyphrases"],
        json!(phrases(node, article(0)))
    );

    assert_eq!(counts(&annotate(node, request.clone())), [0, 0, 40]);
    node.post("/articles/_update/1", json!({"doc": article(100)}))
        .ok();
    node.post("/articles/_update/2", json!({"doc": {"votes": 3}}))
        .ok();
    node.put("/articles/_doc/new?routing=key", article(101))
        .ok();
    assert_eq!(counts(&annotate(node, request)), [3, 2, 39]);
    assert_eq!(node.get("/articles/_doc/0").ok(), first);
    sources(node)
        .iter()
        .for_each(|source| assert_annotated(source, "keyphrases"));

    let [extracted, ..] = counts(&annotate(node, json!({"index": "articles", "size": 1})));
    assert_eq!(extracted, 41, "other options make every document new");
}

#[test]
fn edits_made_meanwhile_are_kept() {
    const DOCUMENTS: usize = 400;
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    load(node, "articles", (0..DOCUMENTS).map(article));
    let request = json!({"index": "articles", "fields": ["text"]});
    let task = node.start_task(ANNOTATE, request.clone());

    // Each round rewrites a quarter of the documents, until the task has ended.
    let mut expected: Vec<_> = (0..DOCUMENTS).map(article).collect();
    for round in 1..=20 {
        let edited = (round % 4..DOCUMENTS).step_by(4);
        let lines = edited.flat_map(|id| {
            expected[id] = article(round * DOCUMENTS + id);
            [
                json!({"update": {"_id": id.to_string()}}),
                json!({"doc": expected[id]}),
            ]
        });
        assert_eq!(node.bulk("/articles/_bulk", lines).ok()["errors"], false);
        if node.get(&task).ok()["completed"] == true {
            break;
        }
    }
    assert_eq!(node.until_task_ends(&task)["response"]["failed"], 0);

    annotate(node, request);
    let sources = sources(node);
    sources
        .iter()
        .for_each(|source| assert_annotated(source, "keyphrases"));
    let texts =
        |sources: &[Value]| Vec::from_iter(sources.iter().map(|one| one["text"].to_string()));
    assert_eq!(texts(&sources), texts(&expected));
}

#[test]
fn a_document_that_cannot_hold_keyphrases_fails_alone() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    let several = json!({"text": "A heat pump.", "about": [{"by": "me"}, {"by": "you"}]});
    load(
        node,
        "articles",
        [article(0), several.clone(), json!({"votes": 1})].into_iter(),
    );
    let response = annotate(
        node,
        json!({"index": "articles", "fields": "text", "target": "about.phrases"}),
    );
    assert_eq!(
        (counts(&response), &response["failures"][0]["id"]),
        ([3, 1, 1], &json!("1"))
    );
    assert_eq!(node.get("/articles/_source/1").ok(), several);
}
