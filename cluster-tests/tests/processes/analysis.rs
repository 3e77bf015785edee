use cluster_tests::harness::Cluster;
use serde_json::{Value, json};

#[test]
fn every_copy_changes_its_chinese_dictionary_at_the_same_document() {
    let mut cluster = Cluster::start(3);
    let index = json!({
        "settings": {"refresh_interval": -1},
        "mappings": {"properties": {"text": {"type": "text", "analyzer": "ik_smart"}}},
    });
    cluster[0].put("/posts", index).ok();
    cluster.wait_for_green();
    let post = json!({"text": "蓝瘦香菇"});

    cluster[0]
        .put("/posts/_doc/before", post.clone())
        .expect(201);
    cluster[2].kill();
    let words = json!({"analysis.chinese.extension_words": ["蓝瘦香菇"]});
    cluster[0].put("/posts/_settings", words).ok();
    cluster[1].put("/posts/_doc/after", post).expect(201);
    cluster[2].start();
    cluster.wait_for_green();
    cluster[0].post("/posts/_refresh", Value::Null).ok();

    for node in cluster.iter() {
        for (term, id) in [("香菇", "before"), ("蓝瘦香菇", "after")] {
            let path = "/posts/_search?preference=_only_local&filter_path=hits.hits._id";
            let found = node.post(path, json!({"query": {"term": {"text": term}}}));
            assert_eq!(
                found.ok(),
                json!({"hits": {"hits": [{"_id": id}]}}),
                "{}",
                node.name()
            );
        }
    }
}
