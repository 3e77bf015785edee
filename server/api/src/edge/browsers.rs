//! Keeps the web pages of other sites from driving the node through their visitor's browser.
//!
//! A page can reach the node under a name of its own site, by rebinding that: `Host` tells. Or it
//! can send to the node's address: `Origin` tells, or else `Sec-Fetch-Site`. No page can forge these,
//! and other clients send only the first.

use std::net::IpAddr;

use flotilla_model::{ErrorKind, Result, pattern};
use http::header::{self, HOST, HeaderName, ORIGIN};
use http::request::Parts;
use http::{HeaderMap, HeaderValue, Method};

use super::{Response, Settings};

const FETCH_SITE: HeaderName = HeaderName::from_static("sec-fetch-site");
const FETCH_DESTINATION: HeaderName = HeaderName::from_static("sec-fetch-dest");
const REQUESTED_WITH: HeaderName = HeaderName::from_static("x-requested-with");

/// `writes` is whether the route changes anything.
pub fn check(settings: &Settings, head: &Parts, writes: bool) -> Result<()> {
    let headers = &head.headers;
    let host = text(headers, &HOST);
    // No site has a name without a dot, though a neighbour on the network may answer to one.
    let is_browser =
        || headers.contains_key(ORIGIN) || headers.contains_key(header::ACCEPT_LANGUAGE);
    let is_local = |host: &str| !host.contains('.') && !is_browser();
    if let Some(host) = host.filter(|host| !is_known(settings, host) && !is_local(host)) {
        return Err(ErrorKind::Forbidden.because(format!(
            "this node does not answer as the host [{host:.100}]; ask it by its address, or add \
             that name to --allowed-hosts"
        )));
    }
    let (origin, site) = (text(headers, &ORIGIN), text(headers, &FETCH_SITE));
    let is_allowed = match (origin, site) {
        (None, None | Some("none")) | (_, Some("same-origin")) => true,
        (Some(origin), _) => {
            let authority = origin.split_once("://").map(|(_, authority)| authority);
            let is_own = authority
                .zip(host)
                .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b));
            is_own || friendly_origin(settings, headers).is_some()
        }
        // Anybody may link to a page, whose answer only the visitor sees.
        (None, Some(_)) => !writes && text(headers, &FETCH_DESTINATION) == Some("document"),
    };
    if is_allowed {
        return Ok(());
    }
    Err(ErrorKind::Forbidden.because(format!(
        "a web page of the origin [{:.100}] may not call this node; --cors-origins lists those \
         that may",
        origin.unwrap_or("unknown")
    )))
}

/// A header that is not text is still there, and fits nothing.
fn text<'a>(headers: &'a HeaderMap, name: &HeaderName) -> Option<&'a str> {
    Some(headers.get(name)?.to_str().unwrap_or("?"))
}

fn is_known(settings: &Settings, host: &str) -> bool {
    let is_port = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let split = host.rsplit_once(':').filter(|(_, port)| is_port(port));
    let name = split.map_or(host, |(name, _)| name);
    // An address cannot be rebound.
    if name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok() {
        return true;
    }
    let name = name.trim_end_matches('.').to_ascii_lowercase();
    let listed = settings.hosts.iter().map(String::as_str);
    let mut known = ["localhost", "*.localhost"].into_iter().chain(listed);
    known.any(|known| pattern::matches(known, &name))
}

/// The request's origin, if the operator has let its pages in.
pub fn friendly_origin(settings: &Settings, headers: &HeaderMap) -> Option<HeaderValue> {
    let fits =
        |allowed: &String| text(headers, &ORIGIN).is_some_and(|it| pattern::matches(allowed, it));
    settings.cors_origins.iter().find(|it| fits(it))?;
    headers.get(ORIGIN).cloned()
}

/// The answer to a browser that asks whether it may send a request. It never has credentials.
pub fn preflight(settings: &Settings, head: &Parts) -> Option<Response> {
    let asks = |name| head.headers.get(name).cloned();
    if head.method != Method::OPTIONS || friendly_origin(settings, &head.headers).is_none() {
        return None;
    }
    let method = asks(header::ACCESS_CONTROL_REQUEST_METHOD)?;
    let headers = asks(header::ACCESS_CONTROL_REQUEST_HEADERS);
    let headers = headers.unwrap_or(HeaderValue::from_static("content-type"));
    let answer = Response::empty(200)
        .with_header(header::ACCESS_CONTROL_ALLOW_METHODS, method)
        .with_header(header::ACCESS_CONTROL_ALLOW_HEADERS, headers)
        .with_header(header::ACCESS_CONTROL_MAX_AGE, HeaderValue::from(600));
    Some(answer)
}

/// Lets the pages of an origin read a response.
pub fn share(response: Response, origin: HeaderValue) -> Response {
    let exposed = HeaderValue::from_static("x-elastic-product, retry-after, location");
    response
        .with_header(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin)
        .with_header(header::ACCESS_CONTROL_EXPOSE_HEADERS, exposed)
        .with_header(header::VARY, HeaderValue::from_static("origin"))
}

/// Says on a 401 which credentials would do. `Basic` has a browser raise its own login box, so a
/// page's script is not told of it.
pub fn challenge(mut refusal: Response, headers: &HeaderMap) -> Response {
    let is_script = headers.contains_key(REQUESTED_WITH)
        || text(headers, &FETCH_DESTINATION).is_some_and(|it| it != "document");
    let basic = (!is_script).then_some(r#"Basic realm="security", charset="UTF-8""#);
    for scheme in basic.into_iter().chain(["ApiKey"]) {
        refusal = refusal.with_header(header::WWW_AUTHENTICATE, HeaderValue::from_static(scheme));
    }
    refusal
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_that_no_site_can_rebind_are_known() {
        let settings = Settings::default();
        for host in [
            "127.0.0.1:9200",
            "[::1]:9200",
            "[::1]",
            "LocalHost.:1",
            "a.localhost",
        ] {
            assert!(is_known(&settings, host), "{host}");
        }
        for host in [
            "",
            "a.test:9200",
            "127.0.0.1.a.test",
            "localhost.a.test",
            "alocalhost",
        ] {
            assert!(!is_known(&settings, host), "{host}");
        }
    }
}
