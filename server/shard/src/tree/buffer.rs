//! Documents that have been written and are not yet in a segment.

use std::collections::hash_map::Entry;

use flotilla_model::ids::DocumentId;
use foldhash::HashMap;

use crate::Workers;
use crate::segment::Document;
use crate::workers::Reservation;

pub(super) struct Buffer {
    /// In the order of writing, with a hole for each one that was replaced here.
    documents: Vec<Option<Document>>,
    /// Where each id's latest document is, or `None` if it was deleted.
    places: HashMap<DocumentId, Option<usize>>,
    /// The ids whose documents in older buffers or in segments are now out of date.
    replaced: Vec<DocumentId>,
    memory: Reservation,
}

impl Buffer {
    pub fn new(workers: &Workers) -> Self {
        Self {
            documents: Vec::new(),
            places: HashMap::default(),
            replaced: Vec::new(),
            memory: workers.reserve(),
        }
    }

    /// Sets what an id stands for. `existed` says whether it stood for a document until now.
    pub fn set(&mut self, id: DocumentId, document: Option<Document>, existed: bool) {
        let entry_bytes = 2 * (size_of::<DocumentId>() + id.0.len());
        let document_bytes = document.as_ref().map_or(0, Document::footprint);
        self.memory.grow(entry_bytes + document_bytes);

        let place = document.is_some().then_some(self.documents.len());
        self.documents.extend(document.map(Some));
        match self.places.entry(id) {
            Entry::Occupied(mut entry) => {
                if let Some(earlier) = entry.insert(place) {
                    self.documents[earlier] = None;
                }
            }
            Entry::Vacant(entry) => {
                self.replaced.extend(existed.then(|| entry.key().clone()));
                entry.insert(place);
            }
        }
    }

    /// `None` if the id was not written here, and `Some(None)` if it was deleted here.
    pub fn get(&self, id: &DocumentId) -> Option<Option<&Document>> {
        let place = self.places.get(id)?;
        Some(place.and_then(|place| self.documents[place].as_ref()))
    }

    pub fn documents(&self) -> impl Iterator<Item = &Document> + Clone {
        self.documents.iter().flatten()
    }

    pub fn replaced(&self) -> &[DocumentId] {
        &self.replaced
    }

    pub fn bytes(&self) -> usize {
        self.memory.bytes()
    }
}
