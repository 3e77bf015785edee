//! Cuts a stream of JSON into records, without ever holding more than one, or more than the limit
//! of one that is too long. A record is not checked here, so a bad one spoils no other.

use std::io::{self, BufRead};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// A record is a line that is not blank.
    Lines,
    /// A record is an object, over any number of lines, by itself or in an array.
    Objects,
}

impl Framing {
    /// Tells the two apart by the start of a file, as its name often does not. A first line that
    /// is merely bad must not be taken for the start of something longer.
    pub fn of(start: &[u8]) -> Self {
        let lines = start.split(|b| b"\r\n".contains(b)).map(<[u8]>::trim_ascii);
        let mut lines = lines.filter(|line| !line.is_empty() && !is_remark(line));
        match (lines.next().unwrap_or_default(), lines.next()) {
            ([b'[', .., b']'], Some(_)) => Self::Lines,
            ([b'[', rest @ ..], _) if matches!(rest.trim_ascii(), [] | b"]" | [b'{', ..]) => {
                Self::Objects
            }
            (b"{", Some([b'"' | b'}', ..])) => Self::Objects,
            ([b'{', .., b','], Some([b'"', ..])) => Self::Objects,
            ([b'{', .., b'}', b','], Some([b'{', ..])) => Self::Objects,
            _ => Self::Lines,
        }
    }
}

/// A comment, or a fence that came with a copy from Markdown.
fn is_remark(line: &[u8]) -> bool {
    line.starts_with(b"//") || line.starts_with(b"```")
}

pub struct Record<'a> {
    /// Where it starts, from 1.
    pub line: u64,
    /// `None` if it is longer than the limit.
    pub bytes: Option<&'a [u8]>,
}

pub struct Records<R> {
    input: R,
    framing: Framing,
    limit: usize,
    record: Vec<u8>,
    line: u64,
    is_after_return: bool,
    is_in_array: bool,
}

impl<R: BufRead> Records<R> {
    pub fn new(input: R, framing: Framing, limit: usize) -> Self {
        Self {
            input,
            framing,
            limit,
            record: Vec::new(),
            line: 1,
            is_after_return: false,
            is_in_array: false,
        }
    }

    pub fn input(&mut self) -> &mut R {
        &mut self.input
    }

    /// The line that reading has reached.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// After an error, the rest of the stream cannot be read.
    pub fn next_record(&mut self) -> io::Result<Option<Record<'_>>> {
        let line = loop {
            self.record.clear();
            let Some(first) = self.skip_to_record()? else {
                return Ok(None);
            };
            let line = self.line;
            match (self.framing, first) {
                (Framing::Objects, b'{') => self.read_object()?,
                _ => self.read_line()?,
            }
            if !is_remark(&self.record) {
                break line;
            }
        };
        let bytes = (self.record.len() <= self.limit).then_some(&self.record[..]);
        Ok(Some(Record { line, bytes }))
    }

    /// Returns its first byte, if there is one.
    fn skip_to_record(&mut self) -> io::Result<Option<u8>> {
        while let Some(byte) = self.peek()? {
            match (byte, self.framing) {
                _ if byte.is_ascii_whitespace() => {}
                (_, Framing::Lines) | (b'{' | b'/' | b'`', _) => return Ok(Some(byte)),
                (b'[', _) if !self.is_in_array => self.is_in_array = true,
                (b']', _) if self.is_in_array => self.is_in_array = false,
                (b',', _) => {}
                _ => {
                    let found = byte.escape_ascii();
                    return Err(io::Error::other(format!(
                        "expected an object, but found [{found}]"
                    )));
                }
            }
            self.pass(byte);
        }
        if self.is_in_array {
            return Err(io::Error::other("the array is never closed"));
        }
        Ok(None)
    }

    fn read_line(&mut self) -> io::Result<()> {
        self.is_after_return = false;
        loop {
            let buffer = self.input.fill_buf()?;
            let length = memchr::memchr2(b'\n', b'\r', buffer).unwrap_or(buffer.len());
            if length == 0 {
                return Ok(());
            }
            let room = self.limit + 1 - self.record.len();
            self.record.extend_from_slice(&buffer[..length.min(room)]);
            self.input.consume(length);
        }
    }

    fn read_object(&mut self) -> io::Result<()> {
        let (mut depth, mut is_in_string, mut is_escaped) = (0_u64, false, false);
        while let Some(byte) = self.peek()? {
            self.pass(byte);
            if self.record.len() <= self.limit {
                self.record.push(byte);
            }
            match byte {
                _ if is_escaped => is_escaped = false,
                b'"' => is_in_string = !is_in_string,
                _ if is_in_string => is_escaped = byte == b'\\',
                b'{' => depth += 1,
                b'}' if depth == 1 => break,
                b'}' => depth -= 1,
                _ => {}
            }
        }
        Ok(())
    }

    fn peek(&mut self) -> io::Result<Option<u8>> {
        Ok(self.input.fill_buf()?.first().copied())
    }

    fn pass(&mut self, byte: u8) {
        self.line += u64::from(byte == b'\r' || (byte == b'\n' && !self.is_after_return));
        self.is_after_return = byte == b'\r';
        self.input.consume(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads through a tiny buffer, so that every record and line end straddles its edge.
    fn records(text: &str) -> Vec<String> {
        let input = io::BufReader::with_capacity(1, text.as_bytes());
        let mut records = Records::new(input, Framing::of(text.as_bytes()), 20);
        let mut found = Vec::new();
        loop {
            match records.next_record() {
                Ok(Some(Record { line, bytes })) => {
                    let text = String::from_utf8_lossy(bytes.unwrap_or(b"too long"));
                    found.push(format!("{line} {text}"));
                }
                Ok(None) => return found,
                Err(error) => return [found, vec![format!("{} {error}", records.line())]].concat(),
            }
        }
    }

    #[test]
    fn lines_are_numbered_as_an_editor_would_whatever_ends_them() {
        let found = records("a\r\n\r\n  \nb\rc\nthis line is far too long\nd");
        assert_eq!(found, ["1 a", "4 b", "5 c", "6 too long", "7 d"]);
    }

    #[test]
    fn objects_come_out_of_an_array_whatever_their_strings_hold() {
        let found = records("[\n{\"a\":\n\"}\\\"\"},\n{\"b\":{}},\n]");
        assert_eq!(found, ["2 {\"a\":\n\"}\\\"\"}", "4 {\"b\":{}}"]);
        assert_eq!(records("{\n}\n{\n}"), ["1 {\n}", "3 {\n}"]);
        assert_eq!(records("{\"a\":1,\n\"b\":2}"), ["1 {\"a\":1,\n\"b\":2}"]);
        assert_eq!(records("{},\n{}"), ["1 {}", "2 {}"]);
    }

    #[test]
    fn a_bad_first_line_does_not_change_how_the_rest_is_read() {
        assert_eq!(records("{\n{}"), ["1 {", "2 {}"]);
        assert_eq!(records("[{}]\n{}"), ["1 [{}]", "2 {}"]);
    }

    #[test]
    fn comments_and_fences_are_passed_over() {
        assert_eq!(
            records("```json\n[\n{}, // one\n{}\n]\n```"),
            ["3 {}", "4 {}"]
        );
        assert_eq!(records("// export\n{}\n/x"), ["2 {}", "3 /x"]);
    }

    #[test]
    fn a_cut_or_mixed_array_is_reported() {
        assert_eq!(records("[{},\n"), ["1 {}", "2 the array is never closed"]);
        assert_eq!(
            records("[{}, 7]"),
            ["1 {}", "1 expected an object, but found [7]"]
        );
    }
}
