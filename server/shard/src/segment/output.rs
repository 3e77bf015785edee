//! A segment that is being written, whether from documents or from other segments.
//!
//! The stored documents, which are most of it, go straight to its file. The other components are
//! written side by side, so they are staged and appended at the end.

use std::io;
use std::sync::Arc;

use tantivy::directory::{CompositeWrite, TerminatingWrite, WritePtr};
use tantivy::index::SegmentComponent;

use super::directory::{Components, Folder, Staging};
use super::file::PendingFile;
use super::store::StoreWriter;
use super::terms::TermFiles;
use super::{Segment, layout, open_index};
use crate::StorageError;

pub(super) struct Output {
    pub store: StoreWriter<PendingFile>,
    pub terms: TermFiles,
    pub columns: WritePtr,
    staging: Staging,
}

impl Output {
    pub fn new(folder: &Arc<Folder>) -> Result<Self, StorageError> {
        let staging = Staging::new(folder);
        let segment = open_index(Components::Writing(staging.clone()))?.new_segment();
        let open = |component| -> tantivy::Result<_> { Ok(segment.open_write(component)?) };
        // tantivy opens no segment without these two, though both are empty.
        open(SegmentComponent::Store)?.terminate()?;
        CompositeWrite::wrap(open(SegmentComponent::FieldNorms)?).close()?;
        Ok(Self {
            store: StoreWriter::new(PendingFile::new(folder)?),
            terms: TermFiles::open(&segment)?,
            columns: open(SegmentComponent::FastFields)?,
            staging,
        })
    }

    pub fn finish(self, rows: u32, id_filter: &[u8]) -> Result<Arc<Segment>, StorageError> {
        self.terms.close()?;
        self.columns.terminate()?;
        let mut file = self.store.finish()?;
        file.end_component(layout::RECORDS);
        io::Write::write_all(&mut file, id_filter)?;
        file.end_component(layout::ID_FILTER);
        for (extension, mut staged) in self.staging.take() {
            io::copy(&mut staged, &mut file)?;
            file.end_component(&extension);
        }
        Segment::open(file.finish(rows)?)
    }
}
