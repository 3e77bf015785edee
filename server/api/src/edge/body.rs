//! The body of a request, received in full, and the ways to parse it.

use bytes::Bytes;
use flotilla_model::{ErrorKind, Result, json};
use serde_json::Value;

use super::offload;

/// The most values in a body that is read as a tree. A value takes some hundred bytes there, and
/// only two to send. Documents are never read as trees.
const MAX_VALUES: usize = 1_000_000;

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Decompressed, and without a byte-order mark. Empty if there was none, or only white space.
#[derive(Clone, Debug)]
pub struct Body(Bytes);

impl Body {
    pub(super) fn new(bytes: Bytes) -> Self {
        let text = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&bytes);
        if text.trim_ascii_start().is_empty() {
            return Self(Bytes::new());
        }
        Self(bytes.slice_ref(text))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Refuses an empty body.
    pub fn required(self) -> Result<Self> {
        if self.is_empty() {
            return Err(ErrorKind::Parse.because("request body is required"));
        }
        Ok(self)
    }

    pub fn into_bytes(self) -> Bytes {
        self.0
    }

    /// Runs `parse` on the bytes, off the async threads if there are many.
    pub async fn parse<T: Send + 'static>(
        self,
        parse: impl FnOnce(Bytes) -> T + Send + 'static,
    ) -> T {
        offload(self.0.len(), move || parse(self.0)).await
    }

    /// Parses the body as JSON and hands it to `read`, all off the async threads if it is large.
    /// An empty body reads as `{}`.
    pub async fn json<T: Send + 'static>(
        self,
        read: impl FnOnce(Value) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.parse(|bytes| read(json_tree(&bytes)?)).await
    }
}

/// As [`Body::json`] reads a whole body, for one line of it.
pub fn json_tree(bytes: &[u8]) -> Result<Value> {
    if bytes.is_empty() {
        return Ok(Value::Object(Default::default()));
    }
    if bytes.len() > MAX_VALUES && count_values(bytes) > MAX_VALUES {
        return Err(ErrorKind::ContentTooLong.because(format!(
            "the request body holds more than [{MAX_VALUES}] JSON values"
        )));
    }
    json::parse(bytes)
}

/// Each value but the outermost follows a comma or an opening bracket.
fn count_values(json: &[u8]) -> usize {
    let (mut count, mut in_string) = (1, false);
    let mut bytes = json.iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => in_string = !in_string,
            b',' | b'[' | b'{' if !in_string => count += 1,
            _ => {}
        }
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_limited_but_the_length_of_a_string_is_not() {
        let zeros = |count: usize| format!("[{}0]", "0,".repeat(count - 1));
        let error = json_tree(zeros(MAX_VALUES).as_bytes()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::ContentTooLong);
        let text = format!("\"\\\"{}\"", zeros(MAX_VALUES));
        assert!(json_tree(text.as_bytes()).unwrap().is_string());
    }
}
