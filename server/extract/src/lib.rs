//! Bytes to text: the title and the words of a file, whatever its format and encoding.
//!
//! ```
//! use flotilla_extract::{Format, extract};
//!
//! let page = extract(b"<title>Tea</title><p>Green &amp; black", Format::Html, None).unwrap();
//! assert_eq!((page.title.as_deref(), &*page.text), (Some("Tea"), "Green & black"));
//! ```

mod encoding;
mod html;
mod markdown;
mod plain;
mod prose;

pub use encoding::{Decoded, Encoding, decode, utf8_reader};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Markdown,
    Html,
}

impl Format {
    /// The format of files whose names end in a dot and `extension`, in any case.
    pub fn of_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "txt" | "text" | "rst" | "adoc" => Some(Self::Text),
            "md" | "markdown" | "mdown" | "mdx" => Some(Self::Markdown),
            "html" | "htm" | "xhtml" => Some(Self::Html),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extracted {
    /// One line, if the content names itself.
    pub title: Option<String>,
    /// Without markup, and without a first line that only repeats the title. Lines end in `\n`,
    /// and a blank one parts paragraphs.
    pub text: String,
    /// The encoding that was taken, if nothing named one and the bytes are not Unicode.
    pub guessed: Option<Encoding>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("it is binary data, not text")]
    Binary,
    #[error("its elements nest more than {} deep", html::MAX_DEPTH)]
    TooDeep,
}

/// `assumed` is for bytes that neither name an encoding nor are Unicode. Without it one is guessed.
pub fn extract(
    bytes: &[u8],
    format: Format,
    assumed: Option<Encoding>,
) -> Result<Extracted, Error> {
    let declared = match format {
        Format::Html => html::declared_encoding(bytes),
        Format::Text | Format::Markdown => None,
    };
    let Decoded { text, guessed } = decode(bytes, declared.or(assumed))?;
    let content = match format {
        Format::Text => plain::read(&text),
        Format::Markdown => markdown::read(&text)?,
        Format::Html => html::read(&text)?,
    };
    let (title, text) = content.finish();
    Ok(Extracted {
        title,
        text,
        guessed,
    })
}
