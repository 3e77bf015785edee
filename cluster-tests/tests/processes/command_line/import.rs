use std::io::Write;
use std::path::Path;
use std::process::Stdio;

use cluster_tests::harness::{Cluster, Http, Port, wait_until};
use serde_json::{Value, json};
use tempfile::tempdir;

use super::{Ran, command, write};
use crate::gzip;

pub(super) fn import(node: &Http, folder: &Path, arguments: &[&str]) -> Ran {
    let mut import = command(node.url(), &["import"]);
    Ran::of(import.args(arguments).current_dir(folder))
}

pub(super) fn count(node: &Http, index: &str) -> Value {
    node.get(&format!("/{index}/_count")).json()["count"].take()
}

#[test]
fn a_bad_line_is_reported_with_its_place_and_fails_alone() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    let lines: [&[u8]; 8] = [
        br#"{"id": 1,  "pages": 1.50}"#,
        br#"{"id": 2, "pages": }"#,
        b"",
        b"[3]",
        br#"{"id": 4, "pages": "many"}"#,
        b"{\"id\": 5, \"title\": \"caf\xe9\"}",
        br#"{"id": ""}"#,
        br#"{"_id": "six", "pages": 6}"#,
    ];
    write(folder.path(), "books.jsonl", lines.join(&b"\r\n"[..]));
    let ran = import(&cluster[0], folder.path(), &["books", "books.jsonl"]);
    assert_eq!(ran.code, Some(1));
    let expected = [
        "books.jsonl:2: not valid JSON: expected value at column 20",
        "books.jsonl:4: expected a JSON object, but found [[3]]",
        "books.jsonl:5: failed to parse field [pages]",
        "books.jsonl:6: not valid UTF-8, so read as windows-1252",
        "books.jsonl:7: an id must have 1 to 512 bytes",
    ];
    let told = Vec::from_iter(ran.stderr.lines());
    assert_eq!(told.len(), expected.len(), "{told:#?}");
    for (told, expected) in told.iter().zip(expected) {
        assert!(told.starts_with(expected), "{told}");
    }
    assert!(ran.stdout.starts_with("Imported 3 documents") && ran.stdout.ends_with("; 4 failed\n"));
    assert_eq!(cluster[0].get("/books/_source/1").body, lines[0]);
    assert_eq!(cluster[0].get("/books/_source/5").ok()["title"], "café");
    assert_eq!(
        cluster[0].get("/books/_source/six").ok(),
        json!({"pages": 6})
    );
}

#[test]
fn json_reads_the_same_however_it_was_saved() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    let (first, last) = (json!({"id": "a"}), json!({"id": "b", "name": "Zoë"}));
    let text = format!("{first}\n{last}\n");
    let utf16 = format!("\u{feff}{text}");
    let utf16 = Vec::from_iter(utf16.encode_utf16().flat_map(u16::to_le_bytes));
    let files = [
        ("marked.jsonl", format!("\u{feff}{text}").into_bytes()),
        ("wide.NDJSON.GZ", gzip(&utf16)),
        (
            "joined",
            [
                gzip(format!("{first}\n").as_bytes()),
                gzip(last.to_string().as_bytes()),
            ]
            .concat(),
        ),
        (
            "array.json",
            format!("{:#}", json!([first, last])).into_bytes(),
        ),
        ("latin.jsonl", text.chars().map(|c| c as u8).collect()),
    ];
    for (number, (name, content)) in files.into_iter().enumerate() {
        write(folder.path(), name, content);
        let index = format!("people{number}");
        let mut arguments = vec![&*index, name, "--json"];
        if name == "latin.jsonl" {
            arguments.extend(["--encoding", "latin1"]);
        }
        assert_eq!(
            import(&cluster[0], folder.path(), &arguments).json()["created"],
            2,
            "{name}"
        );
        assert_eq!(
            cluster[0].get(&format!("/{index}/_source/b")).ok(),
            last,
            "{name}"
        );
    }
}

#[test]
fn a_cut_gzip_file_is_not_taken_for_a_whole_one() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    let whole = gzip(String::from_iter((0..2000).map(|n| format!("{{\"id\":{n}}}\n"))).as_bytes());
    write(folder.path(), "cut.jsonl.gz", &whole[..whole.len() / 2]);
    import(&cluster[0], folder.path(), &["numbers", "cut.jsonl.gz"])
        .fails_with("cannot read the file from here on");
}

#[test]
fn a_folder_gives_a_document_a_file_however_its_path_is_typed() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    let root = folder.path();
    write(root, "notes/tea.md", "# Tea\n\nGreen *or* black.");
    write(root, "notes/deep/pot.HTML", "<title>Pot</title><p>Clay");
    write(root, "notes/cup.txt.gz", gzip(b"Holds tea."));
    write(root, "notes/blank.md", "\n");
    write(root, "notes/photo.png", b"\x89PNG");
    write(root, "notes/.git/notes.txt", "hidden");
    let first = import(&cluster[0], root, &["notes", "notes"]).ok();
    assert!(
        first.ends_with("\nSkipped 2 files (.png, empty)\n"),
        "{first}"
    );
    let again = import(&cluster[0], root, &["notes", "./notes/deep/..", "--json"]).json();
    assert_eq!(
        (&again["created"], &again["replaced"]),
        (&json!(0), &json!(3))
    );
    for (id, title, text) in [
        ("notes%2Ftea.md", "Tea", "Green or black."),
        ("notes%2Fdeep%2Fpot.HTML", "Pot", "Clay"),
        ("notes%2Fcup.txt.gz", "cup", "Holds tea."),
    ] {
        let source = cluster[0].get(&format!("/notes/_source/{id}")).ok();
        assert_eq!(source, json!({"title": title, "text": text}));
    }
    assert_eq!(count(&cluster[0], "notes"), 3);
}

#[test]
fn a_slip_on_the_command_line_loads_nothing() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    let run = |arguments: &[&str]| import(&cluster[0], folder.path(), arguments);
    write(folder.path(), "a.jsonl", "{}");
    write(folder.path(), "a.png", "a,b");
    run(&["books", "a.jsonl", "absent.jsonl"]).fails_with("cannot read absent.jsonl");
    run(&["books", "a.png"]).fails_with("cannot import a.png");
    run(&["Books", "a.jsonl"]).fails_with("must be lowercase");
    cluster[0].get("/books").expect(404);

    run(&["books", "a.jsonl", "--shards", "2"]).ok();
    run(&["books", "a.jsonl", "--shards", "3"]).fails_with("exists, with --shards 2");
    let closed = Port::reserve();
    let nobody = Http::new(&format!("http://{}", closed.address()));
    import(&nobody, folder.path(), &["books", "a.jsonl"]).fails_with("`flotilla serve`");
    assert_eq!(count(&cluster[0], "books"), 1);
}

#[test]
fn the_last_line_with_an_id_wins_across_batches() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    let lines = (0..=20_000).map(|n| format!("{{\"id\":{},\"n\":{n}}}\n", n % 4_000));
    write(folder.path(), "log.jsonl", String::from_iter(lines));
    import(&cluster[0], folder.path(), &["log", "log.jsonl"]).ok();
    assert_eq!(cluster[0].get("/log/_source/0").ok()["n"], 20_000);
    assert_eq!(cluster[0].get("/log/_source/3999").ok()["n"], 19_999);
}

/// The documents have no ids, so one that was applied twice would be counted twice. They come
/// through a pipe, so the import cannot end before the kill.
#[test]
fn every_document_arrives_once_though_the_named_node_is_killed() {
    const HALF: usize = 20_000;
    let mut cluster = Cluster::start(3);
    let mut import = command(
        cluster[0].url(),
        &["import", "log", "-", "--shards", "3", "--json"],
    );
    let import = import.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut import = import.spawn().unwrap();
    let mut input = import.stdin.take().unwrap();
    let lines = |from| String::from_iter((from..from + HALF).map(|n| format!("{{\"n\":{n}}}\n")));

    input.write_all(lines(0).as_bytes()).unwrap();
    wait_until("the first documents", || {
        count(&cluster[1], "log").as_u64() > Some(0)
    });
    cluster[0].kill();
    input.write_all(lines(HALF).as_bytes()).unwrap();
    drop(input);

    let output = import.wait_with_output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(summary["created"], 2 * HALF);
    assert_eq!(count(&cluster[1], "log"), 2 * HALF);
}

#[test]
fn an_import_goes_through_an_alias() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    let definition = json!({"aliases": {"books": {}}});
    cluster[0].put("/books-1", definition).ok();
    write(folder.path(), "books.jsonl", r#"{"id": 1, "title": "Kim"}"#);
    let ran = import(&cluster[0], folder.path(), &["books", "books.jsonl"]);
    assert_eq!(ran.code, Some(0));
    assert_eq!(count(&cluster[0], "books-1"), 1);
}
