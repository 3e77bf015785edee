//! `?pretty`: JSON with a line for each value.

use super::tokens::Tokens;

pub fn indent(json: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(2 * json.len());
    let mut depth = 0;
    let mut tokens = Tokens(json).peekable();
    while let Some(token) = tokens.next() {
        match token {
            b"{" | b"[" => {
                out.extend(token);
                if let Some(end) = tokens.next_if(|next| matches!(*next, b"}" | b"]")) {
                    out.push(b' ');
                    out.extend(end);
                } else {
                    depth += 1;
                    new_line(&mut out, depth);
                }
            }
            b"}" | b"]" => {
                depth -= 1;
                new_line(&mut out, depth);
                out.extend(token);
            }
            b"," => {
                out.extend(token);
                new_line(&mut out, depth);
            }
            b":" => out.extend(b" : "),
            scalar => out.extend(scalar),
        }
    }
    out.push(b'\n');
    out
}

/// Indentation stops growing here, so that a deep document cannot swell a hundredfold.
const MAX_INDENT: usize = 16;

fn new_line(out: &mut Vec<u8>, depth: usize) {
    out.push(b'\n');
    out.resize(out.len() + 2 * depth.min(MAX_INDENT), b' ');
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_keep_their_spelling() {
        let json = br#"{"a\"{":[1.50, {} ],"b":{"c":"\u00e9\\"}}"#;
        let expected = r#"{
  "a\"{" : [
    1.50,
    { }
  ],
  "b" : {
    "c" : "\u00e9\\"
  }
}
"#;
        assert_eq!(String::from_utf8(indent(json)).unwrap(), expected);
    }
}
