//! Runs cases one after another, on a server that is empty before each.

use std::iter::Cycle;
use std::vec;

use anyhow::{Context, Result, anyhow, ensure};

use super::call::Progress;
use super::case::{Action, Script, Step};
use super::{Case, Endpoints, Outcome, cleanup};
use crate::harness::Http;

pub struct Runner {
    /// Calls go to the nodes in turn, since any node must take any request.
    nodes: Cycle<vec::IntoIter<Http>>,
    endpoints: Endpoints,
    is_flotilla: bool,
}

impl Runner {
    /// `nodes` are the nodes of one cluster.
    pub fn new(nodes: Vec<Http>, endpoints: Endpoints) -> Result<Self> {
        let root = nodes
            .first()
            .context("no server was given")?
            .request("GET", "/")
            .try_send()?;
        let is_flotilla = root.text().to_lowercase().contains("flotilla");
        Ok(Self {
            nodes: nodes.into_iter().cycle(),
            endpoints,
            is_flotilla,
        })
    }

    /// Goes on with another cluster of the same product.
    pub fn move_to(&mut self, nodes: Vec<Http>) {
        self.nodes = nodes.into_iter().cycle();
    }

    /// Whether the server says that it is Flotilla, and so is given the Flotilla-only cases.
    pub fn is_flotilla(&self) -> bool {
        self.is_flotilla
    }

    /// Fails if the server holds indices, which running a case would delete.
    pub fn ensure_empty(&mut self) -> Result<()> {
        let indices = cleanup::indices(&self.node())?;
        ensure!(
            indices.is_empty(),
            "the server holds indices: {}",
            indices.join(", ")
        );
        Ok(())
    }

    /// Deletes all indices, templates, backups, scrolls and cluster settings.
    pub fn wipe(&mut self) -> Result<()> {
        cleanup::wipe(&self.node()).context("cannot empty the server")
    }

    /// Runs a case and then wipes the server. An error means that no further case can be trusted.
    pub fn run(&mut self, case: &Case) -> Result<Outcome> {
        let mut progress = Progress::default();
        let outcome = match &case.script {
            Err(reason) => return Ok(Outcome::Failed(reason.clone())),
            Ok(script) if script.is_flotilla_only() && !self.is_flotilla => {
                return Ok(Outcome::Skipped);
            }
            Ok(script) => match self.run_script(script, &mut progress) {
                Ok(()) => Outcome::Passed,
                Err(error) => Outcome::Failed(error.to_string()),
            },
        };
        cleanup::delete_scripts(&self.node(), &progress.stored_scripts)
            .and_then(|()| self.wipe())
            .with_context(|| format!("after [{}], which ended as: {outcome}\n", case.name))?;
        Ok(outcome)
    }

    fn run_script(&mut self, script: &Script, progress: &mut Progress) -> Result<()> {
        let steps = self.run_steps(&script.steps, progress);
        let teardown = self.run_steps(&script.teardown, progress);
        steps.and(teardown)
    }

    fn run_steps(&mut self, steps: &[Step], progress: &mut Progress) -> Result<()> {
        for Step { line, action } in steps {
            self.perform(action, progress)
                .map_err(|error| anyhow!("line {line}: {error:#}\n{}", progress.transcript))?;
        }
        Ok(())
    }

    fn perform(&mut self, action: &Action, progress: &mut Progress) -> Result<()> {
        match action {
            Action::Do(call) => call.run(&self.node(), &self.endpoints, progress),
            Action::Assert(assertion) => assertion.check(&progress.stash),
            Action::Set { path, name } => {
                let value = progress.stash.look_up(path)?;
                ensure!(!value.is_null(), "set [{path}]: found null");
                progress.stash.set(name, value);
                Ok(())
            }
            Action::FlotillaOnly => Ok(()),
        }
    }

    fn node(&mut self) -> Http {
        self.nodes.next().expect("there is at least one node")
    }
}
