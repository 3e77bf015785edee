//! Splits JSON that is known to be valid into tokens, leaving each as it was written.
//!
//! A tree would respell the numbers and escapes of a user's `_source`.

/// Yields brackets, commas, colons, whole strings and whole scalars, and skips white space.
pub struct Tokens<'a>(pub &'a [u8]);

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.0.trim_ascii_start();
        let ends_scalar = |byte: &u8| b",]}".contains(byte) || byte.is_ascii_whitespace();
        let length = match rest.first()? {
            b'{' | b'}' | b'[' | b']' | b',' | b':' => Some(1),
            b'"' => string_length(rest),
            _ => rest.iter().position(ends_scalar),
        };
        let token;
        (token, self.0) = rest.split_at(length.unwrap_or(rest.len()));
        Some(token)
    }
}

fn string_length(json: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr::memchr2(b'"', b'\\', json.get(at..)?)?;
        if json[at] == b'"' {
            return Some(at + 1);
        }
        at += 2;
    }
}
