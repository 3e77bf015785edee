//! What a handler answers, before it is filtered, indented or compressed.

use flotilla_model::Error;
use flotilla_model::json::ObjectWriter;
use http::{HeaderName, HeaderValue};
use serde::Serialize;

pub struct Response {
    pub(super) status: u16,
    pub(super) content: Content,
    pub(super) headers: Vec<(HeaderName, HeaderValue)>,
}

pub(super) enum Content {
    Empty,
    Json(Vec<u8>),
    Text(String),
    File(Vec<u8>),
    /// A file of the web pages, and its media type.
    Embedded(&'static [u8], &'static str),
    Error(Error),
}

impl Response {
    fn new(status: u16, content: Content) -> Self {
        Self {
            status,
            content,
            headers: Vec::new(),
        }
    }

    pub fn empty(status: u16) -> Self {
        Self::new(status, Content::Empty)
    }

    pub fn json(body: &impl Serialize) -> Self {
        let json = serde_json::to_vec(body).expect("the maps of a response have string keys");
        Self::json_bytes(json)
    }

    /// A body that is JSON already.
    pub fn json_bytes(json: Vec<u8>) -> Self {
        Self::new(200, Content::Json(json))
    }

    /// An object written straight to a buffer that starts with room for `capacity` bytes.
    pub fn object(capacity: usize, write: impl FnOnce(&mut ObjectWriter<'_>)) -> Self {
        let mut json = Vec::with_capacity(capacity);
        write(&mut ObjectWriter::new(&mut json));
        Self::json_bytes(json)
    }

    pub fn text(text: String) -> Self {
        Self::new(200, Content::Text(text))
    }

    pub fn file(bytes: Vec<u8>) -> Self {
        Self::new(200, Content::File(bytes))
    }

    pub fn embedded(bytes: &'static [u8], media_type: &'static str) -> Self {
        Self::new(200, Content::Embedded(bytes, media_type))
    }

    pub fn with_status(mut self, status: u16) -> Self {
        self.status = status;
        self
    }

    pub fn with_header(mut self, name: HeaderName, value: HeaderValue) -> Self {
        self.headers.push((name, value));
        self
    }
}

impl From<Error> for Response {
    fn from(error: Error) -> Self {
        Self::new(error.status(), Content::Error(error))
    }
}
