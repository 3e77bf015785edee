//! Which cases to run: those of a folder or a file, narrowed by a list or by name.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use walkdir::WalkDir;

use super::{Case, CaseName};

/// Cases in the order of their files' names, and within a file as written.
#[derive(Debug)]
pub struct Suite(Vec<Case>);

/// A file with one `file: name` a line.
#[derive(Debug, Default, PartialEq)]
pub struct CaseList(pub BTreeSet<CaseName>);

impl Suite {
    /// Reads a file, or every `.yml` and `.yaml` file under a folder.
    pub fn load(root: &Path) -> Result<Self> {
        let mut cases = Vec::new();
        for entry in WalkDir::new(root).follow_links(true).sort_by_file_name() {
            let entry = entry?;
            let path = entry.path();
            let is_yaml = path
                .extension()
                .is_some_and(|end| end == "yml" || end == "yaml");
            let file = match entry.depth() {
                _ if entry.file_type().is_dir() => continue,
                0 => entry.file_name().to_string_lossy(),
                _ if is_yaml => path.strip_prefix(root)?.to_string_lossy(),
                _ => continue,
            };
            let text = fs::read_to_string(path).map_err(anyhow::Error::new);
            match text.and_then(|text| Case::parse_all(&file, &text)) {
                Ok(parsed) => cases.extend(parsed),
                Err(error) => {
                    let name = CaseName {
                        file: file.into_owned(),
                        name: WHOLE_FILE.to_owned(),
                    };
                    cases.push(Case::unreadable(name, format!("{error:#}")));
                }
            }
        }
        Ok(Self(cases))
    }

    /// Keeps the listed cases. One that is listed but absent becomes a case that fails.
    pub fn keep_listed(&mut self, list: &CaseList) {
        let absent: Vec<Case> = (list.0.iter())
            .filter(|name| self.0.iter().all(|case| case.name != **name))
            .map(|name| Case::unreadable(name.clone(), self.why_absent(name)))
            .collect();
        self.0.retain(|case| list.0.contains(&case.name));
        self.0.extend(absent);
    }

    /// Keeps the cases whose `file: name` holds `text`.
    pub fn keep_named(&mut self, text: &str) {
        self.0.retain(|case| case.name.to_string().contains(text));
    }

    pub fn cases(&self) -> &[Case] {
        &self.0
    }

    fn why_absent(&self, name: &CaseName) -> String {
        let is_its_file =
            |case: &&Case| case.name.file == name.file && case.name.name == WHOLE_FILE;
        let reason = self
            .0
            .iter()
            .find(is_its_file)
            .and_then(|file| file.script.as_ref().err());
        reason.cloned().unwrap_or_else(|| "no such case".to_owned())
    }
}

/// Stands for the cases of a file that does not parse.
const WHOLE_FILE: &str = "(the whole file)";

impl CaseList {
    pub fn read(path: &Path) -> Result<Self> {
        let text =
            fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
        let lines = text.trim_start_matches('\u{feff}').lines();
        let names = lines.filter(|line| !line.trim().is_empty()).map(|line| {
            let (file, name) = line
                .split_once(": ")
                .with_context(|| format!("{}: [{line}] is not `file: name`", path.display()))?;
            Ok(CaseName {
                file: file.to_owned(),
                name: name.trim().to_owned(),
            })
        });
        names.collect::<Result<_>>().map(Self)
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let text: String = self.0.iter().map(|name| format!("{name}\n")).collect();
        fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
    }
}
