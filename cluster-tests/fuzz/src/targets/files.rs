//! The files that are imported, uploaded or crawled.

use std::io::{Cursor, Write};

use flotilla_extract::{Format, MediaType, Table, TableOptions, extract, read_page};
use flotilla_import::records::{Framing, Records};
use flotilla_keyphrases::Model;
use url::Url;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// Starts each part of an office file, and is followed by its name and a line end.
const PART: u8 = 0x1e;

pub fn html(input: &[u8]) -> Option<()> {
    let url = Url::parse("https://example.org/a/b").ok()?;
    read_page(input, &MediaType::parse("text/html"), &url)
        .ok()
        .map(drop)
}

pub fn text(input: &[u8]) -> Option<()> {
    MediaType::parse(&String::from_utf8_lossy(input));
    extract(input, Format::Markdown, None).ok()?;
    extract(input, Format::Text, None).ok().map(drop)
}

/// Parts are packed here, since a change to a packed file would only spoil its checksums.
pub fn office(input: &[u8]) -> Option<()> {
    let parts = input.split(|byte| *byte == PART).skip(1).map(|part| {
        let (name, content) = part.split_at(part.iter().position(|byte| *byte == b'\n')?);
        Some((str::from_utf8(name).ok()?, &content[1..]))
    });
    let file = match input {
        [PART, b'/', ..] => compound_file(parts.flatten())?,
        [PART, ..] => zip_file(parts.flatten())?,
        _ => input.to_vec(),
    };
    extract(&file, Format::Office, None).ok().map(drop)
}

fn zip_file<'a>(parts: impl Iterator<Item = (&'a str, &'a [u8])>) -> Option<Vec<u8>> {
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut file = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        file.start_file(name, options).ok()?;
        file.write_all(content).ok()?;
    }
    Some(file.finish().ok()?.into_inner())
}

fn compound_file<'a>(parts: impl Iterator<Item = (&'a str, &'a [u8])>) -> Option<Vec<u8>> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).ok()?;
    let is_plain = |name: &str| name.bytes().all(|it| it == b' ' || it.is_ascii_graphic());
    for (name, content) in parts.filter(|(name, _)| name.len() < 32 && is_plain(name)) {
        file.create_stream(name).ok()?.write_all(content).ok()?;
    }
    Some(file.into_inner().into_inner())
}

/// The input is what one page draws. The file around it is for a library to read.
pub fn pdf(input: &[u8]) -> Option<()> {
    let drawing = str::from_utf8(input).ok()?;
    let objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        "<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Contents 5 0 R/Resources<</Font<</F 4 0 R>>>>>>",
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
        &format!("<</Length {}>>stream\n{drawing}\nendstream", drawing.len()),
    ];
    let (mut file, mut table) = ("%PDF-1.4\n".to_owned(), "0000000000 65535 f \n".to_owned());
    for (object, number) in objects.iter().zip(1..) {
        table += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    let start = file.len();
    file += &format!("xref\n0 6\n{table}trailer<</Size 6/Root 1 0 R>>\nstartxref\n{start}\n%%EOF");
    extract(file.as_bytes(), Format::Pdf, None).ok().map(drop)
}

pub fn table(input: &[u8]) -> Option<()> {
    let text = flotilla_extract::decode(input, None).ok()?.text;
    let mut table = Table::open(Cursor::new(text), &TableOptions::default()).ok()??;
    while table.next_entry().ok()?.is_some() {}
    Some(())
}

pub fn records(input: &[u8]) -> Option<()> {
    let mut records = Records::new(input, Framing::of(input), 64);
    while records.next_record().ok()?.is_some() {}
    Some(())
}

/// The input is what follows the file's header, which is made to fit it.
pub fn keyphrase_model(input: &[u8]) -> Option<()> {
    let mark_and_version = &Model::built_in().as_bytes()[..24];
    let file = [
        mark_and_version,
        &crc32fast::hash(input).to_le_bytes(),
        input,
    ]
    .concat();
    let model = Model::from_bytes(file.into()).ok()?;
    flotilla_keyphrases::Extractor::Model(model).extract("Roofs", "Solar panels on a roof.", 3);
    Some(())
}
