//! Cuts a query in the classic syntax into tokens. The longest token that fits wins.

use std::ops::Bound;

use flotilla_model::{Error, ErrorKind, Result};

use super::Sign;
use crate::dsl::options::Operator;
use crate::limits::{MAX_CLAUSES, too_many_clauses};

/// Enough for the most clauses, each with an operator, a sign, a field, brackets and suffixes.
const MAX_TOKENS: usize = 16 * MAX_CLAUSES;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Operator(Operator),
    Sign(Sign),
    /// A `+`, `-` or `!` before a space, which is only text.
    Bare(char),
    Open,
    Close,
    Colon,
    Star,
    Boost(f32),
    /// A `~` and what follows it.
    Tilde(String),
    Word(String),
    Prefix(String),
    Wildcard(String),
    Regexp(String),
    Quoted(String),
    Range(Bound<String>, Bound<String>),
    End,
}

pub struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
}

fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\n' | '\r' | '\u{3000}')
}

/// Whether a character ends a word. `+` and `-` are special only before one.
fn is_special(character: char) -> bool {
    is_space(character) || "!():^[]\"{}~/".contains(character)
}

/// An error at this many bytes into the text.
pub fn error_at(text: &str, offset: usize, problem: &str) -> Error {
    let column = text[..offset].chars().count() + 1;
    ErrorKind::Parse.because(format!("{problem} at column {column}"))
}

impl<'a> Lexer<'a> {
    /// Each token with its offset. The last is [`Token::End`].
    pub fn tokens(text: &'a str) -> Result<Vec<(Token, usize)>> {
        let mut lexer = Self { text, rest: text };
        let mut tokens = Vec::new();
        while tokens.len() < MAX_TOKENS {
            lexer.skip_spaces();
            let offset = lexer.offset();
            tokens.push((lexer.token()?, offset));
            if offset == text.len() {
                return Ok(tokens);
            }
        }
        Err(too_many_clauses())
    }

    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn error(&self, problem: &str) -> Error {
        error_at(self.text, self.offset(), problem)
    }

    fn skip_spaces(&mut self) {
        self.rest = self.rest.trim_start_matches(is_space);
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        taken
    }

    /// Takes everything before the first character that `ends` and is not escaped.
    fn take_until(&mut self, ends: impl Fn(char) -> bool) -> &'a str {
        self.take(find_unescaped(self.rest, ends).unwrap_or(self.rest.len()))
    }

    fn token(&mut self) -> Result<Token> {
        let Some(first) = self.rest.chars().next() else {
            return Ok(Token::End);
        };
        let one_character = match first {
            '+' | '-' | '!' if self.rest[1..].starts_with(is_space) => Token::Bare(first),
            '+' => Token::Sign(Sign::Required),
            '-' | '!' => Token::Sign(Sign::Prohibited),
            '(' => Token::Open,
            ')' => Token::Close,
            ':' => Token::Colon,
            '^' => return self.boost(),
            '~' => {
                self.take(1);
                let after = self.take_until(|c| is_special(c) || c == '*' || c == '?');
                return Ok(Token::Tilde(after.to_owned()));
            }
            '"' => return self.quoted(),
            '/' => return self.regexp(),
            '[' | '{' => return self.range(),
            ']' | '}' => return Err(self.error(&format!("unexpected [{first}]"))),
            _ => return self.word(),
        };
        self.take(1);
        Ok(one_character)
    }

    fn word(&mut self) -> Result<Token> {
        let raw = self.take_until(is_special);
        let wildcard = find_unescaped(raw, |c| c == '*' || c == '?');
        Ok(match (raw, wildcard) {
            ("AND" | "&&", _) => Token::Operator(Operator::And),
            ("OR" | "||", _) => Token::Operator(Operator::Or),
            ("NOT", _) => Token::Sign(Sign::Prohibited),
            ("*", _) => Token::Star,
            (_, None) => Token::Word(self.unescape(raw)?),
            (_, Some(at)) if &raw[at..] == "*" => Token::Prefix(self.unescape(&raw[..at])?),
            _ => self
                .unescape(raw)
                .map(|_| Token::Wildcard(raw.to_owned()))?,
        })
    }

    fn boost(&mut self) -> Result<Token> {
        self.take(1);
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let whole = digits(self.rest);
        let fraction = self.rest[whole..].strip_prefix('.').map_or(0, digits);
        let number = &self.rest[..whole + fraction + usize::from(fraction > 0)];
        let boost = number
            .parse()
            .ok()
            .filter(|boost: &f32| whole > 0 && boost.is_finite());
        let boost = boost.ok_or_else(|| self.error("expected a number after [^]"))?;
        self.take(number.len());
        Ok(Token::Boost(boost))
    }

    fn quoted(&mut self) -> Result<Token> {
        let length = find_unescaped(&self.rest[1..], |c| c == '"');
        let length = length.ok_or_else(|| self.error("no closing quote for the one"))?;
        let raw = self.take(length + 2);
        self.unescape(&raw[1..=length]).map(Token::Quoted)
    }

    fn regexp(&mut self) -> Result<Token> {
        let end = closing(self.rest, '/').ok_or_else(|| {
            self.error("write [\\/] for a plain slash: no end for the regular expression")
        })?;
        Ok(Token::Regexp(self.take(end + 1)[1..end].to_owned()))
    }

    fn range(&mut self) -> Result<Token> {
        let includes_lower = self.take(1) == "[";
        let lower = self.range_part()?;
        if self.range_part()? != "TO" {
            return Err(self.error("expected [TO] between the ends of the range"));
        }
        let upper = self.range_part()?;
        self.skip_spaces();
        if !self.rest.starts_with([']', '}']) {
            return Err(self.error("expected the range's closing bracket"));
        }
        let includes_upper = self.take(1) == "]";
        Ok(Token::Range(
            self.bound(lower, includes_lower)?,
            self.bound(upper, includes_upper)?,
        ))
    }

    fn range_part(&mut self) -> Result<&'a str> {
        self.skip_spaces();
        let plain = self.rest.find(|c| is_space(c) || c == ']' || c == '}');
        let plain = plain.unwrap_or(self.rest.len());
        let quoted = self
            .rest
            .starts_with('"')
            .then(|| closing(self.rest, '"'))
            .flatten();
        match plain.max(quoted.map_or(0, |end| end + 1)) {
            0 => Err(self.error("expected a range such as [1 TO 5]")),
            length => Ok(self.take(length)),
        }
    }

    fn bound(&self, raw: &str, included: bool) -> Result<Bound<String>> {
        let unquoted = raw.strip_prefix('"').and_then(|raw| raw.strip_suffix('"'));
        Ok(match (raw, self.unescape(unquoted.unwrap_or(raw))?) {
            ("*", _) => Bound::Unbounded,
            (_, text) if included => Bound::Included(text),
            (_, text) => Bound::Excluded(text),
        })
    }

    /// `\u` and four digits are a unit of UTF-16; any other `\` stands for the next character.
    fn unescape(&self, raw: &str) -> Result<String> {
        if !raw.contains('\\') {
            return Ok(raw.to_owned());
        }
        let mut units = Vec::with_capacity(raw.len());
        let mut characters = raw.chars();
        while let Some(character) = characters.next() {
            let escaped = (character == '\\').then(|| characters.next());
            match escaped {
                Some(None) => return Err(self.error("a term cannot end with an escape character")),
                Some(Some('u')) => {
                    let mut digit = || characters.next()?.to_digit(16);
                    let unit = (0..4).try_fold(0, |unit, _| Some(unit << 4 | digit()? as u16));
                    units.push(unit.ok_or_else(|| self.error("expected four digits after [\\u]"))?);
                }
                _ => units.extend_from_slice(
                    escaped
                        .flatten()
                        .unwrap_or(character)
                        .encode_utf16(&mut [0; 2]),
                ),
            }
        }
        Ok(String::from_utf16_lossy(&units))
    }
}

fn find_unescaped(text: &str, wanted: impl Fn(char) -> bool) -> Option<usize> {
    let mut escaped = false;
    text.find(|character| {
        let found = !escaped && wanted(character);
        escaped = !escaped && character == '\\';
        found
    })
}

/// Where what opens `text` is closed: by the first `delimiter` that follows no backslash, or else
/// by the last one.
fn closing(text: &str, delimiter: char) -> Option<usize> {
    let mut last = None;
    for (at, _) in text.match_indices(delimiter).filter(|(at, _)| *at > 0) {
        last = Some(at);
        if !text[..at].ends_with('\\') {
            break;
        }
    }
    last
}
