//! Reads a document's JSON piece by piece, without building a tree.
//!
//! Unlike a general parser it gives the place of each string and the spelling of each number. It
//! accepts only RFC 8259 JSON, with no key twice in an object and at most [`MAX_DEPTH`] levels, so
//! code that recurses as it reads cannot overflow the stack.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::json::MAX_DEPTH;
use crate::{Error, ErrorKind, Result};

#[derive(Clone)]
pub(crate) struct Scanner<'a> {
    source: &'a str,
    at: usize,
    depth: usize,
}

/// What the next value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Object,
    Array,
    Scalar,
}

/// A value that is neither an object nor an array.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scalar<'a> {
    pub kind: ScalarKind,
    /// A string's content, or the spelling of anything else.
    pub text: Cow<'a, str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ScalarKind {
    String,
    /// A number with neither a fraction nor an exponent.
    Integer,
    Decimal,
    Boolean,
    Null,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a str) -> Self {
        Self {
            source,
            at: 0,
            depth: 0,
        }
    }

    #[inline]
    pub fn shape(&mut self) -> Shape {
        match self.peek() {
            Some(b'{') => Shape::Object,
            Some(b'[') => Shape::Array,
            _ => Shape::Scalar,
        }
    }

    /// Whether the next value is an array that starts with a number.
    pub fn opens_numbers(&self) -> bool {
        let mut ahead = self.clone();
        ahead.expect(b'[').is_ok() && matches!(ahead.peek(), Some(b'-' | b'0'..=b'9'))
    }

    /// Reads an object. `entry` gets each key, and must read its value.
    #[inline]
    pub fn object(
        &mut self,
        mut entry: impl FnMut(&mut Self, Cow<'a, str>) -> Result<()>,
    ) -> Result<()> {
        let mut keys = Keys::default();
        self.sequence(b'{', b'}', |scanner| {
            scanner.expect(b'"')?;
            let key = scanner.string()?;
            if !keys.insert(key.clone()) {
                return Err(scanner.error(format_args!("Duplicate field '{key:.200}'")));
            }
            scanner.expect(b':')?;
            entry(scanner, key)
        })
    }

    /// Reads an array. `item` must read one value each time.
    #[inline]
    pub fn array(&mut self, item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.sequence(b'[', b']', item)
    }

    #[inline]
    pub fn scalar(&mut self) -> Result<Scalar<'a>> {
        let first = self.peek();
        let start = self.at;
        let kind = match first {
            Some(b'"') => {
                self.at += 1;
                let (kind, text) = (ScalarKind::String, self.string()?);
                return Ok(Scalar { kind, text });
            }
            Some(b'-' | b'0'..=b'9') => self.number()?,
            _ if self.eat_word("true") || self.eat_word("false") => ScalarKind::Boolean,
            _ if self.eat_word("null") => ScalarKind::Null,
            _ => return Err(self.unexpected("a value")),
        };
        let text = self.source[start..self.at].into();
        Ok(Scalar { kind, text })
    }

    /// Checks the next value, and gives it as it is spelled.
    pub fn skip(&mut self) -> Result<&'a str> {
        let shape = self.shape();
        let start = self.at;
        match shape {
            Shape::Object => self.object(|scanner, _| scanner.skip().map(drop))?,
            Shape::Array => self.array(|scanner| scanner.skip().map(drop))?,
            Shape::Scalar => drop(self.scalar()?),
        }
        Ok(&self.source[start..self.at])
    }

    /// Checks that nothing follows the value that was read.
    pub fn finish(&mut self) -> Result<()> {
        match self.peek() {
            None => Ok(()),
            Some(_) => Err(self.unexpected("the end of the document")),
        }
    }

    #[inline]
    fn sequence(
        &mut self,
        open: u8,
        close: u8,
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.expect(open)?;
        if self.depth == MAX_DEPTH {
            let problem = format_args!("nesting exceeds the maximum depth of [{MAX_DEPTH}]");
            return Err(self.error(problem));
        }
        self.depth += 1;
        if self.peek() != Some(close) {
            item(self)?;
            while self.peek() == Some(b',') {
                self.at += 1;
                item(self)?;
            }
        }
        self.depth -= 1;
        self.expect(close)
    }

    #[inline]
    fn byte(&self) -> Option<u8> {
        self.source.as_bytes().get(self.at).copied()
    }

    /// The next byte that is not white space.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        while let Some(b' ' | b'\n' | b'\r' | b'\t') = self.byte() {
            self.at += 1;
        }
        self.byte()
    }

    #[inline]
    fn expect(&mut self, byte: u8) -> Result<()> {
        if self.peek() != Some(byte) {
            return Err(self.unexpected(format_args!("[{}]", byte as char)));
        }
        self.at += 1;
        Ok(())
    }

    #[inline]
    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.source.as_bytes()[self.at..].starts_with(word.as_bytes());
        self.at += if found { word.len() } else { 0 };
        found
    }

    fn number(&mut self) -> Result<ScalarKind> {
        let mut kind = ScalarKind::Integer;
        self.eat_word("-");
        if !self.eat_word("0") {
            self.digits()?;
        }
        if self.eat_word(".") {
            kind = ScalarKind::Decimal;
            self.digits()?;
        }
        if self.eat_word("e") || self.eat_word("E") {
            kind = ScalarKind::Decimal;
            let _ = self.eat_word("+") || self.eat_word("-");
            self.digits()?;
        }
        Ok(kind)
    }

    fn digits(&mut self) -> Result<()> {
        let start = self.at;
        while let Some(b'0'..=b'9') = self.byte() {
            self.at += 1;
        }
        if self.at == start {
            return Err(self.unexpected("a digit"));
        }
        Ok(())
    }

    /// Reads from after a string's opening quote to after its closing one.
    #[inline]
    fn string(&mut self) -> Result<Cow<'a, str>> {
        let plain = self.plain_run();
        if self.eat_word("\"") {
            return Ok(plain.into());
        }
        self.escaped_string(plain).map(Cow::Owned)
    }

    fn escaped_string(&mut self, start: &str) -> Result<String> {
        // Room for what is left of a short document saves growing the string again and again.
        let left = self.source.len() - self.at;
        let mut text = String::with_capacity(start.len() + left.min(1024));
        text.push_str(start);
        while self.eat_word("\\") {
            text.push(self.escape()?);
            text.push_str(self.plain_run());
        }
        if !self.eat_word("\"") {
            return Err(self.unexpected("a closing quote, or an escape for a control character"));
        }
        Ok(text)
    }

    /// Reads up to a quote, a backslash or a control character, eight bytes at a time.
    #[inline]
    fn plain_run(&mut self) -> &'a str {
        const ONES: u64 = u64::MAX / 255;
        // Sets the top bit of the first byte that is below `limit`, and of none before it.
        let below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word & (ONES << 7);
        let start = self.at;
        while let Some(chunk) = self.source.as_bytes()[self.at..].first_chunk() {
            let word = u64::from_le_bytes(*chunk);
            let quotes = below(word ^ (ONES * u64::from(b'"')), 1);
            let backslashes = below(word ^ (ONES * u64::from(b'\\')), 1);
            let stops = quotes | backslashes | below(word, 0x20);
            if stops != 0 {
                self.at += stops.trailing_zeros() as usize / 8;
                return &self.source[start..self.at];
            }
            self.at += 8;
        }
        while !matches!(self.byte(), None | Some(b'"' | b'\\' | ..0x20)) {
            self.at += 1;
        }
        &self.source[start..self.at]
    }

    fn escape(&mut self) -> Result<char> {
        let escaped = match self.byte() {
            Some(byte @ (b'"' | b'\\' | b'/')) => byte as char,
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => return self.unicode_escape(),
        };
        self.at += 1;
        Ok(escaped)
    }

    /// Half a surrogate pair, which Java and JavaScript can write, reads as U+FFFD.
    fn unicode_escape(&mut self) -> Result<char> {
        let Some(first) = self.code_unit("u") else {
            return Err(self.unexpected("an escape"));
        };
        let mut ahead = self.clone();
        if (0xD800..0xDC00).contains(&first)
            && let Some(second) = ahead.code_unit("\\u")
            && let Some(Ok(pair)) = char::decode_utf16([first, second]).next()
        {
            *self = ahead;
            return Ok(pair);
        }
        Ok(char::from_u32(first.into()).unwrap_or(char::REPLACEMENT_CHARACTER))
    }

    fn code_unit(&mut self, prefix: &str) -> Option<u16> {
        let digits = self.source[self.at..].strip_prefix(prefix)?.get(..4)?;
        let unit = u16::from_str_radix(digits, 16).ok();
        let unit = unit.filter(|_| !digits.starts_with('+'))?;
        self.at += prefix.len() + 4;
        Some(unit)
    }

    #[cold]
    fn unexpected(&self, expected: impl std::fmt::Display) -> Error {
        match self.source[self.at..].chars().next() {
            Some(found) => self.error(format_args!("expected {expected} but found {found:?}")),
            None => self.error(format_args!("expected {expected} but the document ended")),
        }
    }

    #[cold]
    fn error(&self, problem: impl std::fmt::Display) -> Error {
        let before = &self.source[..self.at];
        let line = 1 + memchr::memchr_iter(b'\n', before.as_bytes()).count();
        let column = self.at + 1 - before.rfind('\n').map_or(0, |newline| newline + 1);
        let reason = format!("{problem} at line {line} column {column}");
        ErrorKind::MapperParsing
            .because(format!("failed to parse: {reason}"))
            .caused_by(ErrorKind::JsonParse.because(reason))
    }
}

/// The keys of one object. The first few need no allocation and no hashing.
#[derive(Default)]
struct Keys<'a> {
    few: SmallVec<[Cow<'a, str>; Keys::FEW]>,
    many: Option<foldhash::HashSet<Cow<'a, str>>>,
}

impl<'a> Keys<'a> {
    const FEW: usize = 16;

    /// Whether the key is new.
    #[inline]
    fn insert(&mut self, key: Cow<'a, str>) -> bool {
        if self.few.contains(&key) {
            return false;
        }
        if self.few.len() < Self::FEW {
            self.few.push(key);
            return true;
        }
        self.many.get_or_insert_default().insert(key)
    }
}
