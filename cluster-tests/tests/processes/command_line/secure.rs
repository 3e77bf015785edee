//! `flotilla secure`, and the other commands against what it sets up.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use cluster_tests::harness::{Cluster, Process, flotilla};
use flotilla_client::{Client, NewApiKey};

use super::{Ran, command, write};

#[test]
fn a_node_refuses_a_network_until_the_command_that_it_names_has_run() {
    let folder = tempfile::tempdir().unwrap();
    let run = |line: &str| {
        let mut command = flotilla();
        command.current_dir(&folder).args(line.split(' '));
        command
    };
    let mut advice = String::new();
    for ports in [
        "0.0.0.0:0 --transport 127.0.0.1:0",
        "127.0.0.1:0 --transport 0.0.0.0:0",
    ] {
        let refused = Ran::of(&mut run(&format!("serve --data here --http {ports}")));
        advice = refused.stderr.split('`').nth(1).unwrap().to_owned();
        refused.fails_with("--insecure");
    }
    let serve = || run("serve --data here --http 0.0.0.0:0 --transport 0.0.0.0:0");
    let password_alone = Ran::of(serve().env("FLOTILLA_ADMIN_PASSWORD", "long enough"));
    password_alone.fails_with("--transport");

    Process::spawn(serve().arg("--insecure")).wait_for_line("http://0.0.0.0");

    let set_up = advice.strip_prefix("flotilla ").unwrap();
    assert!(
        Ran::of(&mut run(set_up))
            .ok()
            .contains("shown only this once")
    );
    for secret in ["ca.key", "node.key", "admin.hash"] {
        let file = fs::metadata(folder.path().join("here/security").join(secret));
        assert_eq!(file.unwrap().permissions().mode() & 0o777, 0o600);
    }
    assert!(
        Ran::of(&mut run(set_up))
            .ok()
            .contains("Kept the certificate")
    );
    Process::spawn(&mut serve()).wait_for_line("https://0.0.0.0");
}

#[test]
fn a_second_node_gets_a_folder_of_its_own_and_a_tenant_uses_the_commands() {
    let mut cluster = Cluster::builder(2).stopped();
    let [first, second] = ["first", "second"].map(|name| cluster.folder().join(name));
    let secure = |folder: &std::path::Path| {
        let mut command = flotilla();
        command
            .args(["secure", "--json", "--security-dir"])
            .arg(folder);
        command
    };
    let made = Ran::of(&mut secure(&first)).json();
    let password = made["password"].as_str().unwrap();
    Ran::of(secure(&second).arg("--from").arg(&first)).ok();
    assert!(!second.join("ca.key").exists());
    cluster[0].secure(&first, password);
    cluster[1].secure(&second, password);
    cluster.start_all();
    cluster.wait_for_green();

    let (url, ca) = (cluster[1].url(), first.join("ca.pem"));
    let admin = Client::with_ca([url], &fs::read(&ca).unwrap()).unwrap();
    let admin = admin.basic_auth("admin", password);
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let wanted = NewApiKey::new("a").allow("a-*", &["read", "write"]);
    let key = runtime.block_on(admin.create_api_key(&wanted)).unwrap();
    let as_tenant = |arguments: &[&str]| {
        let mut command = command(url, arguments);
        Ran::of(
            command
                .env("FLOTILLA_CA", &ca)
                .env("FLOTILLA_API_KEY", &key.encoded),
        )
    };

    let notes = cluster.folder().join("notes");
    write(&notes, "solar.txt", "Solar panels");
    write(&notes, "wind.txt", "Wind farms");
    let import = |index| as_tenant(&["import", index, notes.to_str().unwrap()]);
    import("a-notes").ok();
    fs::remove_file(notes.join("wind.txt")).unwrap();
    import("a-notes").ok();
    assert_eq!(cluster[0].get("/a-notes/_count").ok()["count"], 1);
    import("b-notes").fails_with("unauthorized");
    assert!(
        as_tenant(&["search", "a-notes", "solar"])
            .ok()
            .contains("solar.txt")
    );
    assert!(as_tenant(&["status"]).ok().contains("a-notes"));

    assert!(runtime.block_on(admin.revoke_api_key(&key.id)).unwrap());
    as_tenant(&["status"]).fails_with("revoked");
    Ran::of(&mut command(url, &["status"])).fails_with("--ca");
}
