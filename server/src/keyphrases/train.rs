//! `flotilla keyphrases train`: a model from labelled files, made here, or from an index, made by
//! the cluster.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args};
use flotilla_client::{KeyphraseModel, TrainRequest};
use flotilla_keyphrases::{Model, Trainer};
use flotilla_matching::keyphrases::models;
use indicatif::HumanBytes;
use serde::Serialize;
use tempfile::NamedTempFile;

use super::cluster::{bar, watch};
use super::examples::Layout;
use crate::remote::{Remote, advise};
use crate::terminal::{self, counted, plain};

#[derive(Args)]
#[command(group = ArgGroup::new("source").required(true).args(["paths", "index"]))]
#[command(group = ArgGroup::new("destination").required(true).multiple(true).args(["output", "name"]))]
pub struct Arguments {
    /// JSON Lines, or folders of .txt and .key pairs; '-' is JSON on standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Have the cluster train on the documents of this index, in place of files
    #[arg(long, requires = "name", conflicts_with_all = ["output", "weights", "credits"])]
    index: Option<String>,
    /// Write the model to this file
    #[arg(long, short, aliases = ["out", "model"], value_name = "FILE")]
    output: Option<PathBuf>,
    /// Store the model in the cluster under this name
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    layout: Layout,
    /// Learn from these documents alone, and not on top of the built-in model
    #[arg(long)]
    from_scratch: bool,
    /// How much each document of each PATH counts, from 0.01 to 100 [default: 1]
    #[arg(long, value_name = "WEIGHT", value_delimiter = ',')]
    weights: Vec<f32>,
    /// Where the documents came from, for the model to carry
    #[arg(long, value_name = "TEXT")]
    credits: Option<String>,
    #[command(flatten)]
    remote: Remote,
}

#[derive(Serialize)]
struct Summary {
    documents: u64,
    language: String,
    size_in_bytes: u64,
    checksum: String,
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let summary = match arguments.index.as_ref().zip(arguments.name.as_ref()) {
        Some((index, name)) => arguments.train_on_index(index, name).await?,
        None => arguments.train_on_files().await?,
    };
    if arguments.remote.json {
        terminal::print_json(&summary)?;
    } else {
        let file = arguments
            .output
            .iter()
            .map(|file| file.display().to_string());
        let places = Vec::from_iter(file.chain(arguments.name.map(|name| format!("[{name}]"))));
        let (documents, size) = (
            counted(summary.documents, "document"),
            HumanBytes(summary.size_in_bytes),
        );
        let places = plain(&places.join(" and "));
        terminal::print(&[format!(
            "Trained on {documents}, and saved {size} as {places}"
        )])?;
    }
    Ok(ExitCode::SUCCESS)
}

impl Arguments {
    async fn train_on_index(&self, index: &str, name: &str) -> Result<Summary> {
        let labels = self.layout.labels.as_deref().unwrap_or("keyphrases");
        let mut request = TrainRequest::new(index, labels).from_scratch(self.from_scratch);
        if !self.layout.fields.is_empty() {
            request = request.fields(&self.layout.fields);
        }
        let client = self.remote.client()?;
        let task = client
            .train_keyphrase_model(name, &request)
            .await
            .map_err(advise)?;
        let task = watch(client, &task, |task| (task.count("percent"), 100)).await?;
        let KeyphraseModel {
            documents,
            language,
            size_in_bytes,
            checksum,
            ..
        } = task.outcome()?;
        Ok(Summary {
            documents,
            language,
            size_in_bytes,
            checksum,
        })
    }

    /// Tries both destinations first, so that a slip does not cost the training.
    async fn train_on_files(&self) -> Result<Summary> {
        let draft = self.output.as_deref().map(Draft::new).transpose()?;
        if let Some(name) = &self.name {
            models::check_name(name)?;
            self.remote
                .client()?
                .keyphrase_models()
                .await
                .map_err(advise)?;
        }
        let model = self.train()?;
        if let Some(draft) = draft {
            draft.save(&model)?;
        }
        if let Some(name) = &self.name {
            self.remote
                .client()?
                .put_keyphrase_model(name, model.as_bytes().to_vec())
                .await?;
        }
        Ok(Summary {
            documents: model.description().documents as u64,
            language: model.description().language.to_string(),
            size_in_bytes: model.as_bytes().len() as u64,
            checksum: format!("{:08x}", model.checksum()),
        })
    }

    fn train(&self) -> Result<Model> {
        let is_one_each = self.weights.is_empty() || self.weights.len() == self.paths.len();
        ensure!(
            is_one_each
                && self
                    .weights
                    .iter()
                    .all(|weight| (0.01..=100.0).contains(weight)),
            "--weights needs a number from 0.01 to 100 for each PATH"
        );
        let mut groups = self.layout.read(&self.paths)?;
        for (group, &weight) in groups.iter_mut().zip(&self.weights) {
            group.iter_mut().for_each(|example| example.weight = weight);
        }
        let trainer = Trainer {
            from_scratch: self.from_scratch,
            credits: self.credits.clone().unwrap_or_default(),
        };
        let bar = bar(100);
        let mut show = |done: f32| {
            bar.set_position((100.0 * done) as u64);
            ControlFlow::Continue(())
        };
        Ok(trainer.train(&Vec::from_iter(groups.into_iter().flatten()), &mut show)?)
    }
}

/// A file that takes the place of any older one only once it is whole.
struct Draft<'a> {
    path: &'a Path,
    folder: &'a Path,
}

impl<'a> Draft<'a> {
    fn new(path: &'a Path) -> Result<Self> {
        ensure!(
            !path.is_dir(),
            "cannot write {}: it is a folder",
            path.display()
        );
        let folder = path.parent().filter(|folder| *folder != Path::new(""));
        let draft = Self {
            path,
            folder: folder.unwrap_or(Path::new(".")),
        };
        draft.attempt(|| tempfile::tempfile_in(draft.folder))?;
        Ok(draft)
    }

    fn save(&self, model: &Model) -> Result<()> {
        self.attempt(|| {
            let create = |path: &Path| std::fs::File::create_new(path);
            let mut file: NamedTempFile = tempfile::Builder::new().make_in(self.folder, create)?;
            file.write_all(model.as_bytes())?;
            file.as_file().sync_all()?;
            Ok(file.persist(self.path).map(drop)?)
        })
    }

    fn attempt<T>(&self, step: impl FnOnce() -> std::io::Result<T>) -> Result<T> {
        step().with_context(|| format!("cannot write {}", self.path.display()))
    }
}
