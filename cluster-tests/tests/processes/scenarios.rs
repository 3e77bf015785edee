//! The project's own YAML scenarios, on three nodes. `SCENARIOS=text` runs those whose `file: name`
//! holds the text.

use cluster_tests::harness::{Cluster, workspace};
use cluster_tests::scenario::{Case, Endpoints, Outcome, Report, Runner, Suite};

#[test]
fn every_scenario_passes_on_three_nodes() {
    let mut suite = Suite::load(&workspace().join("cluster-tests/scenarios")).unwrap();
    suite.keep_named(&std::env::var("SCENARIOS").unwrap_or_default());
    let cluster = Cluster::builder(3).with_backups().start();
    let mut runner = Runner::new(cluster.clients(), Endpoints::built_in()).unwrap();

    let mut report = Report::default();
    for case in suite.cases() {
        report.record(&case.name, runner.run(case).unwrap());
    }
    assert!(report.is_success(), "{report}");
    assert!(runner.is_flotilla(), "Flotilla-only cases were skipped");
}

#[test]
fn a_case_leaves_no_stored_script_to_the_next() {
    let text = r#"
stores:
  - do: {raw: {method: PUT, path: /_scripts/one, body: {script: {lang: painless, source: "1"}}}}
---
misses:
  - do: {catch: missing, raw: {method: GET, path: /_scripts/one}}
"#;
    let cluster = Cluster::start(1);
    let mut runner = Runner::new(vec![cluster[0].http()], Endpoints::built_in()).unwrap();

    let cases = Case::parse_all("scripts.yml", text).unwrap();
    let outcomes = Vec::from_iter(cases.iter().map(|case| runner.run(case).unwrap()));
    assert_eq!(outcomes, [Outcome::Passed, Outcome::Passed]);
}
