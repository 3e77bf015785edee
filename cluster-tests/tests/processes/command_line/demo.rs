use std::fs;
use std::net::TcpListener;
use std::path::Path;

use cluster_tests::harness::{Http, Process, Served, Signal, Site, flotilla, wait_until};
use nix::sys::signal::kill;
use nix::unistd::Pid;
use tempfile::tempdir;

use super::{Ran, write};

const LAST_LINE: &str = "Ctrl-C stops the nodes and removes their data.";

/// Runs far from the checkout, with its temporary files in `scratch`.
fn start(scratch: &Path, paths: &[&Path]) -> Process {
    let mut demo = flotilla();
    demo.arg("demo").args(paths).current_dir(scratch);
    Process::spawn(demo.env("TMPDIR", scratch))
}

fn word_after<'a>(text: &'a str, before: &str) -> &'a str {
    let (_, rest) = text.rsplit_once(before).expect("the demo says this");
    rest.split([' ', ',']).next().unwrap_or_default()
}

fn is_empty(folder: &Path) -> bool {
    fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none())
}

#[test]
fn the_demo_shows_the_main_job_outlives_a_node_and_leaves_nothing() {
    // Whether this or something else holds the port, the demo must do without it.
    let _holder = TcpListener::bind("127.0.0.1:9200");
    let scratch = tempdir().unwrap();
    let mut demo = start(scratch.path(), &[]);
    demo.wait_for_line(LAST_LINE);
    let shown = demo.stdout();
    for expected in [
        " hits in ",
        "Keyphrases: ",
        "Related documents:",
        "shares: ",
        "a made-up sample",
    ] {
        assert!(shown.contains(expected), "no [{expected}] in {shown}");
    }

    let victim = word_after(&shown, "kill -9 ").parse().unwrap();
    kill(Pid::from_raw(victim), Signal::SIGKILL).unwrap();
    demo.wait_for_line("node3 has ended");
    let cluster = Http::new(word_after(&shown, "The cluster is at "));
    cluster.get("/documents/_doc/README.md").ok();
    assert_eq!(
        word_after(&shown, "Open "),
        format!("{}/_ui/", cluster.url())
    );
    let matches = cluster
        .get("/api/match/realtime?text=energy+cooperative")
        .ok();
    for category in ["ideas", "documents", "pages", "tasks", "users"] {
        let best = &matches["results"][category][0];
        assert_eq!(best["labels"][0], "made up", "{category}: {best}");
    }

    demo.signal(Signal::SIGINT);
    assert!(Ran::ending(demo).ok().ends_with("removed their data.\n"));
    assert!(is_empty(scratch.path()));
}

#[test]
fn the_demo_searches_the_users_files_and_its_nodes_do_not_outlive_it() {
    let (scratch, folder) = (tempdir().unwrap(), tempdir().unwrap());
    write(
        folder.path(),
        "tea/green.txt",
        "Green tea is steamed, and then it is rolled.",
    );
    write(folder.path(), "tea/cups.md", "# Cups\n\nFor green tea.");
    let mut demo = start(scratch.path(), &[&folder.path().join("tea")]);
    demo.wait_for_line(LAST_LINE);
    let shown = demo.stdout();
    assert!(shown.contains(" search documents 'green tea' "), "{shown}");
    assert!(shown.contains("Cups  tea/cups.md"), "{shown}");

    demo.signal(Signal::SIGKILL);
    wait_until("the nodes to remove their data", || {
        is_empty(scratch.path())
    });
}

#[test]
fn a_demo_with_nothing_to_load_says_so_and_leaves_nothing() {
    let (scratch, empty) = (tempdir().unwrap(), tempdir().unwrap());
    Ran::ending(start(scratch.path(), &[Path::new("absent")])).fails_with("cannot read absent");
    Ran::ending(start(scratch.path(), &[empty.path()])).fails_with("found no text");
    assert!(is_empty(scratch.path()));
}

#[test]
fn the_demo_crawls_the_address_that_its_user_typed() {
    let (scratch, site) = (tempdir().unwrap(), Site::empty());
    site.set("/", Served::page("Cups", &["tea"]));
    site.set("/tea", Served::page("Green tea", &[]));
    let mut demo = start(scratch.path(), &[Path::new(&site.url("/"))]);
    demo.wait_for_line(LAST_LINE);
    let shown = demo.stdout();
    for expected in [
        "2 pages in the index pages",
        " search pages ",
        " match page ",
    ] {
        assert!(shown.contains(expected), "no [{expected}] in {shown}");
    }

    demo.signal(Signal::SIGINT);
    Ran::ending(demo).ok();
    assert!(is_empty(scratch.path()));
}
