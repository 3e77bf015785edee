//! `flotilla import` of tables, bulk files, PDF and office files.

use std::fs;

use cluster_tests::harness::{Cluster, workspace};
use serde_json::json;
use tempfile::tempdir;

use super::import::{count, import};
use super::write;
use crate::gzip;

fn sample(name: &str) -> Vec<u8> {
    fs::read(workspace().join("server/extract/tests/files").join(name)).expect("it is there")
}

/// A PDF of one page, which draws a form that runs `form`.
fn pdf(form: &str) -> String {
    let resources = "/Resources<</XObject<</X 5 0 R>>>>";
    let stream = |keys: &str, text: &str| {
        format!(
            "<<{keys}/Length {}>>\nstream\n{text}\nendstream",
            text.len()
        )
    };
    let objects = [
        "<</Type/Catalog/Pages 2 0 R>>".to_owned(),
        "<</Type/Pages/Kids[3 0 R]/Count 1>>".to_owned(),
        format!("<</Type/Page/Parent 2 0 R/Contents 4 0 R{resources}>>"),
        stream("", "/X Do"),
        stream(&format!("/Subtype/Form{resources}"), form),
    ];
    let (mut body, mut table) = ("%PDF-1.4\n".to_owned(), String::new());
    for (number, object) in (1..).zip(objects) {
        table += &format!("{:010} 00000 n \n", body.len());
        body += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    let trailer = format!("trailer\n<</Size 6/Root 1 0 R>>\nstartxref\n{}", body.len());
    format!("{body}xref\n0 6\n0000000000 65535 f \n{table}{trailer}\n%%EOF\n")
}

#[test]
fn a_table_gives_the_same_documents_however_it_was_saved() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    let clean = "id,name,kilos\n1,Thé à la menthe,1.5\n2,Assam,20\n";
    let german = "Ernte;;\r\n;;\r\nid;name;kilos\r\n1;Thé à la menthe;1,5\r\n\r\n2;Assam;20\r\n";
    let wide = format!("\u{feff}{}", clean.replace(',', "\t"));
    let files = [
        ("clean.csv", clean.into()),
        ("marked.CSV.gz", gzip(format!("\u{feff}{clean}").as_bytes())),
        ("excel.csv", german.chars().map(|c| c as u8).collect()),
        (
            "wide.tsv",
            wide.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
    ];
    for (number, (name, content)) in files.into_iter().enumerate() {
        write(folder.path(), name, content);
        let index = format!("teas{number}");
        import(&cluster[0], folder.path(), &[&index, name]).ok();
        let first = cluster[0].get(&format!("/{index}/_source/1")).ok();
        assert_eq!(
            first,
            json!({"id": 1, "name": "Thé à la menthe", "kilos": 1.5}),
            "{name}"
        );
        assert_eq!(count(&cluster[0], &index), 2, "{name}");
    }
}

#[test]
fn an_ambiguous_table_loads_nothing_until_an_option_settles_it() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    write(folder.path(), "teas.csv", "id,picked\n1,\n2,01/02/2024");
    import(&cluster[0], folder.path(), &["teas", "teas.csv"])
        .fails_with("teas.csv:3: in the column [picked], the date [01/02/2024] is ambiguous");
    assert_eq!(count(&cluster[0], "teas"), 0);
    import(
        &cluster[0],
        folder.path(),
        &["teas", "teas.csv", "--dates", "day-first"],
    )
    .ok();
    assert_eq!(
        cluster[0].get("/teas/_source/2").ok()["picked"],
        "2024-02-01"
    );
}

#[test]
fn a_bulk_file_is_obeyed_in_order() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    let lines = [
        json!({"index": {"_id": "1"}}),
        json!({"name": "Sencha"}),
        json!({"create": {"_id": 2}}),
        json!({"name": "Assam"}),
        json!({"update": {"_id": "1"}}),
        json!({"doc": {"kilos": 3}}),
        json!({"delete": {"_id": "2"}}),
        json!({"index": {}}),
        json!({"name": "Oolong"}),
        json!({"index": {"_id": "4"}}),
    ];
    let text = lines.map(|line| line.to_string()).join("\r\n");
    write(
        folder.path(),
        "titled.ndjson",
        format!("Teas\n{text}\n{{}}"),
    );
    import(&cluster[0], folder.path(), &["titled", "titled.ndjson"])
        .fails_with("titled.ndjson:1: expected a JSON object");
    assert_eq!(count(&cluster[0], "titled"), 3);

    write(folder.path(), "teas.ndjson.gz", gzip(text.as_bytes()));
    import(&cluster[0], folder.path(), &["teas", "teas.ndjson.gz"])
        .fails_with("teas.ndjson.gz:10: no document follows this action");
    assert_eq!(
        cluster[0].get("/teas/_source/1").ok(),
        json!({"name": "Sencha", "kilos": 3})
    );
    assert_eq!(count(&cluster[0], "teas"), 2);
}

#[test]
fn a_file_that_crashes_its_parser_or_swells_fails_alone() {
    let (cluster, folder) = (Cluster::start(1), tempdir().unwrap());
    let root = folder.path();
    let good = [
        "tea.docx",
        "tea.pdf",
        "tea.pptx",
        "tea.xlsx",
        "libre.odt.gz",
    ];
    for name in good.into_iter().chain(["locked.pdf"]) {
        write(root, name, sample(name));
    }
    write(root, "circular.pdf", pdf("/X Do"));
    write(root, "swelling.txt.gz", gzip(&[b'a'; 1 << 20]).repeat(200));
    write(root, "words.json", r#"["green", "black"]"#);
    let ran = import(&cluster[0], root, &["files", "."]);
    let expected = [
        "circular.pdf: it crashed the parser: its parts nest too deeply, or contain themselves",
        "locked.pdf: it is protected by a password",
        "swelling.txt.gz: it is longer than the 99 MB that a document can have",
    ];
    assert_eq!(Vec::from_iter(ran.stderr.lines()), expected);
    assert!(
        ran.stdout.ends_with("; 3 failed\nSkipped 1 file (.json)\n"),
        "{ran:?}"
    );
    for name in good {
        let source = cluster[0].get(&format!("/files/_source/{name}")).ok();
        assert_eq!(source["title"], "Tea in Zoë’s garden", "{name}");
    }
}
