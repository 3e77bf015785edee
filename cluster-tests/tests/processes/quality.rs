//! Evaluations and scores across nodes, restarts and layouts. The formulas are in the scenarios.

use std::thread;

use cluster_tests::harness::{Cluster, Http};
use serde_json::{Value, json};

const JOURNAL: &str = ".flotilla-evaluations";

fn evaluate(node: &Http, item: &str, evaluator: &str, score: f64) {
    let body = json!({"evaluator": evaluator, "scores": {"overall": score}});
    node.post(&format!("/api/quality/{item}/evaluation"), body)
        .ok();
}

fn score(node: &Http, item: &str) -> Value {
    node.get(&format!("/api/quality/{item}/score")).ok()
}

#[test]
fn concurrent_evaluations_all_count_at_once_on_every_node_and_outlive_them() {
    const WRITERS: usize = 6;
    const EACH: usize = 7;
    let mut cluster = Cluster::start(3);
    let idea = json!({"title": "Solar roofs", "authors": ["u1"]});
    cluster[0].put("/ideas/_doc/1", idea).expect(201);
    let nodes = cluster.clients();
    thread::scope(|scope| {
        for writer in 0..WRITERS {
            let (here, there) = (&nodes[writer % 3], &nodes[(writer + 1) % 3]);
            scope.spawn(move || {
                let own = format!("own{writer}");
                here.put(&format!("/tasks/_doc/{own}"), json!({})).ok();
                for turn in 0..EACH {
                    evaluate(here, "idea/1", &format!("{writer}-{turn}"), 5.0);
                    evaluate(there, "idea/1", "undecided", 1.0 + writer as f64 / 2.0);
                    evaluate(here, &format!("task/{own}"), &turn.to_string(), 4.0);
                    assert_eq!(
                        score(there, &format!("task/{own}"))["evaluations"],
                        turn + 1
                    );
                }
            });
        }
    });
    evaluate(&nodes[0], "idea/1", "undecided", 5.0);
    let expected = score(&nodes[1], "idea/1");
    assert_eq!(expected["evaluations"], WRITERS * EACH + 1);
    assert_eq!(expected["score"], 4.869565);
    assert_eq!(score(&nodes[2], "idea/1"), expected);
    let reputation = score(&nodes[0], "user/u1");

    cluster.wait_for_green();
    cluster[0].kill();
    assert_eq!(score(&nodes[1], "idea/1"), expected);
    cluster.kill_all();
    cluster.start_all();
    cluster.wait_for_green();
    for node in &nodes {
        assert_eq!(score(node, "idea/1"), expected);
        assert_eq!(score(node, "user/u1"), reputation);
    }
}

#[test]
fn a_late_retry_does_not_undo_a_newer_evaluation() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    node.put("/ideas/_doc/1", json!({})).ok();
    let first = || {
        let request = node.request("POST", "/api/quality/idea/1/evaluation");
        let body = json!({"evaluator": "u2", "scores": {"overall": 1}});
        request.header("Idempotency-Key", "a").json(&body).send()
    };
    first().expect(201);
    evaluate(node, "idea/1", "u2", 5.0);
    first().expect(201);
    assert_eq!(score(node, "idea/1")["mean"], 5);
}

#[test]
fn a_journal_of_many_pages_reads_the_same_on_any_number_of_shards() {
    const OTHERS: usize = 5_500;
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    for id in 0..4 {
        node.put(&format!("/ideas/_doc/{id}"), json!({"authors": "u1"}))
            .ok();
        evaluate(node, &format!("idea/{id}"), "u2", 1.0 + f64::from(id));
    }
    let stored = |evaluator: usize| {
        let entry = json!({
            "subject": "ideas/0", "fact": "evaluation", "type": "idea", "evaluated_at": 0,
            "evaluator": evaluator.to_string(), "scores": {"overall": 4},
        });
        [json!({"index": {"routing": "ideas/0"}}), entry]
    };
    let path = format!("/{JOURNAL}/_bulk?refresh=true");
    node.bulk(&path, (0..OTHERS).flat_map(stored)).ok();
    assert_eq!(score(node, "idea/0")["evaluations"], OTHERS + 1);

    let before = score(node, "user/u1");
    let task = node.start_task(&format!("/{JOURNAL}/_reshard"), json!({"shards": 3}));
    assert_eq!(node.until_task_ends(&task)["response"]["shards"], 3);
    assert_eq!(score(node, "user/u1"), before);
    for id in 1..4 {
        evaluate(node, &format!("idea/{id}"), "u2", 5.0);
        let found = score(node, &format!("idea/{id}"));
        assert_eq!(
            (&found["evaluations"], &found["mean"]),
            (&json!(1), &json!(5))
        );
    }
}

#[test]
fn a_profile_lets_quality_lift_the_ranking_of_its_own_types() {
    let cluster = Cluster::start(1);
    let node = &cluster[0];
    for (id, place) in ["north", "south", "east"].into_iter().enumerate() {
        let recipe = json!({"title": format!("Lentil soup {place}"), "cooks": ["u1"]});
        node.put(&format!("/recipes/_doc/{id}?refresh=true"), recipe)
            .ok();
    }
    for (name, quality) in [("plain", 0), ("lifted", 1)] {
        let categories = json!({"recipes": {"authors": "cooks"}});
        let profile = json!({"categories": categories, "quality": quality});
        node.put(&format!("/api/profiles/{name}"), profile).ok();
    }
    let evaluate = |id: u32, evaluator: &str, score: u32| {
        let path = format!("/api/quality/recipe/{id}/evaluation?profile=plain");
        node.post(
            &path,
            json!({"evaluator": evaluator, "scores": {"taste": score}}),
        )
    };
    evaluate(0, "u1", 5).expect(400);
    evaluate(0, "u2", 1).expect(201);
    evaluate(2, "u2", 5).expect(201);
    let ranking = |profile: &str| {
        let path = format!("/api/match/query?query=lentil&profile={profile}");
        let found = node.get(&path).ok();
        let found = found["results"]["recipes"].as_array().unwrap().iter();
        Value::from_iter(found.map(|it| it["id"].clone()))
    };
    assert_eq!(ranking("plain"), json!(["0", "1", "2"]));
    assert_eq!(ranking("lifted"), json!(["2", "1", "0"]));
}
