//! Cuts a source into tokens.

use std::fmt;

use crate::fault::{Fault, Result};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    /// As it is spelt, since whether it fits its type depends on a minus before it.
    Number(&'a str),
    Text(String),
    /// A regular expression and its flags.
    Pattern(&'a str, &'a str),
    Symbol(&'static str),
    End,
}

/// Each stands before those that it starts with.
const SYMBOLS: [&str; 54] = [
    ">>>=", ">>>", "<<=", ">>=", "===", "!==", "==~", "?.", "?:", "::", "->", "++", "--", "&&",
    "||", "==", "!=", "<=", ">=", "<<", ">>", "=~", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=",
    "+", "-", "*", "/", "%", "&", "|", "^", "~", "!", "<", ">", "=", "?", ":", ";", ",", ".", "(",
    ")", "[", "]", "{", "}",
];

const PACKAGES: [&str; 10] = [
    "java.time.format.",
    "java.time.temporal.",
    "java.time.",
    "java.util.function.",
    "java.util.regex.",
    "java.util.stream.",
    "java.util.",
    "java.lang.",
    "java.text.",
    "java.math.",
];

/// Each with its offset. The last is [`Token::End`].
pub(super) fn tokens(source: &str) -> Result<Vec<(Token<'_>, usize)>> {
    let (mut tokens, mut rest) = (Vec::<(Token<'_>, usize)>::new(), source);
    loop {
        rest = skip_blanks(rest);
        let at = source.len() - rest.len();
        if rest.is_empty() {
            tokens.push((Token::End, at));
            return Ok(tokens);
        }
        let last = tokens.last().map(|(token, _)| token);
        let (token, length) = next(rest, last).map_err(|fault| fault.at(at))?;
        tokens.push((token, at));
        rest = &rest[length..];
    }
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let block = text
            .strip_prefix("/*")
            .and_then(|text| text.split_once("*/"));
        text = match block {
            Some((_, after)) => after,
            None if text.starts_with("//") => text.split_once('\n').map_or("", |(_, after)| after),
            None => return text,
        };
    }
}

fn next<'a>(text: &'a str, last: Option<&Token<'_>>) -> Result<(Token<'a>, usize)> {
    let follows_operand = match last {
        Some(Token::Symbol(symbol)) => matches!(*symbol, ")" | "]" | "++" | "--"),
        None | Some(Token::Word("return")) => false,
        Some(_) => true,
    };
    match text.as_bytes()[0] {
        b'0'..=b'9' => Ok(number(text)),
        b'a'..=b'z' | b'A'..=b'Z' | b'_' => {
            let is_member = matches!(last, Some(Token::Symbol("." | "?.")));
            let package = PACKAGES
                .iter()
                .find(|package| !is_member && text.starts_with(**package));
            let start = package.map_or(0, |package| package.len());
            let end = start + word_length(&text[start..]);
            Ok((Token::Word(&text[start..end]), end))
        }
        quote @ (b'\'' | b'"') => quoted(text, quote.into()),
        b'/' if !follows_operand => pattern(text),
        _ => match SYMBOLS.iter().find(|symbol| text.starts_with(**symbol)) {
            Some(symbol) => Ok((Token::Symbol(symbol), symbol.len())),
            None => Err(Fault::illegal(format!("unexpected character [{text:.1}]."))),
        },
    }
}

fn word_length(text: &str) -> usize {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    text.bytes().take_while(in_word).count()
}

fn number(text: &str) -> (Token<'_>, usize) {
    let mut end = word_length(text);
    let goes_on = |end: usize, signs: &[u8]| match text.as_bytes()[end..] {
        [sign, digit, ..] => signs.contains(&sign) && digit.is_ascii_digit(),
        _ => false,
    };
    if goes_on(end, b".") {
        end += 1 + word_length(&text[end + 1..]);
    }
    if text[..end].ends_with(['e', 'E']) && !text[..end].contains(['x', 'X']) && goes_on(end, b"+-")
    {
        end += 1 + word_length(&text[end + 1..]);
    }
    (Token::Number(&text[..end]), end)
}

fn quoted(text: &str, quote: char) -> Result<(Token<'_>, usize)> {
    let (mut content, mut rest) = (String::new(), text.char_indices().skip(1));
    while let Some((place, character)) = rest.next() {
        content.push(match character {
            '\\' => match rest.next() {
                Some((_, escaped)) if escaped == quote || escaped == '\\' => escaped,
                _ => {
                    return Err(Fault::illegal(format!(
                        "unexpected character [{:.2}]. The only valid escape sequences in strings \
                         starting with [{quote}] are [\\\\] and [\\{quote}].",
                        &text[place..]
                    )));
                }
            },
            _ if character == quote => return Ok((Token::Text(content), place + 1)),
            _ => character,
        });
    }
    Err(Fault::illegal(format!(
        "a string has no closing [{quote}]."
    )))
}

fn pattern(text: &str) -> Result<(Token<'_>, usize)> {
    let mut rest = text.char_indices().skip(1);
    while let Some((place, character)) = rest.next() {
        match character {
            '\\' => drop(rest.next()),
            '\n' => break,
            '/' => {
                let end = place + 1 + word_length(&text[place + 1..]);
                return Ok((Token::Pattern(&text[1..place], &text[place + 1..end]), end));
            }
            _ => {}
        }
    }
    Err(Fault::illegal(
        "a regular expression or a comment has no closing [/].",
    ))
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(text) | Self::Number(text) | Self::Symbol(text) => {
                write!(f, "'{text:.100}'")
            }
            Self::Text(text) => write!(f, "'{text:.100}'"),
            Self::Pattern(text, _) => write!(f, "/{text:.100}/"),
            Self::End => f.write_str("<EOF>"),
        }
    }
}
