//! Runs scenarios in the YAML format of Elasticsearch's and OpenSearch's REST suites, on any server.
//!
//! A case passes only when every one of its steps ran and held. A step that the runner does not
//! know, a file that does not parse and a listed case that does not exist are all failures.

mod assertion;
mod call;
mod case;
mod cleanup;
mod endpoints;
mod report;
mod runner;
mod stash;
mod suite;
mod yaml;

pub use case::{Case, CaseName};
pub use endpoints::Endpoints;
pub use report::{Outcome, Report};
pub use runner::Runner;
pub use suite::{CaseList, Suite};
