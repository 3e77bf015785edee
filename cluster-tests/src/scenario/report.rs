//! The outcomes of a run, judged against the list of cases that are known to fail.

use std::collections::BTreeMap;
use std::fmt;

use super::{CaseList, CaseName};

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Passed,
    /// With the line, the reason, and the last request and reply.
    Failed(String),
    /// A Flotilla-only case on another server.
    Skipped,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Passed => f.write_str("passed"),
            Self::Skipped => f.write_str("skipped"),
            Self::Failed(reason) => reason
                .lines()
                .try_for_each(|line| write!(f, "\n    {line}")),
        }
    }
}

/// It displays as a summary whose last line is `N passed, N failed`.
#[derive(Debug, Default)]
pub struct Report {
    known_failures: CaseList,
    outcomes: Vec<(CaseName, Outcome)>,
    /// Print each failure on one line, without its request and reply.
    pub is_brief: bool,
}

impl Report {
    pub fn expecting(known_failures: CaseList) -> Self {
        Self {
            known_failures,
            ..Self::default()
        }
    }

    /// Adds an outcome, and prints it at once if it is not the one expected.
    pub fn record(&mut self, name: &CaseName, outcome: Outcome) {
        match (&outcome, self.known_failures.0.contains(name)) {
            (Outcome::Failed(reason), false) if self.is_brief => {
                println!("FAILED {name}: {}", reason.lines().next().unwrap_or(""));
            }
            (Outcome::Failed(_), false) => println!("FAILED {name}{outcome}\n"),
            (Outcome::Passed, true) => println!("PASSES NOW, so take it off the list: {name}\n"),
            _ => {}
        }
        self.outcomes.push((name.clone(), outcome));
    }

    /// Whether some case passed, and none failed but those known to.
    pub fn is_success(&self) -> bool {
        self.count(&Outcome::Passed) > 0 && self.new_failures() == 0
    }

    /// The list of known failures as this run leaves it. Cases that did not run keep their place.
    pub fn updated_failures(&self) -> CaseList {
        let mut names = self.known_failures.0.clone();
        for (name, _) in self
            .outcomes
            .iter()
            .filter(|(_, outcome)| *outcome == Outcome::Passed)
        {
            names.remove(name);
        }
        names.extend(self.failures().cloned());
        CaseList(names)
    }

    /// How many cases passed, and how many ran, in each folder.
    fn tally(&self) -> BTreeMap<&str, (usize, usize)> {
        let mut tally = BTreeMap::<_, (usize, usize)>::new();
        for (name, outcome) in &self.outcomes {
            let folder = name.file.rsplit_once('/').map_or(".", |(folder, _)| folder);
            let (passed, ran) = tally.entry(folder).or_default();
            *passed += usize::from(*outcome == Outcome::Passed);
            *ran += usize::from(*outcome != Outcome::Skipped);
        }
        tally
    }

    fn failures(&self) -> impl Iterator<Item = &CaseName> {
        let failed = self
            .outcomes
            .iter()
            .filter(|(_, outcome)| matches!(outcome, Outcome::Failed(_)));
        failed.map(|(name, _)| name)
    }

    fn new_failures(&self) -> usize {
        self.failures()
            .filter(|name| !self.known_failures.0.contains(name))
            .count()
    }

    fn count(&self, wanted: &Outcome) -> usize {
        self.outcomes
            .iter()
            .filter(|(_, outcome)| outcome == wanted)
            .count()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (failed, new) = (self.failures().count(), self.new_failures());
        for (folder, (passed, ran)) in self.tally() {
            if passed < ran {
                writeln!(f, "{passed:>5} of {ran:<4} {folder}")?;
            }
        }
        if new < failed {
            writeln!(
                f,
                "Of the failures, {} are known and {new} new.",
                failed - new
            )?;
        }
        write!(
            f,
            "{} passed, {failed} failed",
            self.count(&Outcome::Passed)
        )?;
        match self.count(&Outcome::Skipped) {
            0 => Ok(()),
            skipped => write!(f, ", {skipped} skipped"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name(name: &str) -> CaseName {
        CaseName {
            file: "get/10_basic.yml".to_owned(),
            name: name.to_owned(),
        }
    }

    fn report(known: &[&str], passed: &[&str], failed: &[&str]) -> Report {
        let mut report = Report::expecting(CaseList(known.iter().copied().map(name).collect()));
        for case in passed {
            report.record(&name(case), Outcome::Passed);
        }
        for case in failed {
            report.record(&name(case), Outcome::Failed("line 1".to_owned()));
        }
        report
    }

    #[test]
    fn only_a_known_failure_is_forgiven() {
        assert!(report(&["b"], &["a"], &["b"]).is_success());
        assert!(!report(&["b"], &["b"], &["a"]).is_success());
    }

    #[test]
    fn a_run_in_which_nothing_passed_is_no_success() {
        assert!(!report(&[], &[], &[]).is_success());
    }

    #[test]
    fn rewriting_drops_what_passes_and_keeps_what_did_not_run() {
        let updated = report(&["a", "c"], &["a"], &["b"]).updated_failures();
        assert_eq!(updated, CaseList([name("b"), name("c")].into()));
    }
}
