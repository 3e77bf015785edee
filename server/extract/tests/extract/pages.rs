//! What a crawler gets of an answer: main text, charset, language and directions.

use flotilla_extract::{Error, Format, MediaType, Page, read_page};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const FIRST: &str =
    "Green tea is steamed soon after it is picked, which keeps its leaves from browning.";
const SECOND: &str =
    "Black tea is left to wither for a day, and is then rolled until it turns dark.";
const CLUTTER: &str =
    "Readers of this site have long enjoyed our letter, which comes out every week.";

fn answer(body: impl AsRef<[u8]>, media_type: &str, path: &str) -> Result<Page, Error> {
    let url = format!("http://tea.example{path}").parse().expect("a URL");
    read_page(body.as_ref(), &MediaType::parse(media_type), &url)
}

fn page(html: &str) -> Page {
    answer(html, "text/html", "/kinds/green.html").expect("it is a page")
}

#[test]
fn menus_and_footers_are_left_out_however_they_are_marked() {
    let links =
        "<ul><li><a href=/>Home</a><li><a href=/shop>Shop</a><li><a href=/us>About</a></ul>";
    let story = format!("<p>{FIRST}</p><p>{SECOND}</p>");
    for body in [
        format!("<header>{links}</header><main>{story}</main><footer><p>{CLUTTER}</footer>"),
        format!("<nav>{links}</nav>{story}<aside><p>{CLUTTER}</aside><footer>© Tea</footer>"),
        format!(
            "<div id=menu>{links}</div><div>{story}</div><div class=siteFooter>{CLUTTER}</div>"
        ),
        format!("<div>{links}</div><div>{story}</div><div>{links}</div>"),
        format!(
            "<div>{0}</div><div>{story}</div><div>{0}</div>",
            links.replace("=/", "=./")
        ),
        format!(
            "{links}{story}<div><a href=/terms>Terms</a> | Copyright 2024 The Tea Company</div>"
        ),
        format!("<table><tr><td>{links}<td>{story}</table>"),
        format!(
            "<article>{story}<div class=share-bar>Share</div></article><div id=comments><p>{CLUTTER}</div>"
        ),
        format!(
            "<div class=cookie-notice>{CLUTTER}</div><div class='post has-sidebar'>{story}</div>"
        ),
    ] {
        assert_eq!(page(&body).text, format!("{FIRST}\n\n{SECOND}"), "{body}");
    }
}

#[test]
fn a_manual_keeps_its_code_tables_and_notes() {
    let html = format!(
        "<title>Brewing</title><div class=sidebar><a href=index.html>Contents</a></div>\
         <div role=main><section id=comments><h2>Comments<a href=#comments>¶</a></h2><p>{FIRST}\
         <pre>brew()\n  <span class=comment># hot</span></pre><aside class=sidebar>Not boiling.</aside>\
         <table><tr><th>Kind<th>Heat<tr><td><a href=sencha.html>Sencha</a><td class=meta>70</table>\
         </section></div><div class=footer>© Tea</div>"
    );
    let text = format!(
        "Comments\n\n{FIRST}\n\nbrew()\n  # hot\n\nNot boiling.\n\nKind | Heat\n\nSencha | 70"
    );
    assert_eq!(page(&html).text, text);
}

#[test]
fn a_short_page_and_a_page_of_links_still_have_text() {
    let short = "<nav><a href=/>Home</a></nav><p>Closed today.</p><footer>© Tea</footer>";
    assert_eq!(page(short).text, "Closed today.");
    let index = "<ul><li><a href=/green>Green</a><li><a href=/black>Black</a></ul>";
    assert_eq!(page(index).text, "Green\n\nBlack");
}

#[test]
fn the_charset_comes_from_the_mark_then_the_header_then_the_tag() {
    let text = |body: &[u8], media_type| answer(body, media_type, "/").unwrap().text;
    let koi8 = "text/html; charset=\"KOI8-R\"";
    assert_eq!(text("\u{feff}<meta charset=gbk>Я".as_bytes(), koi8), "Я");
    assert_eq!(text(b"<meta charset=windows-1251>\xf1", koi8), "Я");
    assert_eq!(text(b"<meta charset=windows-1251>\xdf", "text/html"), "Я");
    assert_eq!(
        text(b"<meta charset=koi8-r>\xf1", "text/html; charset=utf-8"),
        "Я"
    );
    let unnamed = "Чай пьют горячим, с лимоном или с молоком.";
    assert_eq!(
        text(&encoding_rs::WINDOWS_1251.encode(unnamed).0, "text/html"),
        unnamed
    );
}

#[test]
fn the_words_name_the_language_unless_they_are_few() {
    let german = "Grüner Tee wird gleich nach der Ernte gedämpft, damit die Blätter nicht braun \
        werden. Schwarzer Tee welkt dagegen einen ganzen Tag und wird danach gerollt, bis er \
        dunkel ist und seinen kräftigen Geschmack bekommen hat.";
    let language = |html: &str| page(html).language;
    assert_eq!(
        language(&format!("<html lang=en><p>{german}")).unwrap(),
        "de"
    );
    assert_eq!(language(&format!("<p>{FIRST} {SECOND}")).unwrap(), "en");
    let translated = format!("<p>{FIRST} {SECOND}").repeat(10) + &format!("<p>{german}").repeat(50);
    assert_eq!(language(&translated).unwrap(), "de");
    assert_eq!(language("<html lang=pt-BR><p>Chá").unwrap(), "pt");
    assert_eq!(language("<p>42"), None);
}

#[test]
fn content_tells_the_format_before_the_media_type_and_that_before_the_name() {
    let format =
        |body: &str, media_type, path| answer(body, media_type, path).map(|page| page.format);
    assert_eq!(
        format("<!DOCTYPE html>Tea", "application/pdf", "/a.pdf"),
        Ok(Format::Html)
    );
    assert_eq!(format("Tea", "text/html", "/a.md"), Ok(Format::Html));
    assert_eq!(format("# Tea", "text/plain", "/a.md"), Ok(Format::Markdown));
    assert_eq!(
        format("Tea", "application/octet-stream", "/a.txt"),
        Ok(Format::Text)
    );
    assert_eq!(
        format("GIF89a", "image/gif", "/a"),
        Err(Error::Unsupported("of type image/gif".into()))
    );
}

#[test]
fn directions_are_resolved_against_the_base() {
    let directions = page(
        "<base href=/shop/><link rel=canonical href=green><link rel=stylesheet href=a.css>\
         <meta http-equiv=refresh content=\"3; URL='../new'\"><meta name=ROBOTS content=noindex>\
         <a href=pot#lid>Pot</a><a href=pot>Pot</a><a href=mailto:a@tea.example>Write</a>\
         <a rel=nofollow href=//cups.example>Cups</a>",
    )
    .directions;
    let links = directions.links.iter().map(|link| link.as_str());
    let expected = ["http://tea.example/shop/pot", "http://cups.example/"];
    assert_eq!(Vec::from_iter(links), expected);
    assert_eq!(Vec::from_iter(directions.meta("robots")), ["noindex"]);
    assert_eq!(directions.canonical.unwrap().path(), "/shop/green");
    let refresh = directions.refresh.unwrap();
    assert_eq!((refresh.seconds, refresh.url.path()), (3, "/new"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_page_that_shows_words_outside_its_menus_has_text(
        markup in "(</?(article|main|div|section|aside|header|h1|p|pre|ul|li|table|th)\
            ( class=(menu|meta|comments))?>|<a href=/?a>|</a>|[a-z ]{1,70}){0,40}",
    ) {
        let text = page(&format!("{markup}<p>word")).text;
        prop_assert!(!text.is_empty());
    }
}
