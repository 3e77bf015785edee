//! `flotilla keyphrases extract`: the keyphrases of a text, or of each of some files.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use flotilla_extract::Format;
use flotilla_import::files::unzipped_name;
use flotilla_keyphrases::Keyphrase;
use serde::Serialize;

use super::input;
use super::method::Method;
use crate::remote::Remote;
use crate::terminal::{self, plain};

#[derive(Args)]
pub struct Arguments {
    /// Documents of any kind that `import` reads as prose; '-' is standard input
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
    /// This text, in place of files; with '-', the text on standard input
    #[arg(long, allow_hyphen_values = true, conflicts_with = "files")]
    text: Option<String>,
    /// The title, in place of any that a file has
    #[arg(long, allow_hyphen_values = true)]
    title: Option<String>,
    /// The most phrases for a text
    #[arg(long, default_value_t = 10)]
    size: usize,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    remote: Remote,
}

/// The API's shape, and the file's name if there are several.
#[derive(Serialize)]
struct Found {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    keyphrases: Vec<Keyphrase>,
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let extractor = arguments.method.extractor(&arguments.remote).await?;
    let mut code = ExitCode::SUCCESS;
    for path in &arguments.files {
        let document = match &arguments.text {
            Some(text) if text != "-" => Ok((None, text.clone())),
            _ => read(path),
        };
        match document {
            Ok((title, text)) => {
                let title = arguments.title.clone().or(title).unwrap_or_default();
                let found = Found {
                    file: (arguments.files.len() > 1).then(|| input::name(path)),
                    keyphrases: extractor.extract(&title, &text, arguments.size),
                };
                found.show(arguments.remote.json)?;
            }
            Err(error) => {
                terminal::tell(format_args!("error: {error:#}"));
                code = ExitCode::FAILURE;
            }
        }
    }
    Ok(code)
}

/// A file's title and text.
fn read(path: &Path) -> Result<(Option<String>, String)> {
    let extension = unzipped_name(path)
        .extension()
        .unwrap_or_default()
        .to_string_lossy();
    let format = Format::of_extension(&extension.to_lowercase()).unwrap_or(Format::Text);
    let document = flotilla_extract::extract(&input::bytes(path)?, format, None);
    let document = document.with_context(|| format!("cannot read {}", input::name(path)))?;
    Ok((document.title, document.text))
}

impl Found {
    fn show(&self, as_json: bool) -> Result<()> {
        if as_json {
            return terminal::print_json(self);
        }
        let heading = self.file.iter().map(|file| format!("{}:", plain(file)));
        let line = |found: &Keyphrase| format!("{:.2}  {}", found.score, plain(&found.phrase));
        terminal::print(&Vec::from_iter(
            heading.chain(self.keyphrases.iter().map(line)),
        ))
    }
}
