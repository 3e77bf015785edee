//! `/_ui/`: the files of the web pages, which are built into the binary from `server/api/ui`.
//!
//! They hold no data, so anyone may have them. The pages get theirs from the other routes.

use flotilla_model::{ErrorKind, Result};
use http::HeaderValue;
use http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, ETAG, LOCATION, REFERRER_POLICY};
use include_dir::{Dir, include_dir};
use xxhash_rust::xxh3::xxh3_64;

use crate::edge::{Request, Response};

static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/ui");

/// Nothing inline and nothing from elsewhere. Trusted types make the browser refuse to parse any
/// string as markup, so a slip in a script cannot turn a document into elements.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'; \
                      frame-ancestors 'none'; require-trusted-types-for 'script'";

const MEDIA_TYPES: [(&str, &str); 4] = [
    (".html", "text/html; charset=utf-8"),
    (".js", "text/javascript; charset=utf-8"),
    (".css", "text/css; charset=utf-8"),
    (".svg", "image/svg+xml"),
];

pub async fn front(request: Request) -> Result<Response> {
    if request.path().ends_with('/') {
        return serve(&request, "index.html");
    }
    // The page names its files relative to itself.
    let location = HeaderValue::from_static("/_ui/");
    Ok(Response::empty(308).with_header(LOCATION, location))
}

pub async fn file(mut request: Request) -> Result<Response> {
    let name: String = request.require("file")?;
    let path = match request.text("folder") {
        Some(folder) => format!("{folder}/{name}"),
        None => name,
    };
    serve(&request, &path)
}

fn serve(request: &Request, path: &str) -> Result<Response> {
    let media_type = MEDIA_TYPES.iter().find(|(end, _)| path.ends_with(end));
    let Some((file, (_, media_type))) = FILES.get_file(path).zip(media_type) else {
        return Err(ErrorKind::ResourceNotFound.because(format!(
            "the web pages have no file [{path:.100}]; they start at [/_ui/]"
        )));
    };
    let tag = format!("\"{:016x}\"", xxh3_64(file.contents()));
    let response = match request.has_cached(&tag) {
        true => Response::embedded(&[], media_type).with_status(304),
        false => Response::embedded(file.contents(), media_type),
    };
    // Weak, as the same file may be sent compressed or not.
    let tag = HeaderValue::try_from(format!("W/{tag}")).expect("the tag is ASCII");
    Ok(response
        .with_header(ETAG, tag)
        // Kept, but checked each time, so that an upgrade shows at once.
        .with_header(CACHE_CONTROL, HeaderValue::from_static("no-cache"))
        .with_header(CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY))
        .with_header(REFERRER_POLICY, HeaderValue::from_static("no-referrer")))
}
