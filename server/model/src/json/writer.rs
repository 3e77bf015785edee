//! Writes JSON objects straight to bytes, for responses that carry a stored `_source`.
//!
//! A source is copied in as it is, never parsed, so it comes back exactly as it was sent.

use serde::Serialize;

/// An object being written. Dropping it writes the closing brace.
pub struct ObjectWriter<'a> {
    out: &'a mut Vec<u8>,
    empty: bool,
}

impl<'a> ObjectWriter<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        out.push(b'{');
        Self { out, empty: true }
    }

    /// Writes a key, and returns the buffer for exactly one value to be appended.
    pub fn key(&mut self, key: &str) -> &mut Vec<u8> {
        if !std::mem::take(&mut self.empty) {
            self.out.push(b',');
        }
        write_value(self.out, key);
        self.out.push(b':');
        self.out
    }

    pub fn field<T: Serialize + ?Sized>(&mut self, key: &str, value: &T) -> &mut Self {
        write_value(self.key(key), value);
        self
    }

    /// Writes a value that is JSON already.
    pub fn raw(&mut self, key: &str, json: &[u8]) -> &mut Self {
        self.key(key).extend_from_slice(json);
        self
    }

    pub fn object(&mut self, key: &str) -> ObjectWriter<'_> {
        ObjectWriter::new(self.key(key))
    }

    /// Writes an array that holds one object for each item.
    pub fn objects<T>(
        &mut self,
        key: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut ObjectWriter<'_>, T),
    ) {
        let out = self.key(key);
        out.push(b'[');
        for (place, item) in items.into_iter().enumerate() {
            if place > 0 {
                out.push(b',');
            }
            write(&mut ObjectWriter::new(out), item);
        }
        out.push(b']');
    }
}

impl Drop for ObjectWriter<'_> {
    fn drop(&mut self) {
        self.out.push(b'}');
    }
}

fn write_value<T: Serialize + ?Sized>(out: &mut Vec<u8>, value: &T) {
    serde_json::to_writer(out, value).expect("the maps of a response have string keys");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_escaped_and_raw_values_are_untouched() {
        let mut out = Vec::new();
        let mut root = ObjectWriter::new(&mut out);
        root.field("a\"b", "\n").raw("_source", b"{ \"n\": 1.0 }");
        root.object("empty");
        root.objects("items", [1, 2], |item, n| {
            item.field("n", &n);
        });
        drop(root);
        assert_eq!(
            String::from_utf8(out).unwrap(),
            r#"{"a\"b":"\n","_source":{ "n": 1.0 },"empty":{},"items":[{"n":1},{"n":2}]}"#
        );
    }
}
