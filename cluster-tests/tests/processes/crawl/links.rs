//! Which pages a crawl finds, and what it makes of them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use cluster_tests::harness::{Served, Site, wait_until};
use serde_json::json;

use super::{assert_reasons, cluster, crawl, define, pages, paths, reasons, recrawl};
use crate::gzip;

#[test]
fn a_site_is_searchable_and_matchable_when_its_task_completes() {
    let (cluster, site, other) = (cluster(1), Site::empty(), Site::empty());
    let (node, away) = (&cluster[0], other.url("/away"));
    let links = [
        "solar", "notes.md", "menu", "logo.png", "login", "absent", &away,
    ];
    let solar = "<html lang=en><title>Solar panels</title><nav><a href=/1>Menu</a></nav><main>\
        <p>Solar panels turn the light of the sun into power for the schools of the town.</main>";
    site.set("/", Served::page("Home", &links))
        .set("/solar", Served::html(solar))
        .set(
            "/notes.md",
            Served::ok("text/markdown", "# Wind\n\nMills *turn*."),
        )
        .set(
            "/menu",
            Served::ok(
                "text/html; charset=windows-1252",
                *b"<title>Caf\xe9</title>Tea",
            ),
        )
        .set("/1", Served::page("One", &["2"]));

    let round = crawl(
        node,
        "town",
        &site,
        json!({"depth": 2, "labels": ["Energy"]}),
    );

    assert_eq!(
        paths(node, "town"),
        ["/", "/1", "/menu", "/notes.md", "/solar"]
    );
    assert_eq!(
        [&round["created"], &round["failed"], &round["pages"]],
        [5, 1, 5]
    );
    let pages = pages(node, "town");
    let page = &pages[&site.url("/solar")]["_source"];
    assert!(
        page["text"]
            .as_str()
            .unwrap()
            .starts_with("Solar panels turn"),
        "{page}"
    );
    assert_eq!(
        [&page["title"], &page["language"], &page["labels"][0]],
        ["Solar panels", "en", "Energy"]
    );
    assert!(page["keyphrases"][0].is_string() && page["discovered_at"] == page["fetched_at"]);
    assert_eq!(pages[&site.url("/menu")]["_source"]["title"], "Café");
    let matches = node.get("/api/match/realtime?text=solar+panels").ok();
    assert_eq!(matches["results"]["pages"][0]["url"], site.url("/solar"));
    let expected = [
        ("/logo.png", "[images]"),
        ("/login", "[login]"),
        ("/absent", "HTTP 404"),
        ("/away", "another site"),
        ("/2", "[depth] of 2"),
    ];
    assert_reasons(node, "town", &expected);
    assert_eq!((other.requests(), site.times_asked("/logo.png")), (0, 0));

    crawl(node, "seed", &site, json!({"depth": 0}));
    assert_eq!(paths(node, "seed"), ["/"]);
    let chosen = json!({"include": "^/(solar|menu|1)", "exclude": "menu", "url_filter": "-1$\n+."});
    crawl(node, "chosen", &site, chosen);
    assert_eq!(paths(node, "chosen"), ["/", "/solar"]);
    assert_eq!(
        crawl(node, "few", &site, json!({"max_pages": 3}))["complete"],
        false
    );
    assert_eq!(paths(node, "few"), ["/", "/notes.md", "/solar"]);
}

#[test]
fn every_way_to_one_page_gives_one_page() {
    let (cluster, site) = (cluster(1), Site::empty());
    let links = "a a#top ./x/../a?utm_source=x old refresh print copy based stray index.html";
    let home = Served::page("Home", &Vec::from_iter(links.split(' ')));
    let with_head =
        |head: &str, title: &str| Served::html(format!("{head}<title>{title}</title>{title} text"));
    site.set("/", home.clone())
        .set("/index.html", home)
        .set("/a", Served::page("A", &[]))
        .set("/copy", Served::page("A", &[]))
        .set("/old", Served::redirect("/new"))
        .set("/new", Served::page("New", &[]))
        .set(
            "/refresh",
            with_head("<meta http-equiv=refresh content='0; url=/fresh'>", "Wait"),
        )
        .set("/fresh", Served::page("Fresh", &[]))
        .set(
            "/print",
            with_head("<link rel=canonical href=/story>", "Print"),
        )
        .set("/story", Served::page("Story", &[]))
        .set(
            "/stray",
            with_head("<link rel=canonical href=/nowhere>", "Stray"),
        )
        .set(
            "/based",
            Served::html("<base href=/dir/><title>Based</title><a href=leaf>leaf</a>"),
        )
        .set("/dir/leaf", Served::page("Leaf", &[]));

    let round = crawl(&cluster[0], "site", &site, json!({}));

    let expected = [
        "/",
        "/a",
        "/based",
        "/dir/leaf",
        "/fresh",
        "/new",
        "/story",
        "/stray",
    ];
    assert_eq!(paths(&cluster[0], "site"), expected);
    assert_eq!(
        [
            &round["created"],
            &round["duplicates"],
            &round["redirected"]
        ],
        [8, 3, 2]
    );
    assert_eq!(site.times_asked("/a"), 1);
    assert_reasons(
        &cluster[0],
        "site",
        &[("/copy", &site.url("/a")), ("/print", "/story")],
    );

    let before = pages(&cluster[0], "site");
    recrawl(&cluster[0], "site");
    assert_eq!(pages(&cluster[0], "site"), before);

    site.set("/a", Served::status(410));
    recrawl(&cluster[0], "site");
    let now = paths(&cluster[0], "site");
    assert!(
        now.contains(&"/copy".into()) && !now.contains(&"/a".into()),
        "{now:?}"
    );
}

#[test]
fn sitemaps_are_found_through_robots_txt_or_in_their_usual_place() {
    let (cluster, named, usual) = (cluster(1), Site::empty(), Site::empty());
    let urls = |site: &Site| {
        format!(
            "<urlset><url><loc>{}</loc></url></urlset>",
            site.url("/hidden")
        )
    };
    let index = format!(
        "<sitemapindex><sitemap><loc>{}</loc></sitemap></sitemapindex>",
        named.url("/1.xml.gz")
    );
    named
        .set(
            "/robots.txt",
            Served::ok("text/plain", format!("Sitemap: {}", named.url("/maps"))),
        )
        .set("/maps", Served::ok("text/xml", index))
        .set(
            "/1.xml.gz",
            Served::ok("application/gzip", gzip(urls(&named).as_bytes())),
        );
    usual.set("/sitemap.xml", Served::ok("application/xml", urls(&usual)));

    for (name, site) in [("named", &named), ("usual", &usual)] {
        site.set("/", Served::page("Home", &[]))
            .set("/hidden", Served::page("Hidden", &[]));
        for _ in 0..2 {
            assert_eq!(crawl(&cluster[0], name, site, json!({}))["failed"], 0);
            assert_eq!(paths(&cluster[0], name), ["/", "/hidden"]);
        }
    }
    define(
        &cluster[0],
        "map",
        &[named.url("/1.xml.gz")],
        json!({"sitemaps": false}),
    );
    recrawl(&cluster[0], "map");
    assert_eq!(paths(&cluster[0], "map"), ["/hidden"]);
}

#[test]
fn each_trap_costs_a_url_and_its_reason() {
    let visits = AtomicU64::new(10_000_000);
    let site = Site::start(move |asked| {
        let (path, query) = asked.path.split_once('?').unwrap_or((&asked.path, ""));
        let next = || {
            query
                .trim_start_matches("month=")
                .parse::<u32>()
                .unwrap_or(0)
                + 1
        };
        match path {
            "/calendar" => Served::page(query, &[&format!("?month={}", next())]),
            "/chain" => Served::redirect(&format!("/chain?{}", next())),
            "/shop" => Served::page(
                "Shop",
                &[&format!(
                    "?visit={}",
                    visits.fetch_add(1, Ordering::Relaxed)
                )],
            ),
            _ if path.starts_with("/deep/") => Served::page(path, &["deep/"]),
            _ => Served::status(404),
        }
    });
    let endless = |body: Vec<u8>, pause| Served {
        endless: Some(pause),
        ..Served::html(body)
    };
    let links =
        "calendar?month=0 chain shop deep/ ping self huge trickle swell nested broken.pdf last";
    site.set("/", Served::page("Home", &Vec::from_iter(links.split(' '))))
        .set("/ping", Served::redirect("/pong"))
        .set("/pong", Served::redirect("/ping"))
        .set("/self", Served::redirect("/self"))
        .set("/huge", endless(vec![b'a'; 1 << 16], Duration::ZERO))
        .set("/trickle", endless(b"a".into(), Duration::from_millis(50)))
        .set(
            "/swell",
            Served::html(gzip(&[b' '; 1 << 20])).header("Content-Encoding", "gzip"),
        )
        .set("/nested", Served::html("<div>".repeat(20_000)))
        .set(
            "/broken.pdf",
            Served::ok("application/pdf", "%PDF-1.7 and no more"),
        )
        .set("/last", Served::page("Last", &[]));
    let cluster = cluster(1);

    let limits = json!({"depth": 1000, "max_size": "200kb", "timeout": "3s"});
    let round = crawl(&cluster[0], "traps", &site, limits);

    assert!(round["complete"] == true && site.requests() < 70, "{round}");
    assert!(paths(&cluster[0], "traps").contains(&"/last".into()));
    let expected = [
        ("/calendar?month=25", "endless calendar"),
        ("/chain", "redirect"),
        ("/deep/deep/deep/deep/", "repeats [deep]"),
        ("/ping", "redirect loop"),
        ("/self", "redirect loop"),
        ("/huge", "too large"),
        ("/trickle", "too slow"),
        ("/swell", "decompressed"),
        ("/nested", "nest"),
    ];
    assert_reasons(&cluster[0], "traps", &expected);
    let reasons = reasons(&cluster[0], "traps");
    assert!(reasons.contains_key("/broken.pdf"));
    // The second is needed to see that the parameter changes nothing.
    let sessions = reasons.keys().filter(|path| path.starts_with("/shop?"));
    assert_eq!(sessions.count(), 2);
}

#[test]
fn a_page_has_the_depth_of_its_shortest_way_and_is_fetched_once() {
    let (cluster, quick) = (cluster(1), Site::empty());
    quick
        .set("/", Served::page("Quick", &["1"]))
        .set("/1", Served::page("One", &["2"]))
        .set("/2", Served::page("Two", &["3"]))
        .set("/3", Served::page("Three", &["4"]));
    // The short way to /2 is found only after /2 has been fetched at the greatest depth.
    let (shortcut, quick) = (quick.url("/2"), Arc::new(quick));
    let watched = quick.clone();
    let slow = Site::start(move |asked| match &*asked.path {
        "/" => {
            wait_until("/2", || watched.times_asked("/2") > 0);
            Served::page("Slow", &[&shortcut])
        }
        _ => Served::status(404),
    });

    define(
        &cluster[0],
        "two",
        &[quick.url("/"), slow.url("/")],
        json!({"depth": 2}),
    );
    let round = recrawl(&cluster[0], "two");

    assert!(pages(&cluster[0], "two").contains_key(&quick.url("/3")));
    assert_eq!((quick.times_asked("/2"), quick.times_asked("/4")), (1, 0));
    assert_eq!([&round["created"], &round["skipped"]], [5, 1]);
}

#[test]
fn hosts_that_are_not_seeds_share_the_most_pages_exactly() {
    let cluster = cluster(1);
    let endless = || {
        Site::start(|asked| {
            let title = format!("{}{}", asked.headers["host"], asked.path);
            let number: u32 = asked.path[1..].parse().unwrap_or(0);
            Served::page(
                &title,
                &[&(2 * number + 1).to_string(), &(2 * number + 2).to_string()],
            )
        })
    };
    let (hub, others) = (Site::empty(), [endless(), endless(), endless()]);
    let links = others.each_ref().map(|site| site.url("/0"));
    hub.set(
        "/",
        Served::page("Hub", &links.each_ref().map(String::as_str)),
    );

    let options = json!({"same_site": false, "depth": 20, "max_pages": 40, "concurrency": 4});
    let round = crawl(&cluster[0], "wide", &hub, options);

    assert_eq!([&round["fetched"], &round["pages"]], [40, 40]);
}
