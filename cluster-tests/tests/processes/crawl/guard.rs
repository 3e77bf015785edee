//! Where a crawl may not go, and where its credentials may not. Every address here is that of a
//! site that the test started.

use std::net::Ipv4Addr;

use cluster_tests::harness::{Cluster, Served, Site};
use serde_json::json;

use super::{assert_reasons, cluster, crawl, define, paths, recrawl};

#[test]
fn loopback_is_refused_unless_the_flag_covers_it() {
    let (cluster, site) = (Cluster::start(1), Site::empty());
    let port = site.address().port();
    let seeds = [site.url("/plain"), format!("http://0x7f.1:{port}/hex")];
    define(&cluster[0], "site", &seeds, json!({}));

    let round = recrawl(&cluster[0], "site");

    assert!(
        round["failures"][0]["reason"]
            .as_str()
            .unwrap()
            .contains("--crawl-allow"),
        "{round}"
    );
    assert_reasons(
        &cluster[0],
        "site",
        &[("/plain", "loopback"), ("/hex", "--crawl-allow")],
    );
    assert_eq!(site.requests(), 0);
}

#[test]
fn no_hop_leads_to_an_address_that_the_flag_leaves_out() {
    let inner = Site::start_at(Ipv4Addr::new(127, 0, 0, 2), |_| Served::page("Inner", &[]));
    let (cluster, site, ruled) = (cluster(1), Site::empty(), Site::empty());
    site.set(
        "/robots.txt",
        Served::ok("text/plain", format!("Sitemap: {}", inner.url("/map"))),
    )
    .set("/", Served::page("Home", &["go", &inner.url("/link")]))
    .set("/go", Served::redirect(&inner.url("/hop")));
    ruled.set("/robots.txt", Served::redirect(&inner.url("/robots.txt")));

    crawl(
        &cluster[0],
        "site",
        &site,
        json!({"same_site": false, "concurrency": 2}),
    );
    crawl(&cluster[0], "ruled", &ruled, json!({}));
    crawl(
        &cluster[0],
        "proxied",
        &site,
        json!({"proxy": inner.url("")}),
    );

    let refused = ["/map", "/link", "/hop"].map(|path| (path, "--crawl-allow 127.0.0.2"));
    assert_reasons(&cluster[0], "site", &refused);
    for source in ["ruled", "proxied"] {
        assert_reasons(&cluster[0], source, &[("/", "--crawl-allow 127.0.0.2")]);
    }
    assert_eq!(inner.requests(), 0);
}

#[test]
fn credentials_go_to_the_seeds_host_alone_and_are_never_shown() {
    let (cluster, site, other) = (cluster(1), Site::empty(), Site::empty());
    site.set("/", Served::page("Home", &["go", &other.url("/link")]))
        .set("/go", Served::redirect(&other.url("/hop")));
    let seed = site.url("/").replace("://", "://ann:hunter2@");
    let options = json!({"headers": {"X-Key": "hunter2"}, "same_site": false, "concurrency": 2});
    define(&cluster[0], "site", &[seed], options);

    let round = recrawl(&cluster[0], "site");

    for asked in site.log() {
        assert_eq!(asked.headers["x-key"], "hunter2");
        assert_eq!(asked.headers["authorization"], "Basic YW5uOmh1bnRlcjI=");
    }
    assert_eq!(other.requests(), 3);
    let is_bare = |name| {
        other
            .log()
            .iter()
            .all(|asked| !asked.headers.contains_key(name))
    };
    assert!(is_bare("x-key") && is_bare("authorization"));
    let shown = [
        "/api/sources",
        "/api/vcon/sources/site",
        "/api/vcon/content",
        "/_tasks?detailed",
    ];
    let shown = shown
        .map(|path| cluster[0].get(path).ok().to_string())
        .concat();
    assert!(!format!("{shown}{round}{}", cluster[0].log()).contains("hunter2"));
}

#[test]
fn a_proxy_carries_every_request() {
    let (cluster, site, proxy) = (cluster(1), Site::empty(), Site::empty());
    proxy.set(&site.url("/"), Served::page("By proxy", &[]));
    let address = proxy.url("").replace("://", "://ann:hunter2@");

    crawl(&cluster[0], "site", &site, json!({"proxy": address}));

    assert_eq!(paths(&cluster[0], "site"), ["/"]);
    assert_eq!(
        (site.requests(), proxy.times_asked(&site.url("/robots.txt"))),
        (0, 1)
    );
    assert_eq!(
        proxy.log()[0].headers["proxy-authorization"],
        "Basic YW5uOmh1bnRlcjI="
    );
}
