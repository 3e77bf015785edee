//! The body of a request, received in full, and the ways to parse it.

use std::borrow::Cow;

use bytes::Bytes;
use flotilla_model::json::{self, MAX_DEPTH};
use flotilla_model::{ErrorKind, Result};
use memchr::{memchr, memchr2, memmem};
use serde_json::Value;

use super::offload;

/// The most values in a body that is read as a tree. A value takes some hundred bytes there, and
/// only two to send. Documents are never read as trees.
const MAX_VALUES: usize = 1_000_000;

const LARGE_DOCUMENT: usize = 1 << 20;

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

    /// Whether it is empty, or an object without keys.
    pub fn says_nothing(&self) -> bool {
        self.keys().is_some_and(|keys| keys.is_empty())
    }

    /// Its keys, if it is empty or an object small enough to read on an async thread.
    pub fn keys(&self) -> Option<Vec<String>> {
        const MOST_BYTES: usize = 4096;
        let json = Some(self.0.trim_ascii()).filter(|json| json.len() <= MOST_BYTES)?;
        Some(json_tree(json).ok()?.as_object()?.keys().cloned().collect())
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
    if bytes.len() <= MAX_VALUES
        && let Ok(value) = json::parse(bytes)
    {
        return Ok(value);
    }
    let Survey { json, values, .. } = survey(bytes);
    if values > MAX_VALUES {
        return Err(ErrorKind::ContentTooLong.because(format!(
            "the request body holds more than [{MAX_VALUES}] JSON values"
        )));
    }
    json::parse(&json)
}

/// Refuses a large document, or an update, that is nested too deeply. Its shard would too, but only
/// once every copy had written it to its log.
pub fn check_depth(document: &[u8]) -> Result<()> {
    if document.len() > LARGE_DOCUMENT && survey(document).is_too_deep {
        let reason = format!("failed to parse: nesting exceeds the maximum depth of [{MAX_DEPTH}]");
        return Err(ErrorKind::MapperParsing.because(reason));
    }
    Ok(())
}

/// What is known of some JSON, up to where it is nested too deeply.
struct Survey<'a> {
    /// With blanks for the `//` and `/* */` comments that Elasticsearch allows, so that errors keep
    /// their lines and columns.
    json: Cow<'a, [u8]>,
    /// All but one follow a comma or an opening bracket.
    values: usize,
    is_too_deep: bool,
}

fn survey(json: &[u8]) -> Survey<'_> {
    // An update holds its document one level down.
    const DEEPEST: usize = MAX_DEPTH + 1;
    let (mut plain, mut values, mut depth) = (Cow::Borrowed(json), 1, 0);
    let (mut at, mut in_string) = (0, false);
    while let Some(rest) = json
        .get(at..)
        .filter(|rest| !rest.is_empty() && depth <= DEEPEST)
    {
        let comment = match (in_string, rest) {
            (false, [b'/', b'/', ..]) => Some(memchr(b'\n', rest).unwrap_or(rest.len())),
            (false, [b'/', b'*', after @ ..]) => match memmem::find(after, b"*/") {
                Some(length) => Some(length + 4),
                None => break,
            },
            _ => None,
        };
        if let Some(length) = comment {
            let text = plain.to_mut()[at..at + length].iter_mut();
            text.filter(|byte| **byte != b'\n')
                .for_each(|byte| *byte = b' ');
        }
        match rest[0] {
            b'\\' if in_string => at += 1,
            b'"' => in_string = !in_string,
            _ if in_string => at += memchr2(b'"', b'\\', rest).unwrap_or(rest.len()) - 1,
            b',' => values += 1,
            b'[' | b'{' => (values, depth) = (values + 1, depth + 1),
            b']' | b'}' => depth = usize::saturating_sub(depth, 1),
            _ => {}
        }
        at += comment.unwrap_or(1);
    }
    Survey {
        json: plain,
        values,
        is_too_deep: depth > DEEPEST,
    }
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

    #[test]
    fn an_object_without_keys_says_nothing_however_it_is_spaced() {
        let says_nothing = |text: &'static str| Body::new(text.into()).says_nothing();
        assert!(says_nothing("") && says_nothing("{}") && says_nothing(" {\n}\n"));
        assert!(says_nothing("{ /* nothing */ }"));
        assert!(!says_nothing("{\"a\": 1}") && !says_nothing("{") && !says_nothing("[]"));
    }

    #[test]
    fn comments_are_skipped_but_not_within_strings() {
        let json = b"{/* \"a\n */ \"url\": \"x\\\"//y/*\" // ,\n}";
        assert_eq!(
            json_tree(json).unwrap(),
            serde_json::json!({"url": "x\"//y/*"})
        );
        let error = json_tree(b"/*\n*/ {} /* open").unwrap_err();
        assert_eq!(error.reason(), "trailing characters at line 2 column 7");
    }
}
