//! The folder that `secure` writes and `serve` reads.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use flotilla_api::access::Hashed;
use tempfile::NamedTempFile;

pub const CA: &str = "ca.pem";
/// Only `secure` reads it.
pub const CA_KEY: &str = "ca.key";
pub const CERTIFICATE: &str = "node.pem";
pub const KEY: &str = "node.key";
pub const ADMIN_HASH: &str = "admin.hash";

pub struct Folder(pub PathBuf);

impl Folder {
    pub fn in_data(data: &Path) -> Self {
        Self(data.join("security"))
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.join(file)
    }

    pub fn has(&self, file: &str) -> bool {
        self.path(file).exists()
    }

    pub fn read(&self, file: &str) -> Result<String> {
        let path = self.path(file);
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn admin(&self) -> Result<Hashed> {
        let path = self.path(ADMIN_HASH);
        let hash = self.read(ADMIN_HASH)?.parse();
        hash.map_err(|problem| anyhow!("cannot use {}: {problem}", path.display()))
    }

    /// Replaces the file whole. Only its owner can ever read it, unless it is a certificate.
    pub fn write(&self, file: &str, text: &str) -> Result<()> {
        let write = || -> Result<()> {
            fs::create_dir_all(&self.0)?;
            let mut draft = NamedTempFile::new_in(&self.0)?;
            let mode = if matches!(file, CA | CERTIFICATE) {
                0o644
            } else {
                0o600
            };
            draft
                .as_file()
                .set_permissions(Permissions::from_mode(mode))?;
            draft.write_all(text.as_bytes())?;
            draft.as_file().sync_all()?;
            draft.persist(self.path(file))?;
            Ok(fs::File::open(&self.0)?.sync_all()?)
        };
        write().with_context(|| format!("cannot write {}", self.path(file).display()))
    }
}
