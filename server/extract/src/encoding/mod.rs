//! Bytes to characters.
//!
//! What the bytes prove comes first: a byte-order mark, then being UTF-16 or UTF-8. Only then does
//! a named encoding count, because files are often converted with their old label left in them.

mod guess;
mod scheme;
mod stream;

use std::io::{self, Cursor, Read};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use self::guess::guess;
pub use self::scheme::Encoding;
pub use self::stream::{Guess, TextStream};
use crate::Error;

/// How many of the first bytes tell whether unmarked text is UTF-16.
const SAMPLE: usize = 1024;
/// How far into a document its XML declaration is looked for.
const DECLARATION_BYTES: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// Without a byte-order mark, and with `\n` for every kind of line end.
    pub text: String,
    /// The encoding that was taken, if none was named and the bytes are not Unicode.
    pub guessed: Option<Encoding>,
}

pub fn decode(bytes: &[u8], named: Option<Encoding>) -> Result<Decoded, Error> {
    let (marked, mark_length) = encoding_rs::Encoding::for_bom(bytes).unzip();
    let bytes = &bytes[mark_length.unwrap_or(0)..];
    let known = marked
        .or_else(|| unmarked_utf16(bytes))
        .or_else(|| is_proven_utf8(bytes).then_some(UTF_8))
        .map(Encoding::from)
        .or(named);
    let is_wide = known.is_some_and(|known| !known.is_ascii_compatible());
    // Before the guess too, which is slow.
    if !is_wide && is_binary(bytes) {
        return Err(Error::Binary);
    }
    let (mut text, guessed) = match known {
        Some(known) if !known.is_utf8() => (known.decode(bytes), None),
        _ => decode_utf8_or_guess(bytes),
    };
    if text.contains('\0') {
        if is_binary(text.as_bytes()) {
            return Err(Error::Binary);
        }
        text = text.replace('\0', " ");
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(Decoded { text, guessed })
}

/// The encoding that an XML declaration at the start names.
pub fn xml_encoding(bytes: &[u8]) -> Option<Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(DECLARATION_BYTES)]);
    let (declaration, _) = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let (_, value) = declaration.split_once("encoding")?;
    let encoding: Encoding = value.split(['"', '\'']).nth(1)?.parse().ok()?;
    // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
    encoding.is_ascii_compatible().then_some(encoding)
}

/// Streams `input` as UTF-8, from UTF-16 or from the `named` encoding. It never guesses: any other
/// bytes pass as they are, for the caller to refuse where they stand.
pub(crate) fn utf8_reader<R: Read>(mut input: R, named: Option<Encoding>) -> io::Result<impl Read> {
    let mut start = Vec::new();
    input.by_ref().take(SAMPLE as u64).read_to_end(&mut start)?;
    let marked = encoding_rs::Encoding::for_bom(&start).map(|(marked, _)| marked);
    let encoding = marked
        .or_else(|| unmarked_utf16(&start))
        .or(named.and_then(Encoding::standard));
    Ok(DecodeReaderBytesBuilder::new()
        .encoding(encoding.filter(|&encoding| encoding != UTF_8))
        .utf8_passthru(true)
        .strip_bom(true)
        .build(Cursor::new(start).chain(input)))
}

/// Even compressed data is a tenth control characters, while text has at most a stray one.
fn is_binary(bytes: &[u8]) -> bool {
    let is_control = |b: &u8| b.is_ascii_control() && !b.is_ascii_whitespace();
    bytes.contains(&0) && bytes.iter().copied().filter(is_control).count() > 1 + bytes.len() / 50
}

/// ASCII alone proves nothing: ISO-2022-JP is all ASCII, and so is UTF-16 of some scripts.
fn is_proven_utf8(bytes: &[u8]) -> bool {
    !bytes.is_ascii() && str::from_utf8(bytes).is_ok()
}

/// In UTF-16, the spaces and punctuation of any script leave zeros on one side of each pair.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(SAMPLE)].as_chunks::<2>();
    let zeros = |side: usize| pairs.iter().filter(|pair| pair[side] == 0).count();
    let holds_zeros = |side: usize| zeros(side) > pairs.len() / 10 + 10 * zeros(1 - side);
    match (holds_zeros(0), holds_zeros(1)) {
        (true, _) => Some(UTF_16BE),
        (_, true) => Some(UTF_16LE),
        _ => None,
    }
}

fn decode_utf8_or_guess(bytes: &[u8]) -> (String, Option<Encoding>) {
    if let Ok(text) = str::from_utf8(bytes) {
        return (text.to_owned(), None);
    }
    if is_mostly_utf8(bytes) {
        return (mend_utf8(bytes), Some(UTF_8.into()));
    }
    let guessed = guess(bytes, true);
    (guessed.decode(bytes), Some(guessed))
}

/// Other encodings seldom form valid sequences by chance, so those must far outnumber the strays.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut sequences, mut strays) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sequences += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        strays += chunk.invalid().len();
    }
    sequences >= 2 * strays
}

/// Reads UTF-8 into which a few Windows-1252 bytes were pasted.
fn mend_utf8(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}
