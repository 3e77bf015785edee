//! Cases and their steps, as types.

use std::fmt;

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Map, Value};

use super::assertion::Assertion;
use super::call::Call;
use super::yaml::{self, Section};

/// How lists and reports name a case: `file: name`, with the file relative to the suite's folder.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CaseName {
    pub file: String,
    pub name: String,
}

impl fmt::Display for CaseName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.file, self.name)
    }
}

#[derive(Debug)]
pub struct Case {
    pub name: CaseName,
    /// What to run, or why the case could not be read.
    pub(super) script: Result<Script, String>,
}

#[derive(Debug)]
pub(super) struct Script {
    /// The file's `setup`, then the case's own steps.
    pub steps: Vec<Step>,
    pub teardown: Vec<Step>,
}

#[derive(Debug)]
pub(super) struct Step {
    pub line: usize,
    pub action: Action,
}

#[derive(Debug)]
pub(super) enum Action {
    Do(Call),
    Set {
        path: String,
        name: String,
    },
    Assert(Assertion),
    /// The case expects what only Flotilla does, and is skipped on any other server.
    FlotillaOnly,
}

impl Case {
    /// The cases in the text of one file.
    pub fn parse_all(file: &str, text: &str) -> Result<Vec<Self>> {
        let sections = yaml::sections(text)?;
        let named =
            |name: &'static str| sections.iter().filter(move |section| section.name == name);
        let script = |case: &Section| {
            ensure!(!case.steps.is_empty(), "the case has no steps");
            let mut all = steps(named("setup"))?;
            all.extend(steps([case].into_iter())?);
            Ok(Script {
                steps: all,
                teardown: steps(named("teardown"))?,
            })
        };
        let cases = sections
            .iter()
            .filter(|section| !matches!(&*section.name, "setup" | "teardown"));
        Ok(cases
            .map(|case| Self {
                name: CaseName {
                    file: file.to_owned(),
                    name: case.name.trim().to_owned(),
                },
                script: script(case).map_err(|error| format!("{error:#}")),
            })
            .collect())
    }

    pub(super) fn unreadable(name: CaseName, reason: String) -> Self {
        Self {
            name,
            script: Err(reason),
        }
    }
}

impl Script {
    pub fn is_flotilla_only(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step.action, Action::FlotillaOnly))
    }
}

fn steps<'a>(sections: impl Iterator<Item = &'a Section>) -> Result<Vec<Step>> {
    let mut steps = Vec::new();
    for &(line, ref step) in sections.flat_map(|section| &section.steps) {
        let actions = actions(step).with_context(|| format!("line {line}"))?;
        steps.extend(actions.into_iter().map(|action| Step { line, action }));
    }
    Ok(steps)
}

fn actions(step: &Value) -> Result<Vec<Action>> {
    let entries = step.as_object().filter(|entries| entries.len() == 1);
    let Some((kind, argument)) = entries.and_then(|entries| entries.iter().next()) else {
        bail!("a step is a mapping with one key, not {step}");
    };
    match kind.as_str() {
        // A skip speaks of other servers' versions, and a case that did not run has not passed.
        "skip" => Ok(Vec::new()),
        "flotilla_only" => {
            ensure!(
                argument.is_string(),
                "[flotilla_only] takes the reason, as text"
            );
            Ok(vec![Action::FlotillaOnly])
        }
        "do" => Ok(vec![Action::Do(Call::parse(mapping(kind, argument)?)?)]),
        "set" => mapping(kind, argument)?
            .iter()
            .map(|(path, name)| {
                let name = name.as_str().context("[set] takes {path: name}")?;
                Ok(Action::Set {
                    path: path.clone(),
                    name: name.to_owned(),
                })
            })
            .collect(),
        _ => Ok(Assertion::parse(kind, argument)?
            .into_iter()
            .map(Action::Assert)
            .collect()),
    }
}

pub(super) fn mapping<'a>(kind: &str, argument: &'a Value) -> Result<&'a Map<String, Value>> {
    let entries = argument.as_object().filter(|entries| !entries.is_empty());
    entries.with_context(|| format!("[{kind}] takes a mapping that is not empty"))
}
