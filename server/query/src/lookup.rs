//! A stored document that a query refers to. The coordinator fetches it before planning.

use bytes::Bytes;
use flotilla_model::ids::DocumentId;
use flotilla_model::{ErrorKind, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lookup {
    /// If absent, the index that is searched.
    pub index: Option<String>,
    pub id: DocumentId,
    pub routing: Option<String>,
    /// Empty for a document that does not exist.
    source: Option<Bytes>,
}

impl Lookup {
    pub(crate) fn new(index: Option<String>, id: String, routing: Option<String>) -> Self {
        Self {
            index,
            id: DocumentId(id),
            routing,
            source: None,
        }
    }

    /// Hands over the document's source, or says that there is no such document.
    pub fn fill(&mut self, source: Option<Bytes>) {
        self.source = Some(source.unwrap_or_default());
    }

    pub(crate) fn source(&self) -> Result<&[u8]> {
        self.source.as_deref().ok_or_else(|| {
            ErrorKind::IllegalArgument.because(format!(
                "a query in this place cannot refer to the stored document [{:.100}]",
                self.id.as_str()
            ))
        })
    }
}
