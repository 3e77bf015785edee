//! Reads seeds: one URL as people type it, or the text of a seeds.txt.

use url::{Url, form_urlencoded};

use super::secret::{HIDDEN, is_name_of_credential, refuse_hidden};
use crate::web::address::is_web;

/// A URL a line. Blank lines, `#` comments, and Nutch's metadata after a tab are passed over.
pub fn read_seeds(text: &str) -> Result<Vec<Url>, String> {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    let is_file = text.trim_end().contains(['\n', '\r']);
    let mut seeds = Vec::new();
    for (place, line) in text.split(['\n', '\r']).enumerate() {
        let line = line.trim().split('\t').next().unwrap_or_default();
        let line = line.split(" #").next().unwrap_or_default();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        seeds.push(parse_seed(line).map_err(|problem| match is_file {
            true => format!("line {}: {problem}", place + 1),
            false => problem,
        })?);
    }
    Ok(seeds)
}

/// A bare host name, such as `example.org/docs`, is taken to mean https, and http if it has a port.
pub fn parse_seed(text: &str) -> Result<Url, String> {
    let text = text.trim().trim_matches(['"', '\'']);
    // What stands before an `@` may be a password, and a query may hold a key.
    let quoted = text.rsplit('@').next().unwrap_or_default();
    let quoted = quoted.split('?').next().unwrap_or_default();
    let refuse = |problem: &str| format!("[{quoted:.200}] is not a URL to crawl: {problem}");
    let host = text.split('/').next().unwrap_or_default();
    let is_bare = !text.contains("://") && !host.contains('@');
    let is_host = host.contains('.') && !host.starts_with('.') || host == "localhost";
    let url = match is_bare {
        true if host.contains(':') && !host.ends_with(":443") => {
            Url::parse(&format!("http://{text}"))
        }
        true if is_host => Url::parse(&format!("https://{text}")),
        true => return Err(refuse("it should start with https:// or http://")),
        false => Url::parse(text),
    };
    let url = url.map_err(|error| refuse(&error.to_string()))?;
    if !is_web(&url) {
        return Err(refuse("only http and https are crawled"));
    }
    if text.contains(" http://") || text.contains(" https://") {
        return Err(refuse("give each URL a line of its own"));
    }
    refuse_hidden(url.password().unwrap_or_default())?;
    let mut credentials = url
        .query_pairs()
        .filter(|(name, _)| is_name_of_credential(name));
    credentials.try_for_each(|(_, value)| refuse_hidden(&value))?;
    Ok(url)
}

/// A URL as a response may show it: without its password, or the credentials in its query.
pub fn without_credentials(url: &Url) -> String {
    let mut shown = url.clone();
    let hide = |pair: &str| {
        let is_credential = form_urlencoded::parse(pair.as_bytes())
            .any(|(name, value)| !value.is_empty() && is_name_of_credential(&name));
        match pair.split_once('=').filter(|_| is_credential) {
            Some((name, _)) => format!("{name}={HIDDEN}"),
            None => pair.to_owned(),
        }
    };
    let query = url
        .query()
        .map(|query| Vec::from_iter(query.split('&').map(hide)).join("&"));
    shown.set_query(query.as_deref());
    if !url.username().is_empty() || url.password().is_some() {
        // A name without a password is a token.
        if url.password().is_none() {
            shown.set_username("").ok();
        }
        shown.set_password(Some(HIDDEN)).ok();
    }
    shown.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_reads_as_nutch_and_notepad_leave_it() {
        let text = "\u{feff}# news\r\n\r\n http://a.test/x\tnutch.score=2\r\nb.test/y # ours\r";
        let seeds = Vec::from_iter(read_seeds(text).unwrap().into_iter().map(String::from));
        assert_eq!(seeds, ["http://a.test/x", "https://b.test/y"]);
    }

    #[test]
    fn a_bad_line_is_named() {
        assert_eq!(
            read_seeds("http://a.test/\r\n\r\nsee the wiki\r\n").unwrap_err(),
            "line 3: [see the wiki] is not a URL to crawl: \
             it should start with https:// or http://"
        );
    }
}
