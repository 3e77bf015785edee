//! Bytes to text: the title and the words of a file or a page, whatever its format and encoding.
//!
//! Every call blocks. Once [`isolate_parsers`] has been called, none can crash the process or run
//! without bound, whatever the bytes.
//!
//! ```
//! use flotilla_extract::{Format, extract};
//!
//! let page = extract(b"<title>Tea</title><p>Green &amp; black", Format::Html, None).unwrap();
//! assert_eq!((page.title.as_deref(), &*page.text), (Some("Tea"), "Green & black"));
//! ```

mod binary;
mod encoding;
mod error;
mod format;
mod html;
mod markdown;
mod plain;
mod prose;
mod table;

pub use flotilla_language::language_of;
use url::Url;

pub use self::binary::{isolate_parsers, serve_parser};
pub use self::encoding::{Decoded, Encoding, Guess, TextStream, decode, xml_encoding};
pub use self::error::Error;
pub use self::format::{Format, MediaType};
pub use self::html::{Directions, Refresh};
use self::prose::Prose;
pub use self::table::{DateOrder, Decimal, Finding, Table, TableEntry, TableError, TableOptions};

/// What a file says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extracted {
    /// One line, if the content names itself.
    pub title: Option<String>,
    /// Without markup, and for a page without its menus and footers. Lines end in `\n`, and a
    /// blank one parts paragraphs.
    pub text: String,
    /// The encoding that was taken, if nothing named one and the bytes are not Unicode.
    pub guessed: Option<Encoding>,
    /// What could not be read, such as some pages of a PDF, if the rest could.
    pub loss: Option<String>,
}

/// What the answer to a request says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Page {
    pub format: Format,
    /// As in [`Extracted`].
    pub title: Option<String>,
    /// As in [`Extracted`].
    pub text: String,
    /// By ISO 639-1, if it can be told.
    pub language: Option<String>,
    pub directions: Directions,
}

/// Reads a file. `named` is the format that its name suggests, and its content may overrule that.
/// `assumed` is for bytes that neither name an encoding nor are Unicode. Without it one is guessed.
pub fn extract(bytes: &[u8], named: Format, assumed: Option<Encoding>) -> Result<Extracted, Error> {
    let format = Format::of(bytes, &MediaType::default(), Some(named))?;
    let encoding = declared_encoding(bytes, format).or(assumed);
    let (mut prose, _, guessed) = read(bytes, format, encoding, None)?;
    let loss = prose.loss.take();
    let (title, text) = prose.finish();
    Ok(Extracted {
        title,
        text,
        guessed,
        loss,
    })
}

/// Reads the body that `url` answered with.
pub fn read_page(bytes: &[u8], media_type: &MediaType, url: &Url) -> Result<Page, Error> {
    let extension = url.path().rsplit_once('.').map(|(_, extension)| extension);
    let format = Format::of(bytes, media_type, extension.and_then(Format::of_extension))?;
    // Servers say UTF-8 of everything, so that counts only if the bytes bear it out.
    let is_credible = |served: &Encoding| !served.is_utf8() || str::from_utf8(bytes).is_ok();
    let served = media_type.charset.filter(is_credible);
    let encoding = served.or_else(|| declared_encoding(bytes, format));
    let (mut prose, directions, _) = read(bytes, format, encoding, Some(url))?;
    let declared = prose.language.take();
    let (title, text) = prose.finish();
    Ok(Page {
        format,
        title,
        language: language_of(&text, declared.as_deref()),
        text,
        directions,
    })
}

/// All the text of a piece of HTML, such as the summary of a feed's entry.
pub fn html_to_text(html: &str) -> Result<String, Error> {
    let mut prose = Prose::default();
    html::append(html, &mut prose)?;
    Ok(prose.since(0))
}

fn declared_encoding(bytes: &[u8], format: Format) -> Option<Encoding> {
    (format == Format::Html).then(|| html::declared_encoding(bytes))?
}

fn read(
    bytes: &[u8],
    format: Format,
    encoding: Option<Encoding>,
    url: Option<&Url>,
) -> Result<(Prose, Directions, Option<Encoding>), Error> {
    if matches!(format, Format::Pdf | Format::Office) {
        return Ok((binary::read(bytes)?, Directions::default(), None));
    }
    let Decoded { text, guessed } = decode(bytes, encoding)?;
    let (prose, directions) = match format {
        Format::Html => html::read(&text, url, guessed.or(encoding))?,
        Format::Markdown => (markdown::read(&text)?, Directions::default()),
        _ => (plain::read(&text), Directions::default()),
    };
    Ok((prose, directions, guessed))
}
