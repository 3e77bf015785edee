//! Reads labelled documents from JSON Lines, and from Maui's pairs of `.txt` and `.key` files.
//!
//! A file that is malformed stops the command: a model or a figure from half the data would mislead.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;
use flotilla_import::files::unzipped_name;
use flotilla_import::records::{Framing, Records};
use flotilla_keyphrases::{Example, split_labels};
use serde_json::{Map, Value};
use walkdir::WalkDir;

use super::input;
use crate::terminal::{self, counted};

const USUAL_TEXTS: [&str; 5] = ["title", "abstract", "text", "body", "content"];
const USUAL_LABELS: [&str; 4] = ["keyphrases", "keywords", "labels", "tags"];
const MAX_RECORD_BYTES: usize = 100 << 20;

/// Where a JSON document keeps its text and its labels.
#[derive(Args)]
pub struct Layout {
    /// The fields that hold the text [default in files: title, abstract, text, body, content]
    #[arg(long, value_name = "FIELD", value_delimiter = ',')]
    pub fields: Vec<String>,
    /// The field that holds the keyphrases [default in files: keyphrases, keywords, labels or tags]
    #[arg(long, value_name = "FIELD")]
    pub labels: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Text,
    Keys,
    Json,
    Other,
}

impl Layout {
    /// For each path, its documents that have both text and labels. There is at least one in all.
    pub fn read(&self, paths: &[PathBuf]) -> Result<Vec<Vec<Example>>> {
        let files = paths
            .iter()
            .map(|path| files_under(path))
            .collect::<Result<Vec<_>>>()?;
        let pairs = Pairs::among(files.iter().flatten());
        let (mut groups, mut skipped) = (Vec::new(), 0);
        for files in &files {
            let mut group = Vec::new();
            for file in files {
                match Kind::of(file) {
                    Kind::Text => group.push(pairs.read(file)?),
                    Kind::Keys if pairs.has_text_for(file) => {}
                    Kind::Keys => skipped += 1,
                    Kind::Json | Kind::Other => self.read_json(file, &mut group)?,
                }
            }
            skipped += group.extract_if(.., |example| !example.is_whole()).count() as u64;
            groups.push(group);
        }
        ensure!(
            groups.iter().any(|group| !group.is_empty()),
            "found no document with both text and keyphrases; give .txt files with .key files of \
             the same names, or JSON with the text in [{}] and the keyphrases in [{}]",
            self.text_fields().join(", "),
            self.label_fields().join(", "),
        );
        if skipped > 0 {
            terminal::tell(format_args!(
                "Skipped {} without text or keyphrases",
                counted(skipped, "document")
            ));
        }
        Ok(groups)
    }

    fn text_fields(&self) -> Vec<&str> {
        match &self.fields[..] {
            [] => USUAL_TEXTS.into(),
            named => named.iter().map(String::as_str).collect(),
        }
    }

    fn label_fields(&self) -> Vec<&str> {
        self.labels
            .as_deref()
            .map_or(USUAL_LABELS.into(), |named| vec![named])
    }

    fn read_json(&self, path: &Path, examples: &mut Vec<Example>) -> Result<()> {
        let (name, json) = (input::name(path), input::text(path)?);
        let mut records = Records::new(
            json.as_bytes(),
            Framing::of(json.as_bytes()),
            MAX_RECORD_BYTES,
        );
        loop {
            let (line, bytes) = match records.next_record() {
                Ok(Some(record)) => (record.line, record.bytes),
                Ok(None) => return Ok(()),
                Err(problem) => bail!("{name}:{}: {problem}", records.line()),
            };
            let example = bytes
                .context("it has more than 100 MB")
                .and_then(|bytes| self.example(bytes));
            examples.push(example.with_context(|| format!("{name}:{line}"))?);
        }
    }

    fn example(&self, json: &[u8]) -> Result<Example> {
        let document: Map<String, Value> =
            serde_json::from_slice(json).context("not a JSON object")?;
        let (mut titles, mut passages) = (Vec::new(), Vec::new());
        for name in self.text_fields() {
            let is_title = name
                .rsplit('.')
                .next()
                .is_some_and(|last| last.eq_ignore_ascii_case("title"));
            let whole = if is_title { &mut titles } else { &mut passages };
            whole.extend(
                field(&document, name).map_or(Ok(Vec::new()), |value| strings(value, name))?,
            );
        }
        let given = self
            .label_fields()
            .into_iter()
            .find_map(|name| Some((name, field(&document, name)?)));
        let labels = match given {
            None => Vec::new(),
            Some((name, Value::Array(labels))) => labels
                .iter()
                .map(|label| strings(label, name))
                .collect::<Result<_>>()?,
            Some((name, one)) => split_labels(&strings(one, name)?.concat())
                .map(|label| vec![label.to_owned()])
                .collect(),
        };
        Ok(Example {
            title: titles.join("\n\n"),
            text: passages.join("\n\n"),
            labels,
            is_stemmed: field(&document, "stemmed") == Some(&Value::Bool(true)),
            weight: 1.0,
        })
    }
}

/// By its name or its dotted path, in any case.
fn field<'a>(object: &'a Map<String, Value>, path: &str) -> Option<&'a Value> {
    let in_any_case = || {
        Some(
            object
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(path))?
                .1,
        )
    };
    let inside = || {
        let (parent, rest) = path.split_once('.')?;
        field(field(object, parent)?.as_object()?, rest)
    };
    object
        .get(path)
        .or_else(in_any_case)
        .or_else(inside)
        .filter(|value| !value.is_null())
}

fn strings(value: &Value, name: &str) -> Result<Vec<String>> {
    let values = value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice);
    let string = |value: &Value| match value {
        Value::String(text) => Ok(text.clone()),
        Value::Number(number) => Ok(number.to_string()),
        _ => Err(anyhow!("[{name}] must be a string or a list of strings")),
    };
    values
        .iter()
        .filter(|value| !value.is_null())
        .map(string)
        .collect()
}

impl Kind {
    fn of(path: &Path) -> Self {
        let extension = unzipped_name(path).extension().unwrap_or_default();
        match extension.to_ascii_lowercase().to_str() {
            Some("txt") => Self::Text,
            Some("key") => Self::Keys,
            Some("jsonl" | "ndjson") => Self::Json,
            _ => Self::Other,
        }
    }
}

/// A file itself, or those of a folder that may be labelled documents, by name.
fn files_under(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        ensure!(
            path == Path::new("-") || path.exists(),
            "there is no file or folder {}",
            path.display()
        );
        return Ok(vec![path.to_owned()]);
    }
    let entries = WalkDir::new(path).sort_by_file_name().into_iter();
    let shown = entries.filter_entry(|entry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    });
    let mut files = shown
        .map(|entry| Ok(entry?.into_path()))
        .collect::<Result<Vec<_>>>()?;
    files.retain(|file| Kind::of(file) != Kind::Other && file.is_file());
    Ok(files)
}

/// The `.txt` and `.key` files, by their names without those endings.
struct Pairs<'a>(BTreeMap<OsString, Vec<&'a Path>>);

impl<'a> Pairs<'a> {
    fn among(files: impl Iterator<Item = &'a PathBuf>) -> Self {
        let mut pairs = BTreeMap::<_, Vec<&Path>>::new();
        for file in files {
            pairs.entry(stem(file)).or_default().push(file);
        }
        Self(pairs)
    }

    fn has_text_for(&self, keys: &Path) -> bool {
        self.0[&stem(keys)]
            .iter()
            .any(|file| Kind::of(file) == Kind::Text)
    }

    /// The `.key` file beside a text. Some collections keep them in a folder of their own, so
    /// another will do if no other text or `.key` file has that name.
    fn keys_for(&self, text: &Path) -> Option<PathBuf> {
        let namesakes = &self.0[&stem(text)];
        let mut keys = namesakes.iter().filter(|file| Kind::of(file) == Kind::Keys);
        let given = keys.find(|keys| keys.parent() == text.parent() || namesakes.len() == 2);
        let beside = || Some(text.with_extension("key")).filter(|keys| keys.is_file());
        given.map(|keys| keys.to_path_buf()).or_else(beside)
    }

    fn read(&self, text: &Path) -> Result<Example> {
        let keys = self
            .keys_for(text)
            .as_deref()
            .map(input::text)
            .transpose()?
            .unwrap_or_default();
        let keys = Vec::from_iter(keys.lines().map(without_count)).join("\n");
        Ok(Example::new("", &input::text(text)?, split_labels(&keys)))
    }
}

fn stem(file: &Path) -> OsString {
    unzipped_name(file)
        .file_stem()
        .unwrap_or_default()
        .to_owned()
}

/// Maui lets a tab and the number of labellers who gave a label follow it.
fn without_count(line: &str) -> &str {
    let counted = line
        .rsplit_once('\t')
        .filter(|(_, count)| count.trim().parse::<u32>().is_ok());
    counted.map_or(line, |(label, _)| label)
}
