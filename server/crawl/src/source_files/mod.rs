//! Sources that are declared in TOML or XML files.
//!
//! Either format gives a `draft`, and that gives the body of `PUT /api/sources/{name}`, so a file
//! can say whatever the API can. All files are checked whole before any source is stored.

mod draft;
#[cfg(test)]
mod tests;
mod text;
pub(crate) mod toml;
pub(crate) mod xml;

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use flotilla_cluster::Node;
use serde_json::{Map, Value};

pub use self::draft::DEFAULT_SCHEDULE;
use self::draft::Draft;
pub use self::text::{FileError, names_seeds, read_text, seeds_in};
use self::text::{Mistake, files_at};
use self::toml::Outside;
use crate::{Source, put_source};

const RETRY: Duration = Duration::from_millis(500);

pub struct Declared {
    pub name: String,
    /// It may hold credentials.
    pub definition: Map<String, Value>,
    file: PathBuf,
    line: usize,
}

impl fmt::Debug for Declared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "[{}] at {}:{}",
            self.name,
            self.file.display(),
            self.line
        )
    }
}

pub fn has_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("toml") || extension.eq_ignore_ascii_case("xml")
}

/// The sources of these files, and of the TOML and XML files in these folders, in their order.
pub fn read(paths: &[PathBuf]) -> Result<Vec<Declared>, FileError> {
    let mut all = Vec::new();
    for path in paths {
        let files = files_at(path)?.into_iter();
        for file in files.filter(|file| file == path || has_extension(file)) {
            let text = read_text(&file)?;
            let drafts = match text.trim_start().starts_with('<') {
                true => xml::drafts(&text),
                false => toml::drafts(&text, Outside::Shared),
            };
            all.extend(define(&file, &text, drafts)?);
        }
    }
    distinct(all)
}

/// The sources that stand among the settings of a node's config file.
pub fn read_in_config(file: &Path) -> Result<Vec<Declared>, FileError> {
    let text = read_text(file)?;
    distinct(define(file, &text, toml::drafts(&text, Outside::Foreign))?)
}

fn define(
    file: &Path,
    text: &str,
    drafts: Result<Vec<Draft>, Mistake>,
) -> Result<Vec<Declared>, FileError> {
    let ends = Vec::from_iter(text.match_indices('\n').map(|(at, _)| at));
    let line_of = |at: usize| ends.partition_point(|&end| end < at) + 1;
    let placed = |Mistake { at, cause }| FileError::on_line(file, line_of(at), cause);
    let folder = file.parent().unwrap_or(Path::new(""));
    let declare = |draft: Draft| {
        let line = line_of(draft.at);
        let (name, definition) = draft.define(folder).map_err(placed)?;
        Ok(Declared {
            name,
            definition,
            file: file.to_owned(),
            line,
        })
    };
    drafts.map_err(placed)?.into_iter().map(declare).collect()
}

fn distinct(all: Vec<Declared>) -> Result<Vec<Declared>, FileError> {
    let mut seen = HashMap::new();
    for source in &all {
        if let Some(first) = seen.insert(&source.name, source) {
            let cause = format!("there is already a source {first:?}");
            return Err(FileError::on_line(&source.file, source.line, cause));
        }
    }
    Ok(all)
}

/// Stores each source, waiting for as long as the cluster cannot take it. One that is stored
/// already is left as it is, with its schedule.
pub async fn declare(node: &Node, sources: Vec<Declared>) {
    for declared in sources {
        let put = async || {
            let source = Source::parse(declared.definition.clone().into())?;
            put_source(node, &declared.name, &source).await
        };
        let outcome = loop {
            match put().await {
                Err(error) if error.is_transient() => {}
                outcome => break outcome,
            }
            tokio::time::sleep(RETRY).await;
        };
        if let Err(error) = outcome {
            tracing::error!("the source {declared:?} was refused: {}", error.reason());
        }
    }
}
