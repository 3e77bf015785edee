//! Tells a document's format. What its first bytes prove comes first, then its media type, and
//! then its name, since servers and people both mislabel files.

use crate::{Encoding, Error, decode};

/// How many of the first bytes are looked at.
const SAMPLE: usize = 1024;
pub(crate) const ZIP: &[u8] = b"PK\x03\x04";
/// Microsoft's compound file, which holds the formats of Office 97 to 2003.
pub(crate) const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
pub(crate) const RICH_TEXT: &[u8] = b"{\\rtf1";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Markdown,
    Html,
    Pdf,
    /// Word, PowerPoint, Excel, OpenDocument or rich text. The content tells which.
    Office,
}

/// A `Content-Type` header.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MediaType {
    /// In lower case, and without parameters. Empty if there was no header.
    pub essence: String,
    pub charset: Option<Encoding>,
}

impl Format {
    /// The format of files whose names end in a dot and `extension`, in any case.
    pub fn of_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "txt" | "text" | "rst" | "adoc" => Some(Self::Text),
            "md" | "markdown" | "mdown" | "mdx" => Some(Self::Markdown),
            "html" | "htm" | "xhtml" => Some(Self::Html),
            "pdf" => Some(Self::Pdf),
            "doc" | "docx" | "docm" | "dotx" | "rtf" | "ppt" | "pps" | "pptx" | "pptm" | "ppsx"
            | "potx" | "xls" | "xlsx" | "xlsm" | "xlsb" | "xltx" | "odt" | "ott" | "odp"
            | "otp" | "ods" | "ots" | "odg" | "fodt" | "fodp" | "fods" => Some(Self::Office),
            _ => None,
        }
    }

    /// The format that the first bytes of a document show, if they show one.
    pub fn of_content(bytes: &[u8]) -> Option<Self> {
        let start = &bytes[..bytes.len().min(SAMPLE)];
        if start.trim_ascii_start().starts_with(b"%PDF-") {
            Some(Self::Pdf)
        } else if [ZIP, COMPOUND, RICH_TEXT]
            .iter()
            .any(|magic| start.starts_with(magic))
        {
            Some(Self::Office)
        } else {
            starts_as_html(start).then_some(Self::Html)
        }
    }

    /// `named` is the format that the document's name suggests.
    pub(crate) fn of(bytes: &[u8], media: &MediaType, named: Option<Self>) -> Result<Self, Error> {
        let labelled = match (media.format(), named) {
            (Some(Self::Text), Some(Self::Markdown)) => named,
            (None, _) if media.is_vague() => named,
            (served, _) => served,
        };
        // A text about HTML may well start with some.
        let is_named_text = matches!(named, Some(Self::Text | Self::Markdown));
        match (Self::of_content(bytes), labelled) {
            (Some(Self::Html), Some(labelled)) if is_named_text => Ok(labelled),
            (Some(format), _) | (None, Some(format)) => Ok(format),
            (None, None) if media.essence.is_empty() => Ok(Self::Text),
            (None, None) => Err(Error::Unsupported(format!("of type {}", media.essence))),
        }
    }
}

impl MediaType {
    pub fn parse(header: &str) -> Self {
        let mut parts = header.split([';', ',']);
        let essence = parts.next().unwrap_or_default().trim().to_ascii_lowercase();
        let charset = parts.find_map(|parameter| {
            let (name, label) = parameter.split_once('=')?;
            let is_charset = name.trim().eq_ignore_ascii_case("charset");
            is_charset.then(|| label.trim_matches([' ', '"', '\'']).parse().ok())?
        });
        Self { essence, charset }
    }

    /// Whether a body of this type may hold a document, and so is worth fetching.
    pub fn may_be_readable(&self) -> bool {
        self.is_vague() || self.format().is_some()
    }

    fn format(&self) -> Option<Format> {
        const OFFICE: [&str; 6] = [
            "msword",
            "vnd.ms-excel",
            "vnd.ms-powerpoint",
            "vnd.ms-word",
            "vnd.oasis.opendocument.",
            "vnd.openxmlformats-officedocument.",
        ];
        match self.essence.split_once('/')? {
            ("text", "html") | ("application", "xhtml+xml") => Some(Format::Html),
            ("text", "markdown" | "x-markdown") => Some(Format::Markdown),
            ("text" | "application", "rtf") => Some(Format::Office),
            ("text", "css" | "javascript" | "ecmascript" | "xml" | "event-stream") => None,
            ("text", _) => Some(Format::Text),
            ("application", "pdf" | "x-pdf") => Some(Format::Pdf),
            ("application", kind) if OFFICE.iter().any(|office| kind.starts_with(office)) => {
                Some(Format::Office)
            }
            _ => None,
        }
    }

    /// Whether it is what servers say of a file that they know nothing about, or only its wrapping.
    fn is_vague(&self) -> bool {
        self.essence.split_once('/').is_none_or(|(_, kind)| {
            matches!(
                kind,
                "octet-stream"
                    | "download"
                    | "x-download"
                    | "force-download"
                    | "unknown"
                    | "*"
                    | "xml"
                    | "zip"
                    | "x-zip-compressed"
            )
        })
    }
}

fn starts_as_html(start: &[u8]) -> bool {
    // Any single-byte encoding will do, and naming one saves a guess.
    let Ok(decoded) = decode(start, "latin1".parse().ok()) else {
        return false;
    };
    let text = decoded.text.to_ascii_lowercase();
    let mut rest = text.trim_start();
    for (opening, closing) in [("<?xml", "?>"), ("<!--", "-->")] {
        while let Some((_, after)) = rest
            .strip_prefix(opening)
            .and_then(|r| r.split_once(closing))
        {
            rest = after.trim_start();
        }
    }
    let tags = [
        "<!doctype html",
        "<html",
        "<head>",
        "<body",
        "<title>",
        "<meta ",
    ];
    tags.iter().any(|tag| rest.starts_with(tag))
}
