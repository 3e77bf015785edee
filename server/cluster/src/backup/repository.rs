//! Repositories: named folders, none of which can lie outside `--backup-dir`.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use flotilla_model::{Error, ErrorKind, Result};
use futures::future::join_all;
use serde::{Deserialize, Serialize};

use super::catalogue::flaw_in;
use super::store::Store;
use crate::folder::{create_folder, file_in, write_atomically};
use crate::pool::blocking;
use crate::transport::{Lane, Message};
use crate::{Node, NodeInfo, Record};

/// Leaves room in the longest path for `--backup-dir` and for the names of a repository's files.
const MAX_LOCATION_BYTES: usize = 2048;
const MAX_FOLDER_NAME_BYTES: usize = 255;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Repository {
    /// As the user wrote it: relative to `--backup-dir`, or a full path inside that.
    pub location: String,
    pub is_read_only: Option<bool>,
    /// Kept to be shown. Segments are compressed as they are.
    pub compress: Option<bool>,
}

impl Record for Repository {
    const KIND: &'static str = "repository";
}

/// A repository as a task or a message names it. It holds even if the record changes meanwhile.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Site {
    pub repository: String,
    /// Inside each node's `--backup-dir`.
    pub folder: PathBuf,
    pub is_read_only: bool,
}

impl Site {
    fn of(node: &Node, name: &str, repository: &Repository) -> Result<Self> {
        let base = backup_dir(node, name)?;
        let location = Path::new(&repository.location);
        let folder = location.strip_prefix(base).unwrap_or(location).components();
        let site = Self {
            repository: name.to_owned(),
            folder: folder.filter(|part| *part != Component::CurDir).collect(),
            is_read_only: repository.is_read_only == Some(true),
        };
        let is_plain = |part| matches!(part, Component::Normal(_));
        match site.folder.components().all(is_plain) {
            true => Ok(site),
            false => Err(site.outside(base)),
        }
    }

    /// Runs a job on the folder, off the async threads.
    pub async fn with<T: Send + 'static>(
        &self,
        node: &Node,
        job: impl FnOnce(&Store) -> io::Result<T> + Send + 'static,
    ) -> Result<T> {
        let base = backup_dir(node, &self.repository)?;
        let store = Store::new(base.join(&self.folder), self.is_read_only);
        let owned_base = base.to_owned();
        let done = blocking(move || {
            for folder in store.folders() {
                if !is_inside(&folder, &owned_base)? {
                    return Ok(None);
                }
            }
            job(&store).map(Some)
        });
        let done = done.await.map_err(|problem| {
            self.error(format_args!("on node [{}]: {problem}", node.info.name))
        })?;
        done.ok_or_else(|| self.outside(base))
    }

    pub fn check_writable(&self) -> Result<()> {
        match self.is_read_only {
            true => Err(self.error("is read-only").with_status(400)),
            false => Ok(()),
        }
    }

    pub fn error(&self, problem: impl std::fmt::Display) -> Error {
        ErrorKind::Repository.because(format!("[{}] {problem}", self.repository))
    }

    fn outside(&self, base: &Path) -> Error {
        let (folder, base) = (self.folder.to_string_lossy(), base.display());
        let problem = format!("location [{folder:.200}] is not inside --backup-dir, {base}");
        self.error(problem).with_status(400)
    }
}

fn backup_dir<'a>(node: &'a Node, repository: &str) -> Result<&'a Path> {
    node.options.backup_dir.as_deref().ok_or_else(|| {
        let reason = format!(
            "[{repository}] node [{}] has no folder for backups; start every node with \
             --backup-dir, naming one folder that they share",
            node.info.name
        );
        ErrorKind::Repository.because(reason).with_status(400)
    })
}

fn is_possible_path(location: &str) -> bool {
    let is_name = |name: &str| name.len() <= MAX_FOLDER_NAME_BYTES && !name.contains('\0');
    location.len() <= MAX_LOCATION_BYTES && location.split('/').all(is_name)
}

/// Follows links, as far as the path exists.
fn is_inside(path: &Path, base: &Path) -> io::Result<bool> {
    create_folder(base)?;
    let existing = path.ancestors().find(|it| it.symlink_metadata().is_ok());
    let real = existing.unwrap_or(base).canonicalize()?;
    Ok(real.starts_with(base.canonicalize()?))
}

impl Node {
    /// With `verifies`, only once every live node has shown that it sees the same folder.
    pub async fn put_repository(
        &self,
        name: &str,
        repository: &Repository,
        verifies: bool,
    ) -> Result<()> {
        if let Some(flaw) = flaw_in(name) {
            let reason = format!("Invalid repository name [{name:.300}], {flaw}");
            return Err(ErrorKind::Repository.because(reason).with_status(400));
        }
        let site = Site::of(self, name, repository)?;
        if !is_possible_path(&repository.location) {
            let problem = format!(
                "[location] cannot hold a NUL, a name of over {MAX_FOLDER_NAME_BYTES} bytes, or \
                 over {MAX_LOCATION_BYTES} bytes in all"
            );
            return Err(site.error(problem).with_status(400));
        }
        match verifies {
            true => drop(self.verify(&site).await?),
            false => site.with(self, |_| Ok(())).await?,
        }
        self.put_record(name, repository).await.map(drop)
    }

    /// The repositories that some names and wildcards mean. With none, all.
    pub async fn repositories(&self, names: &[String]) -> Result<Vec<(String, Arc<Repository>)>> {
        let mut all = self.records::<Repository>().await?;
        let chosen = super::listing::choose(names, all.iter().map(|(name, _)| name));
        if let Some(name) = chosen.unknown.first() {
            return Err(missing(name));
        }
        all.retain(|(name, _)| chosen.names.contains(name));
        Ok(all)
    }

    /// Forgets repositories, and leaves their files.
    pub async fn delete_repositories(&self, names: &[String]) -> Result<()> {
        for (name, _) in self.repositories(names).await? {
            self.delete_record::<Repository>(&name).await?;
        }
        Ok(())
    }

    /// The nodes that were asked, all of which see the folder.
    pub async fn verify_repository(&self, name: &str) -> Result<Vec<NodeInfo>> {
        self.verify(&self.site(name).await?).await
    }

    pub(super) async fn site(&self, name: &str) -> Result<Site> {
        let repository = self.record::<Repository>(name).await?;
        Site::of(self, name, &*repository.ok_or_else(|| missing(name))?)
    }

    pub(super) async fn verify(&self, site: &Site) -> Result<Vec<NodeInfo>> {
        let token = (!site.is_read_only).then(|| format!("{:016x}.token", rand::random::<u64>()));
        if let Some(token) = token.clone() {
            let leave = move |store: &Store| {
                create_folder(store.root())?;
                write_atomically(&store.root().join(token), b"")
            };
            site.with(self, leave).await?;
        }
        let (state, alive) = (self.trusted_state().await?, self.liveness.view().alive());
        let takes_part = |node: &&NodeInfo| node.roles.data || node.roles.worker;
        let nodes = state.nodes.values().filter(|node| alive.contains(&node.id));
        let look = async |node: &NodeInfo| {
            let (site, token) = (site.clone(), token.clone());
            match self.call(node.id, Look { site, token }).await {
                Err(gone) if gone.status() == 503 => Ok(None),
                seen => seen.map(|()| Some(node.clone())),
            }
        };
        let looks: Vec<_> = nodes.filter(takes_part).map(look).collect();
        let answers = join_all(looks).await;
        if let Some(token) = token.clone() {
            let remove = move |store: &Store| fs::remove_file(store.root().join(token));
            site.with(self, remove).await?;
        }
        answers.into_iter().filter_map(Result::transpose).collect()
    }
}

fn missing(name: &str) -> Error {
    ErrorKind::RepositoryMissing.because(format!("[{name:.300}] missing"))
}

/// Asks a node whether it sees a repository's folder, and in it a file that the sender has left.
#[derive(Serialize, Deserialize)]
pub struct Look {
    site: Site,
    token: Option<String>,
}

impl Message for Look {
    type Reply = ();
    const LANE: Lane = Lane::Requests;

    async fn handle(self, node: &Node) -> Result<()> {
        let look = move |store: &Store| match self.token {
            Some(token) if !file_in(store.root(), &token)?.exists() => Err(io::Error::other(
                "its --backup-dir is not the same folder as that of the other nodes",
            )),
            _ => store.snapshot_names().map(drop),
        };
        self.site.with(node, look).await
    }
}
