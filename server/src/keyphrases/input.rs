//! Reads a whole file, or standard input for `-`, gzipped or not.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use flotilla_import::content::unpacked;

const MAX_MEGABYTES: u64 = 1000;

pub fn name(path: &Path) -> String {
    match path.to_str() {
        Some("-") => "standard input".to_owned(),
        _ => path.display().to_string(),
    }
}

pub fn bytes(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let file = Some(path).filter(|path| *path != Path::new("-"));
        let (_, unpacked) = unpacked(file, Arc::default())?;
        let (mut bytes, limit) = (Vec::new(), MAX_MEGABYTES << 20);
        let length = unpacked.take(limit + 1).read_to_end(&mut bytes)?;
        ensure!(
            length as u64 <= limit,
            "it has more than {MAX_MEGABYTES} MB"
        );
        Ok(bytes)
    };
    read().with_context(|| format!("cannot read {}", name(path)))
}

/// In whatever encoding the file has.
pub fn text(path: &Path) -> Result<String> {
    let decoded = flotilla_extract::decode(&bytes(path)?, None);
    Ok(decoded
        .with_context(|| format!("cannot read {}", name(path)))?
        .text)
}
