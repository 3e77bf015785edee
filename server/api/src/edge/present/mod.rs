//! Turns a handler's [`Response`] into the reply that the client asked for.
//!
//! Every reply passes through here, refusals included. Unless it is to be filtered, indented or
//! compressed, a body is handed on without being read or copied.

pub(crate) mod filter_path;
pub(crate) mod pretty;
mod tokens;
mod typed;
pub(crate) mod yaml;

use std::io::Write;

use bytes::Bytes;
use flate2::Compression;
use flate2::write::GzEncoder;
use flotilla_model::json::ObjectWriter;
use flotilla_model::response::ErrorReport;
use flotilla_model::{Error, Result};
use http::header::{CONTENT_ENCODING, CONTENT_TYPE, RETRY_AFTER, X_CONTENT_TYPE_OPTIONS};
use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use http_body_util::Full;

use self::filter_path::FilterPath;
use super::media::{self, Notation};
use super::offload;
use super::params::Params;
use super::response::{Content, Response};

/// Official clients refuse to talk to a server that does not send this.
const PRODUCT: HeaderName = HeaderName::from_static("x-elastic-product");
/// A client's own label for a request, which its reply repeats.
const OPAQUE_ID: HeaderName = HeaderName::from_static("x-opaque-id");

pub struct Presentation {
    notation: Notation,
    gzip: bool,
    pretty: bool,
    error_trace: bool,
    filter: Option<FilterPath>,
    opaque_id: Option<HeaderValue>,
    /// What a typed client needs added to the answer.
    shape: Option<&'static serde_json::Value>,
}

impl Presentation {
    pub fn from_headers(headers: &HeaderMap) -> Self {
        Self {
            notation: media::accepted_notation(headers).unwrap_or(media::JSON),
            gzip: media::accepts_gzip(headers),
            pretty: false,
            error_trace: false,
            filter: None,
            opaque_id: headers.get(OPAQUE_ID).cloned(),
            shape: None,
        }
    }

    pub fn take_params(&mut self, params: &mut Params) -> Result<()> {
        self.pretty = params.flag("pretty")?.unwrap_or(false);
        self.error_trace = params.flag("error_trace")?.unwrap_or(false);
        let paths = params.list("filter_path").filter(|paths| !paths.is_empty());
        self.filter = paths.as_deref().map(FilterPath::new).transpose()?;
        // Left in place, because the `_cat` routes have a format of their own.
        match params.peek("format") {
            Some("yaml") => self.notation = Notation::Yaml,
            Some("json") if self.notation == Notation::Yaml => self.notation = media::JSON,
            _ => {}
        }
        Ok(())
    }

    /// The reply to a HEAD has no body, which a client would try to decompress all the same.
    pub fn note_method(&mut self, method: &Method) {
        self.gzip &= method != Method::HEAD;
    }

    pub fn note_route(&mut self, route: &str) {
        if self.notation.asks_for_compatibility() {
            self.shape = typed::shape_of(route);
        }
    }

    pub async fn present(mut self, response: Response) -> http::Response<Full<Bytes>> {
        let mut headers = HeaderMap::with_capacity(8);
        let mut set = |name, value| headers.insert(name, HeaderValue::from_static(value));
        set(PRODUCT, "Elasticsearch");
        set(X_CONTENT_TYPE_OPTIONS, "nosniff");
        set(CONTENT_TYPE, self.content_type(&response.content));
        self.gzip &= !matches!(response.content, Content::Empty);
        if self.gzip {
            set(CONTENT_ENCODING, "gzip");
        }
        if response.status == StatusCode::TOO_MANY_REQUESTS {
            set(RETRY_AFTER, "1");
        }
        headers.extend(self.opaque_id.take().map(|id| (OPAQUE_ID, id)));
        if response
            .headers
            .iter()
            .any(|(name, _)| name == CONTENT_TYPE)
        {
            headers.remove(CONTENT_TYPE);
        }
        headers.extend(response.headers);

        let work = self.bytes_to_rework(&response.content);
        let body = offload(work, move || self.render(response.content)).await;
        let mut reply = http::Response::new(Full::from(body));
        *reply.headers_mut() = headers;
        *reply.status_mut() =
            StatusCode::from_u16(response.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        reply
    }

    fn content_type(&self, content: &Content) -> &'static str {
        match (content, self.notation) {
            (Content::Text(_), _) => "text/plain; charset=UTF-8",
            (Content::File(_), _) => "application/octet-stream",
            (Content::Embedded(_, media_type), _) => media_type,
            (_, Notation::Json(content_type)) => content_type,
            (_, Notation::Yaml) => "application/yaml",
        }
    }

    fn bytes_to_rework(&self, content: &Content) -> usize {
        let rewritten = self.pretty || self.filter.is_some() || self.notation == Notation::Yaml;
        match content {
            Content::Json(json) if self.gzip || rewritten || self.shape.is_some() => json.len(),
            Content::Text(text) if self.gzip => text.len(),
            Content::File(bytes) if self.gzip => bytes.len(),
            Content::Embedded(bytes, _) if self.gzip => bytes.len(),
            _ => 0,
        }
    }

    fn render(&self, content: Content) -> Vec<u8> {
        let content = match (content, self.shape) {
            (Content::Json(json), Some(shape)) => Content::Json(typed::complete(json, shape)),
            (content, _) => content,
        };
        let body = match (content, &self.filter) {
            (Content::Empty, _) => Vec::new(),
            (Content::Text(text), _) => text.into_bytes(),
            (Content::File(bytes), _) => bytes,
            (Content::Embedded(bytes, _), _) => bytes.to_vec(),
            (Content::Json(json), Some(filter)) => self.lay_out(filter.apply(json)),
            (Content::Json(json), None) => self.lay_out(json),
            // Never filtered: a filter written for the answer would hide the error.
            (Content::Error(error), _) => self.lay_out(self.error_body(&error)),
        };
        if self.gzip { gzip(&body) } else { body }
    }

    fn lay_out(&self, json: Vec<u8>) -> Vec<u8> {
        match self.notation {
            Notation::Yaml => yaml::from_json(&json),
            Notation::Json(_) if self.pretty => pretty::indent(&json),
            Notation::Json(_) => json,
        }
    }

    fn error_body(&self, error: &Error) -> Vec<u8> {
        let trace = self.error_trace;
        let mut json = Vec::new();
        ObjectWriter::new(&mut json)
            .field("error", &ErrorReport { error, trace })
            .field("status", &error.status());
        json
    }
}

fn gzip(body: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    let compressed = encoder.write_all(body).and_then(|()| encoder.finish());
    compressed.expect("writing to memory cannot fail")
}
