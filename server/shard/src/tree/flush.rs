//! From buffer to segment: sealing, building on any core, and installing in order.

use std::sync::{Arc, OnceLock};

use super::buffer::Buffer;
use super::{Position, Tree};
use crate::segment::{self, LiveSegment, Segment};
use crate::{Searcher, StorageError};

/// A buffer is sealed at this size: large enough to merge seldom, small enough to share out.
const FULL_BYTES: usize = 16 << 20;

pub(super) struct Sealed {
    pub buffer: Arc<Buffer>,
    position: Position,
    changes: u64,
    /// Set once built, to no segment if the buffer held only deletes.
    built: Arc<OnceLock<Option<Arc<Segment>>>>,
    seal: Seal,
}

/// Stands for the shard as it was when a buffer was sealed, once that has been installed.
#[derive(Clone, Default)]
pub(crate) struct Seal(Arc<OnceLock<Arc<Searcher>>>);

impl Tree {
    /// Starts on a segment for the writes so far. No entry may be half applied.
    pub fn seal(self: &Arc<Self>, position: Position) -> Result<Seal, StorageError> {
        let (seal, built) = (Seal::default(), Arc::new(OnceLock::new()));
        let buffer = {
            let mut state = self.running()?;
            let buffer = std::mem::replace(&mut state.open, Buffer::new(&self.workers));
            let buffer = Arc::new(buffer);
            let sealed = Sealed {
                buffer: buffer.clone(),
                position,
                changes: state.changes,
                built: built.clone(),
                seal: seal.clone(),
            };
            state.sealed.push_back(sealed);
            state.jobs += 1;
            buffer
        };

        let (tree, is_untouched) = (self.clone(), buffer.bytes() == 0);
        let job = move || {
            tree.run_job(|| {
                let has_documents = buffer.documents().next().is_some();
                let build = || segment::build(&tree.folder, buffer.documents());
                let segment = has_documents.then(build).transpose()?;
                built.get_or_init(|| segment);
                drop(buffer);
                tree.install_built()
            });
        };
        // With nothing to build, there is no reason to queue behind other shards' work.
        if is_untouched {
            job();
        } else {
            self.workers.spawn_quick(job);
        }
        Ok(seal)
    }

    pub fn wait_for(&self, seal: &Seal) -> Result<Arc<Searcher>, StorageError> {
        drop(self.wait_until(|_| seal.0.get().is_some())?);
        Ok(seal.0.wait().clone())
    }

    /// Keeps buffers within their memory, by holding the writer back if building falls behind.
    pub fn relieve(self: &Arc<Self>, position: &Position) -> Result<(), StorageError> {
        let bytes = self.running()?.open.bytes();
        if bytes >= FULL_BYTES || (bytes > 0 && self.workers.is_over_budget()) {
            self.seal(position.clone())?;
        }
        // Only this shard's progress wakes us, so wait no longer than it has buffers to install.
        self.wait_until(|state| state.sealed.is_empty() || !self.workers.is_over_budget())
            .map(drop)
    }

    /// Installs the oldest buffers, as far as they are built.
    fn install_built(self: &Arc<Self>) -> Result<(), StorageError> {
        let _reshaping = self.reshaping.lock();
        loop {
            let state = self.running()?;
            let Some(next) = state.sealed.front() else {
                break;
            };
            let Some(segment) = next.built.get().cloned() else {
                break;
            };
            let (buffer, position) = (next.buffer.clone(), next.position.clone());
            let earlier = state.installed.clone();
            drop(state);

            let mut segments = without_replaced(&earlier.segments, &buffer)?;
            segments.extend(segment.map(|segment| LiveSegment::new(segment, None)));
            let installed = Arc::new(position.with(segments));

            let mut state = self.state.lock();
            let sealed = state.sealed.pop_front().expect("only we take buffers away");
            sealed.seal.0.get_or_init(|| installed.clone());
            state.installed = installed;
            state.installed_changes = sealed.changes;
            drop(state);
            self.progress.notify_all();
        }
        self.start_merges();
        Ok(())
    }
}

fn without_replaced(
    segments: &[LiveSegment],
    buffer: &Buffer,
) -> Result<Vec<LiveSegment>, StorageError> {
    let mut dying = vec![Vec::new(); segments.len()];
    for id in buffer.replaced() {
        if let Some((place, root)) = segment::locate(segments, &segment::id_key(id.as_str()))? {
            dying[place].extend(segments[place].segment.rows_of(root));
        }
    }
    let successors = segments.iter().zip(dying).map(|(view, rows)| {
        // An untouched segment keeps its live rows, and what searches have cached with them.
        if rows.is_empty() {
            view.clone()
        } else {
            view.without(rows)
        }
    });
    Ok(successors.filter(|view| view.live.rows() > 0).collect())
}
