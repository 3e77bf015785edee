//! Data that a release stored opens whole in every later one.
//!
//! `fixtures/` keeps a data folder for each format, as a node left it when it was killed: some
//! writes are in checkpoints, and the rest only in the logs. From format 2 on, a repository of
//! backups lies beside it. Never change one. When a format changes, add one with
//! `cargo test -p cluster-tests --test processes -- --ignored add_a_fixture`.

mod additions;
mod documents;
mod records;

use std::fs;
use std::path::{Path, PathBuf};

use cluster_tests::harness::{Cluster, workspace};
use serde_json::json;
use walkdir::WalkDir;

fn fixtures() -> PathBuf {
    workspace().join("cluster-tests/fixtures")
}

fn copy_folder(from: &Path, to: &Path) {
    for entry in WalkDir::new(from).into_iter().map(Result::unwrap) {
        let target = to.join(entry.path().strip_prefix(from).unwrap());
        if entry.file_type().is_dir() {
            fs::create_dir_all(target).unwrap();
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

/// The numbers of the formats that have a fixture.
fn formats() -> Vec<u32> {
    let exists = |format: &u32| fixtures().join(format!("format-{format}")).exists();
    (1..).take_while(exists).collect()
}

fn stopped_node(format: u32) -> Cluster {
    let builder = Cluster::builder(1).with_backups();
    let builder = builder.args(&["--crawl-allow", "127.0.0.1/32"]);
    match format {
        ..3 => builder.stopped(),
        _ => builder.secured().stopped(),
    }
}

#[test]
fn every_released_format_opens_whole_and_takes_new_writes() {
    assert!(formats().len() >= 3);
    for format in formats() {
        let mut cluster = stopped_node(format);
        copy_folder(
            &fixtures().join(format!("format-{format}")),
            cluster[0].data(),
        );
        if format >= 2 {
            let backups = fixtures().join(format!("backups-{format}"));
            copy_folder(&backups, &cluster.folder().join("backups"));
        }
        let check = |cluster: &Cluster| {
            cluster.wait_for_health("wait_for_status=yellow");
            documents::check(&cluster[0]);
            if format >= 2 {
                records::check(&cluster[0]);
            }
            if format >= 3 {
                additions::check(&cluster[0], cluster[0].data());
            }
        };
        cluster.start_all();
        check(&cluster);

        let revised = documents::book("The Jungle Books", 205);
        cluster[0].put("/books/_doc/2", revised).ok();
        let merge = "/books/_forcemerge?max_num_segments=1";
        cluster[0].post(merge, json!({})).ok();
        cluster[0].restart();
        check(&cluster);
    }
}

#[test]
#[ignore = "writes to the repository"]
fn add_a_fixture() {
    let format = formats().len() as u32 + 1;
    let mut cluster = stopped_node(format);
    cluster.start_all();
    records::write(&cluster[0]);
    additions::write(&cluster[0], cluster[0].data());
    documents::write(&cluster[0]);
    documents::check(&cluster[0]);
    cluster[0].kill();
    copy_folder(
        cluster[0].data(),
        &fixtures().join(format!("format-{format}")),
    );
    let backups = fixtures().join(format!("backups-{format}"));
    copy_folder(&cluster.folder().join("backups"), &backups);
}
