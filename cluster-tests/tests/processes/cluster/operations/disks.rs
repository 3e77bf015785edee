//! Disks fill up and files are damaged.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::process::Command;

use cluster_tests::faults::{Disk, Effect, Stage};
use cluster_tests::harness::Process;
use rand::SeedableRng;
use rand::distr::{Alphanumeric, SampleString};
use rand::rngs::StdRng;

use super::*;

fn files_ending(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let wanted = paths.filter(|path| path.extension().is_some_and(|end| end == extension));
    wanted.collect()
}

#[track_caller]
fn assert_refuses_writes_and_serves_reads(node: &Http, documents: u64) {
    wait_for_reason(node, "is short of disk space");
    let refused = node.put("/books/_doc/refused", json!({"n": 0}));
    assert!(
        refused.text().contains("writes resume when it has room"),
        "{refused}"
    );
    assert_eq!(refused.header("retry-after"), Some("1"));
    refused.expect(429);
    assert_eq!(node.get("/books/_source/7").ok(), json!({"n": 7}));
    assert_eq!(count_books(node), documents);
}

fn wait_for_room(node: &Http) {
    wait_until("room for a write", || {
        node.put("/books/_doc/refused", json!({"n": 0})).status == 201
    });
}

#[test]
fn a_full_disk_refuses_writes_keeps_reads_going_and_heals() {
    let mut stage = Stage::start(3);
    create_books(&stage.cluster, 1, 1);
    write_books(&stage.cluster[0], 0..10);
    assert_holds(&stage.cluster[0], 3, 10);
    let full = leader(&stage.cluster);

    let no_room = stage.impose(&[Effect::Disk(full, Disk::Full)]);
    for node in stage.cluster.iter() {
        assert_refuses_writes_and_serves_reads(node, 10);
    }
    stage.cluster[full].restart();
    assert_refuses_writes_and_serves_reads(&stage.cluster[(full + 1) % 3], 10);

    stage.lift(no_room);
    wait_for_room(&stage.cluster[full]);
    assert_every_copy_holds(&stage.cluster, 3, 11);
}

#[test]
fn a_merge_that_has_no_room_is_refused_and_stops_nothing() {
    let mut stage = Stage::start(1);
    let node = stage.cluster[0].http();
    create_books(&stage.cluster, 1, 0);
    for (ids, documents) in [(0..10, 10), (10..20, 20)] {
        write_books(&node, ids);
        assert_holds(&node, 1, documents);
    }
    let merge = || node.post("/books/_forcemerge?max_num_segments=1", Value::Null);

    let no_room = stage.impose(&[Effect::Disk(0, Disk::NearlyFull)]);
    assert_refuses_writes_and_serves_reads(&node, 20);
    let refused = merge();
    assert!(refused.text().contains("too little free disk"), "{refused}");
    assert_eq!(count_books(&node), 20);
    assert!(!stage.cluster[0].log().contains("has stopped"));

    stage.lift(no_room);
    wait_for_room(&node);
    assert_eq!(merge().ok()["_shards"]["successful"], 1);
}

/// Runs a stopped node on a disk of 64 MB that only it has mounted. Also returns a path on that disk.
fn on_small_disk(node: &Node) -> (Process, String) {
    let serve = node.command();
    fs::create_dir(node.data()).unwrap();
    let mut confined = Command::new("unshare");
    let script = r#"mount -t tmpfs -o size=64m none "$0" && exec "$@""#;
    confined.args(["-Urm", "sh", "-c", script]);
    confined.arg(node.data()).arg(serve.get_program());
    let mut process = Process::spawn(confined.args(serve.get_args()));
    process.wait_for_line("http://");
    let filler = format!(
        "/proc/{}/root{}/filler",
        process.pid(),
        node.data().display()
    );
    (process, filler)
}

#[test]
#[ignore = "mounts a small disk, which needs user namespaces"]
fn a_node_that_fills_its_own_disk_keeps_room_for_what_it_has_accepted() {
    let cluster = Cluster::builder(1).stopped();
    let (node, (process, filler)) = (cluster[0].http(), on_small_disk(&cluster[0]));
    fs::write(&filler, vec![1; 30 << 20]).unwrap();
    node.put("/books", json!({"mappings": {"dynamic": false}}))
        .ok();
    let mut random = StdRng::seed_from_u64(1);
    let mut write = || {
        let noise = Alphanumeric.sample_string(&mut random, 200_000);
        node.post("/books/_doc", json!({"noise": noise}))
    };

    let mut written = 0;
    // Room comes back each time that the log is emptied.
    for _ in 0..3 {
        let refused = loop {
            match write() {
                accepted if accepted.status == 201 => written += 1,
                refused => break refused,
            }
        };
        assert!(refused.text().contains("disk usage"), "{refused}");
        node.post("/books/_refresh", Value::Null).ok();
        node.post("/books/_flush", Value::Null).ok();
    }
    assert_eq!(count_books(&node), written);
    let merge = "/books/_forcemerge?max_num_segments=1";
    let refused = node.post(merge, Value::Null);
    assert!(refused.text().contains("too little free disk"), "{refused}");

    fs::remove_file(filler).unwrap();
    wait_for_room(&node);
    let log = process.stderr();
    assert!(!log.contains("has stopped"), "{log}");
}

#[test]
#[ignore = "mounts a small disk, which needs user namespaces"]
fn a_lone_node_serves_reads_from_a_disk_that_is_full_to_the_last_byte() {
    let cluster = Cluster::builder(1).stopped();
    let (node, (process, filler)) = (cluster[0].http(), on_small_disk(&cluster[0]));
    let settings = json!({"settings": {"refresh_interval": -1}});
    node.put("/books", settings).ok();
    write_books(&node, 0..100);

    let filled = io::copy(&mut io::repeat(1), &mut File::create(&filler).unwrap());
    assert_eq!(filled.unwrap_err().kind(), io::ErrorKind::StorageFull);
    // The books are only in the log, so even searching them takes room.
    node.post("/books/_refresh", Value::Null).ok();
    assert_refuses_writes_and_serves_reads(&node, 100);

    fs::remove_file(filler).unwrap();
    wait_for_room(&node);
    node.post("/books/_refresh", Value::Null).ok();
    assert_eq!(count_books(&node), 101);
    assert!(!process.stderr().contains("panicked"));
}

#[test]
fn a_segment_that_rots_while_its_node_runs_is_found_and_rebuilt() {
    let cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    write_books(&cluster[0], 0..200);
    cluster[0].post("/books/_flush", Value::Null).ok();
    let damaged = &cluster[leader(&cluster)];

    let segment = files_ending(&copy_folders(damaged, "shards")[0], "seg").remove(0);
    let middle = fs::metadata(&segment).unwrap().len() / 2;
    let file = File::options().write(true).open(segment).unwrap();
    file.write_all_at(b"rotten", middle).unwrap();
    wait_until("a rebuild", || damaged.log().contains("is being rebuilt"));
    assert!(damaged.log().contains("is corrupt"));
    write_books(damaged, 200..210);
    assert_every_copy_holds(&cluster, 3, 210);
}

#[test]
fn logs_whose_ends_are_torn_or_cut_are_made_whole_from_the_others() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 1, 1);
    let traffic = Traffic::through(&cluster[2..]);
    let tears: [fn(&mut File) -> io::Result<()>; 2] = [
        |log| log.write_all(&[0, 0, 0, 1, 0xde, 0xad, 0xbe, 0xef, 7]),
        |log| log.set_len(log.metadata()?.len() - 5),
    ];
    for (place, tear) in tears.into_iter().enumerate() {
        cluster[place].kill();
        for group in fs::read_dir(cluster[place].data().join("logs")).unwrap() {
            let last = files_ending(&group.unwrap().path(), "wal")
                .into_iter()
                .max();
            tear(&mut File::options().append(true).open(last.unwrap()).unwrap()).unwrap();
        }
        cluster[place].start();
        cluster.wait_for_green();
    }
    assert_holds(&cluster[0], 3, traffic.stop());
}

#[test]
fn damaged_metadata_is_rebuilt_from_the_others_and_the_shards_stay() {
    let mut cluster = Cluster::start(3);
    create_books(&cluster, 3, 0);
    write_books(&cluster[0], 0..30);
    cluster[0].kill();
    let logs = files_ending(&cluster[0].data().join("logs/metadata"), "wal");
    let log = File::options().write(true).open(&logs[0]).unwrap();
    log.write_all_at(b"rotten", 40).unwrap();

    cluster[0].start();
    cluster.settle(3);
    assert!(cluster[0].log().contains("the metadata is being rebuilt"));
    assert_holds(&cluster[0], 1, 30);
    wait_until("its vote", || voters(&cluster[1]).len() == 3);
    cluster[2].kill();
    cluster[0].put("/films", Value::Null).ok();
}
