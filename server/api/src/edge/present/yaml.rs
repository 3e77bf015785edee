//! `?format=yaml`: objects and arrays as blocks, with scalars spelt as in JSON, which YAML allows.

use super::tokens::Tokens;

pub fn from_json(json: &[u8]) -> Vec<u8> {
    let mut out = b"---".to_vec();
    // The opening bracket of each block that the next token lies in.
    let mut open = Vec::new();
    let mut tokens = Tokens(json).peekable();
    while let Some(token) = tokens.next() {
        match token {
            b"{" | b"[" => match tokens.next_if(|next| matches!(*next, b"}" | b"]")) {
                Some(end) => out.extend([b" ", token, end].concat()),
                None => {
                    open.push(token);
                    begin_entry(&mut out, &open);
                }
            },
            b"}" | b"]" => drop(open.pop()),
            b"," => begin_entry(&mut out, &open),
            b":" => out.push(b':'),
            key if tokens.peek().is_some_and(|next| *next == b":") => out.extend(key),
            scalar => {
                out.push(b' ');
                out.extend(scalar);
            }
        }
    }
    out.push(b'\n');
    out
}

fn begin_entry(out: &mut Vec<u8>, open: &[&[u8]]) {
    out.push(b'\n');
    out.resize(out.len() + 2 * open.len().saturating_sub(1), b' ');
    if open.last().is_some_and(|bracket| *bracket == b"[") {
        out.push(b'-');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn objects_and_arrays_become_blocks() {
        let json = br#"{"a":[1,{"b":"x: y","c":[]}],"d":{"e":null}}"#;
        let expected = r#"---
"a":
  - 1
  -
    "b": "x: y"
    "c": []
"d":
  "e": null
"#;
        assert_eq!(String::from_utf8(from_json(json)).unwrap(), expected);
    }
}
