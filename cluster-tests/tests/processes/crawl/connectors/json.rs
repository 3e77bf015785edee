//! The general connector: each way of paging and of proving who asks, and answers that go wrong.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;

fn notes(numbers: std::ops::Range<usize>) -> Value {
    numbers
        .map(|n| json!({"id": n, "title": format!("Note {n}")}))
        .collect()
}

/// Five notes, two to a page, however the page is asked for.
fn paged(asked: &Asked) -> Served {
    let body: Value = serde_json::from_slice(&asked.body).unwrap_or_default();
    let start = (number(asked, "page").map(|page| 2 * (page - 1)))
        .or(number(asked, "offset"))
        .or(body["variables"]["after"].as_u64().map(|it| it as usize))
        .unwrap_or(0);
    let next = Some(start + 2).filter(|next| *next < 5);
    let link = next.map(|next| format!("?offset={next}"));
    let items = notes(start..5.min(start + 2));
    let meta = json!({"total": 5, "more": next.is_some(), "cursor": next, "next": link});
    let header = link.map_or(String::new(), |link| format!("<{link}>; rel=\"next\""));
    answer(200, json!({"results": items, "meta": meta})).header("Link", &header)
}

#[test]
fn every_way_of_paging_reads_all_and_asks_no_more_than_it_must() {
    let (cluster, site) = (node_with_keys(&[]), Site::start(paged));
    let ways = [
        (json!({"type": "page"}), 4),
        (json!({"type": "page", "has_more": "meta.more"}), 3),
        (json!({"type": "offset", "total": "meta.total"}), 3),
        (
            json!({"type": "cursor", "param": "offset", "path": "meta.cursor"}),
            3,
        ),
        (
            json!({"type": "cursor", "param": "variables.after", "path": "meta.cursor", "in": "body"}),
            3,
        ),
        (json!({"type": "next", "path": "meta.next"}), 3),
        (json!({"type": "link"}), 3),
    ];
    for (paging, requests) in ways {
        let body = (paging["in"] == "body").then(|| json!({"query": "{ notes }"}));
        let source = json!({
            "type": "json", "url": site.url("/notes"), "paging": paging, "body": body,
            "complete": true,
        });
        let outcome = crawl(&cluster[0], "notes", source);
        assert_has(&outcome, json!({"pages": 5, "complete": true}));
        assert_eq!(site.take_log().len(), requests, "{paging}");
    }
    let paging = json!({"type": "link"});
    let source = json!({"type": "json", "url": site.url("/notes"), "paging": paging, "max_pages": 2, "complete": true});
    assert_has(
        &crawl(&cluster[0], "notes", source),
        json!({"pages": 5, "complete": false}),
    );
    assert_eq!(site.requests(), 1);
}

#[test]
fn a_field_that_leaves_the_definition_leaves_the_pages() {
    let (cluster, site) = (node_with_keys(&[]), Site::start(paged));
    let node = &cluster[0];
    let source = |fields: Value| json!({"type": "json", "url": site.url("/"), "fields": fields});
    crawl(node, "notes", source(json!({"number": "id"})));
    assert!(documents(node, "notes")[0].get("number").is_some());
    let outcome = crawl(node, "notes", source(json!({})));
    assert_has(&outcome, json!({"updated": 2}));
    assert_eq!(documents(node, "notes")[0].get("number"), None);
    assert_has(&recrawl(node, "notes"), json!({"unchanged": 2}));
}

#[test]
fn every_way_of_authenticating_sends_the_key_and_shows_it_nowhere() {
    let cluster = node_with_keys(&["NOTES"]);
    let site = Site::start(|asked| {
        let said = format!("{} {:?}", asked.path, asked.headers.get("authorization"));
        answer(200, json!([{"id": 1, "title": "Echo", "text": said}]))
    });
    let key = "${FLOTILLA_KEY_NOTES}";
    let ways = [
        (
            json!({"type": "bearer", "token": key}),
            "authorization",
            format!("Bearer {KEY}"),
        ),
        (
            json!({"type": "header", "name": "X-Api", "value": key}),
            "x-api",
            KEY.into(),
        ),
        (
            json!({"type": "query", "name": "k", "value": key}),
            "k",
            KEY.into(),
        ),
        (
            json!({"type": "basic", "username": "u", "password": key}),
            "authorization",
            "Basic dTpzM2NyZXQrS2V5LzAxMjM=".into(),
        ),
    ];
    for (auth, name, expected) in ways {
        crawl(
            &cluster[0],
            "notes",
            json!({"type": "json", "url": site.url("/"), "auth": auth}),
        );
        let asked = site.take_log().remove(0);
        assert_eq!(
            asked.headers.get(name).or(query(&asked).get(name)),
            Some(&expected)
        );
        assert!(!text(&documents(&cluster[0], "notes")[0]["text"]).contains(&expected));
        assert_no_key_shows(&cluster, "notes");
    }
}

#[test]
fn an_oauth_token_is_used_until_it_expires_and_a_rate_limit_is_waited_out() {
    let cluster = node_with_keys(&["NOTES"]);
    let (issued, calls) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let site = Site::start(move |asked| {
        if asked.path == "/token" {
            let form =
                "grant_type=client_credentials&client_id=app&client_secret=s3cret%2BKey%2F0123";
            assert_eq!(String::from_utf8_lossy(&asked.body), form);
            let token = format!("token-{}", issued.fetch_add(1, Ordering::Relaxed));
            return answer(200, json!({"access_token": token, "token_type": "Bearer"}));
        }
        match (
            calls.fetch_add(1, Ordering::Relaxed),
            asked.headers["authorization"].as_str(),
        ) {
            (1, _) => Served::status(429).header("Retry-After", "1"),
            (..3, "Bearer token-0") | (_, "Bearer token-1") => paged(asked),
            _ => answer(401, json!({"error": "invalid_token"})),
        }
    });
    let auth = json!({
        "type": "oauth2", "token_url": site.url("/token"),
        "client_id": "app", "client_secret": "${FLOTILLA_KEY_NOTES}",
    });
    let paging = json!({"type": "link"});
    let source = json!({"type": "json", "url": site.url("/"), "auth": auth, "paging": paging});
    assert_has(&crawl(&cluster[0], "notes", source), json!({"pages": 5}));
    let log = site.log();
    let statuses = Vec::from_iter(log.iter().map(|it| it.status));
    assert_eq!(statuses, [200, 200, 429, 200, 401, 200, 200]);
    assert!((log[3].at - log[2].at).as_secs() >= 1);
}

#[test]
fn fields_are_mapped_and_a_bad_item_costs_only_itself() {
    let (cluster, site) = (node_with_keys(&[]), Site::empty());
    let node = &cluster[0];
    let post = json!({
        "slug": "a b?", "head": "R&amp;D", "lead": "<p>One", "rest": "<b>Two</b>", "at": 1709631000,
        "by": {"name": "Desk"}, "topics": [{"name": "x"}, {"name": "y"}], "votes": 7,
    });
    let posts = json!([post, {"slug": "empty"}, {"head": "Nowhere", "href": "javascript:x()"}]);
    site.set("/posts", answer(200, json!({"data": {"posts": posts}})));
    let fields = json!({
        "url": ["href", "/posts/{slug}"], "title": "head", "text": ["lead", "rest"],
        "published_at": "at", "author": "by.name", "tags": "topics.name", "score": "votes",
    });
    let source = json!({
        "type": "json", "url": site.url("/posts"), "items": "data.posts", "fields": fields,
        "html": true,
    });
    assert_has(&crawl(node, "posts", source), json!({"pages": 1}));
    let expected = json!({
        "url": site.url("/posts/a%20b%3F"), "title": "R&D", "text": "One\n\nTwo", "score": 7,
        "published_at": "2024-03-05T09:30:00.000Z", "author": "Desk", "tags": ["x", "y"],
    });
    assert_has(&documents(node, "posts")[0], expected);
    let found = reasons(node, "posts");
    assert!(
        found["/posts#item-2"].contains("no title and no text"),
        "{found:?}"
    );
    assert!(
        found["/posts#item-3"].contains("no id and no URL"),
        "{found:?}"
    );
}

#[test]
fn only_a_whole_and_sound_list_removes_anything() {
    let (cluster, site, elsewhere) = (node_with_keys(&[]), Site::empty(), Site::empty());
    let node = &cluster[0];
    let list = |items: Value, next: &str| answer(200, json!({"items": items, "next": next}));
    site.set("/", list(notes(0..3), ""));
    let paging = json!({"type": "next", "path": "next"});
    crawl(
        node,
        "notes",
        json!({"type": "json", "url": site.url("/"), "paging": paging, "complete": true}),
    );
    site.set("/again", list(notes(0..1), "/"));
    let troubles = [
        (Served::html("<h1>Maintenance"), "is not JSON"),
        (
            Served::ok("application/json", "[".repeat(10_000)),
            "is not JSON",
        ),
        (
            answer(200, json!({"error": {"message": "Over quota"}})),
            "says: Over quota",
        ),
        (answer(200, json!({"notes": []})), "its keys are [notes]"),
        (
            answer(403, json!({"message": "No access"})),
            "HTTP 403 Forbidden: No access",
        ),
        (
            Served::status(429).header("Retry-After", "86400"),
            "retry after 86400s",
        ),
        (list(notes(0..1), "/again"), "gave a page twice"),
        (list(notes(0..1), &elsewhere.url("/")), "on another host"),
    ];
    for (served, expected) in troubles {
        site.set("/", served);
        let reason = failure(node, "notes");
        assert!(reason.contains(expected), "{reason}");
        assert_eq!(pages(node, "notes").len(), 3);
    }
    assert_eq!(elsewhere.requests(), 0);
    site.set("/", list(notes(1..3), ""));
    assert_has(
        &recrawl(node, "notes"),
        json!({"pages": 2, "removed": 1, "failures": []}),
    );
}
