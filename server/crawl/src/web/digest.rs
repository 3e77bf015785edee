//! Makes sense of what a host answered. It takes CPU time, and does no I/O.

use std::fmt::Display;

use flotilla_extract::{Directions, Page};
use url::Url;

use super::address::{Suspects, is_web, key, normal, path_of, site_of};
use super::scope::Scope;
use super::{MAX_LINKS, sitemap};
use crate::fetch::{Failure, Response};
use crate::ledger::{Change, Id, Known, Lead, Role, Status};
use crate::page::Content;
use crate::polite::Directives;
use crate::visit::Visit;

/// A page that moves on within this many seconds is a redirect. A slower one is read first.
const REDIRECT_SECONDS: u32 = 10;
/// A validator is sent back as a header, so one that is absurdly long is not kept.
const MAX_VALIDATOR_BYTES: usize = 1024;

pub(super) fn failure(visit: Visit, failure: Failure) -> Change {
    match failure {
        Failure::Disallowed => visit.dropped(Status::Skipped, failure, Known::default()),
        _ => failed(visit, failure),
    }
}

/// Where robots.txt names no sitemap, the usual place is tried.
fn is_guess(lead: &Lead) -> bool {
    lead.role == Role::Sitemap && path_of(&lead.url) == "/sitemap.xml"
}

/// A guess that has never been right is no failure of the site's.
fn failed(visit: Visit, reason: impl Display) -> Change {
    let before = visit.prior.entry.as_ref();
    let was_right = before.is_some_and(|before| before.known.link_count > 0);
    match is_guess(&visit.entry.lead) && !was_right {
        true => visit.dropped(Status::Read, reason, Known::default()),
        false => visit.failed(reason),
    }
}

pub(super) fn response(scope: &Scope, mut visit: Visit, response: &Response) -> Change {
    visit.answered(response);
    let is_sitemap = visit.entry.lead.role == Role::Sitemap;
    if let Some(target) = response.location() {
        return redirect(visit, target, Known::default());
    }
    match response.status {
        304 if visit.current().is_some() => visit.unchanged(),
        200..300 if is_sitemap || sitemap::is_sitemap(&response.url, &response.body) => {
            read_sitemap(visit, response)
        }
        200..300 => read_page(scope, visit, response),
        404 | 410 if is_guess(&visit.entry.lead) => {
            visit.dropped(Status::Read, response.status_line(), Known::default())
        }
        404 | 410 => visit.dropped(Status::Failed, response.status_line(), Known::default()),
        _ => failed(visit, response.status_line()),
    }
}

fn redirect(visit: Visit, target: Url, known: Known) -> Change {
    if !is_web(&target) {
        let reason = format!(
            "redirects to [{:.20}], which is not http or https",
            target.scheme()
        );
        return visit.failed(reason);
    }
    let target = normal(target);
    let reason = format!("redirects to {target}");
    let redirect = Some(target);
    visit.dropped(Status::Redirected, reason, Known { redirect, ..known })
}

fn validators(response: &Response) -> Known {
    let header = |name| {
        let value = response.header(name);
        value
            .filter(|value| value.len() <= MAX_VALIDATOR_BYTES)
            .map(str::to_owned)
    };
    Known {
        etag: header("etag"),
        last_modified: header("last-modified"),
        bytes: response.body.len() as u64,
        ..Known::default()
    }
}

fn read_sitemap(visit: Visit, response: &Response) -> Change {
    let found = match sitemap::parse(&response.url, &response.body) {
        Ok(found) => found,
        Err(problem) => {
            return failed(visit, format_args!("the sitemap cannot be read: {problem}"));
        }
    };
    let known = Known {
        links: found.pages,
        sitemaps: found.sitemaps,
        ..validators(response)
    };
    visit.dropped(Status::Read, "a sitemap", known)
}

fn read_page(scope: &Scope, visit: Visit, response: &Response) -> Change {
    let mut known = validators(response);
    let media = response.media_type();
    if let Err(reason) = scope.check_type(&visit.entry.lead, &media.essence) {
        return visit.dropped(Status::Skipped, reason, known);
    }
    let mut page = match flotilla_extract::read_page(&response.body, &media, &response.url) {
        Ok(page) => page,
        Err(
            error @ (flotilla_extract::Error::Unsupported(_) | flotilla_extract::Error::Binary),
        ) => {
            return visit.dropped(Status::Skipped, error, known);
        }
        Err(error) => return visit.failed(format_args!("it cannot be parsed: {error}")),
    };
    let directions = std::mem::take(&mut page.directions);
    let directives = Directives::of(response, &directions, &visit.round.source.user_agent);
    let url = &visit.entry.lead.url;
    let is_other = |target: &Url| key(&normal(target.clone())) != key(url);
    if let Some(refresh) = &directions.refresh
        && refresh.seconds <= REDIRECT_SECONDS
        && is_other(&refresh.url)
    {
        return redirect(visit, refresh.url.clone(), known);
    }
    let canonical = canonical_header(response).or(directions.canonical.clone());
    // It is followed at the page's own depth, so a seed must not lead off its site by it.
    let is_near = |target: &String| site_of(target) == site_of(url) || scope.is_seed_site(target);
    known.canonical = canonical.filter(is_other).map(normal).filter(is_near);
    if !directives.nofollow {
        known.links = links(directions);
    }
    if directives.noindex {
        known.canonical = None;
        return visit.dropped(
            Status::Skipped,
            "it asks not to be indexed (noindex)",
            known,
        );
    }
    keep(visit, page, response, known)
}

fn keep(visit: Visit, page: Page, response: &Response, mut known: Known) -> Change {
    let url = &visit.entry.lead.url;
    let title = page.title.as_deref().unwrap_or_default();
    let words = Id::of([title, &page.text]);
    known.echo = Some(echo(url, words, &known.links));
    known.fingerprint = Some(match page.text.is_empty() {
        true => Id(xxhash_rust::xxh3::xxh3_128(&response.body)),
        false => words,
    });
    let content = Content {
        url: url.clone(),
        ..Content::of_page(&response.url, page)
    };
    // Whether a page is a duplicate is settled when the round ends. Until then, one that is in the
    // index stays there, and one that looks like a duplicate stays out.
    let before = visit.prior.entry.as_ref().map(|entry| &entry.known);
    let was_held = before.is_some_and(|b| b.held.is_some() && b.fingerprint == known.fingerprint);
    if visit.prior.page.is_none() && (was_held || known.canonical.is_some()) {
        known.held = Some(content);
        return visit.dropped(Status::Duplicate, "a duplicate", known);
    }
    visit.indexed(&content, known)
}

fn links(directions: Directions) -> Vec<String> {
    let later = directions.refresh.map(|refresh| refresh.url);
    let urls = directions.links.into_iter().chain(later);
    urls.take(MAX_LINKS).map(normal).collect()
}

/// A hash of a page's address, words and links, without what may be a session id.
fn echo(url: &str, words: Id, links: &[String]) -> Id {
    let (words, suspects) = (words.to_string(), Suspects::of(url));
    let urls = std::iter::once(url).chain(links.iter().map(String::as_str));
    let parts = urls.flat_map(|url| suspects.strip(url));
    Id::of(parts.chain([words.as_str()]))
}

/// From `Link: <URL>; rel="canonical"`, which is how a PDF says it.
fn canonical_header(response: &Response) -> Option<Url> {
    let target = response.url.join(response.link("canonical")?);
    target.ok().filter(is_web)
}
