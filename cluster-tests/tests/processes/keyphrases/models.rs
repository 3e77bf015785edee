//! Named models are trained, replicated and swapped while the cluster serves.

use cluster_tests::harness::{Cluster, Reply};
use flotilla_client::{
    AnnotateRequest, Client, KeyphraseModel, KeyphraseOptions, KeyphraseRequest, TrainRequest,
};

use super::*;

const MODEL: &str = "/api/keyphrases/models/filing";

fn train(node: &Http, labels: &str) -> Value {
    let body = json!({"index": "examples", "fields": ["text"], "labels": labels});
    node.until_task_ends(&node.start_task(&format!("{MODEL}/_train"), body))
}

fn upload(node: &Http, file: &[u8]) -> Reply {
    node.request("PUT", MODEL)
        .body("application/octet-stream", file.to_vec())
        .send()
}

/// Whether the best phrase of a new text is the one that the examples teach.
fn has_learned(node: &Http, model: &str) -> bool {
    let unseen = labelled(999);
    json!(phrases(
        node,
        json!({"text": unseen["text"], "model": model, "size": 1})
    )) == unseen["tags"]
}

#[test]
fn a_model_is_replicated_swapped_and_kept_when_its_successor_is_broken() {
    let mut cluster = Cluster::start(3);
    load(&cluster[0], "examples", (0..60).map(labelled));
    cluster[0]
        .put(
            "/examples/_doc/stray",
            json!({"text": "A heat pump.", "absent": "zebras"}),
        )
        .ok();
    assert!(!has_learned(&cluster[0], "default"));
    assert_eq!(train(&cluster[0], "tags")["response"]["documents"], 60);
    assert!((0..3).all(|node| has_learned(&cluster[node], "filing")));

    let trained = cluster[1].get(&format!("{MODEL}/_download")).body;
    let mut flipped = trained.clone();
    flipped[trained.len() / 2] ^= 1;
    for (file, cause) in [
        (&flipped[..], "checksum"),
        (&trained[..1000], "cut short"),
        (b"{}", "not a keyphrase model"),
    ] {
        let refusal = upload(&cluster[2], file).expect(400);
        assert!(
            refusal["error"]["reason"].as_str().unwrap().contains(cause),
            "{refusal}"
        );
    }
    let failure = train(&cluster[1], "absent")["error"].to_string();
    assert!(
        failure.contains("occurs in its document's text"),
        "{failure}"
    );
    assert!((0..3).all(|node| has_learned(&cluster[node], "filing")));

    let built_in = cluster[0]
        .get("/api/keyphrases/models/default/_download")
        .body;
    upload(&cluster[0], &built_in).expect(200);
    assert!((0..3).all(|node| !has_learned(&cluster[node], "filing")));
    upload(&cluster[0], &trained).expect(200);

    cluster.wait_for_green();
    cluster.kill_all();
    cluster[1].spawn();
    cluster[2].start();
    wait_for("the model to be read from disk", || {
        cluster[2]
            .post("/api/keyphrases", json!({"text": "a", "model": "filing"}))
            .is_success()
            .then_some(())
    });
    assert!(has_learned(&cluster[2], "filing"));
}

#[test]
fn the_client_trains_annotates_and_deletes() {
    let cluster = Cluster::start(1);
    load(&cluster[0], "examples", (0..30).map(labelled));
    let client = Client::new([cluster[0].url()]).unwrap();
    let test = async {
        let request = TrainRequest::new("examples", "tags").from_scratch(true);
        let task = client.train_keyphrase_model("filing", &request).await?;
        let model: KeyphraseModel = client.wait_for_task(&task).await?.outcome()?;
        assert_eq!(client.keyphrase_models().await?[1..], [model]);
        let file = client.download_keyphrase_model("filing").await?;
        client.put_keyphrase_model("copy", file).await?;

        let options = KeyphraseOptions::new().model("copy").size(1);
        let request = AnnotateRequest::new("examples")
            .fields(["text"])
            .options(options);
        let task = client
            .wait_for_task(&client.annotate(&request).await?)
            .await?;
        assert_eq!(task.count("updated"), 30);
        let annotated = client.get::<Value>("examples", "7").await?.unwrap().source;
        assert_eq!(annotated["keyphrases"], annotated["tags"]);

        client.delete_keyphrase_model("copy").await?;
        let refusal = client
            .keyphrases(&KeyphraseRequest::new("a").model("copy"))
            .await;
        assert_eq!(
            refusal.unwrap_err().kind(),
            Some("resource_not_found_exception")
        );
        Ok::<_, flotilla_client::Error>(())
    };
    tokio::runtime::Runtime::new()
        .unwrap()
        .block_on(test)
        .unwrap();
}
