//! The HTTP client and the guard inside it. Names resolve only to a listener of the test's own, so
//! even a broken guard could reach nothing else.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use futures::future::BoxFuture;
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpListener;

use super::guard::Resolver;
use super::*;

/// Gives each of its answers in turn, and the last for good.
struct Answers(Vec<Vec<IpAddr>>, AtomicUsize);

impl Resolver for Answers {
    fn addresses(&self, _: String) -> BoxFuture<'static, io::Result<Vec<IpAddr>>> {
        let turn = self.1.fetch_add(1, Ordering::Relaxed).min(self.0.len() - 1);
        Box::pin(std::future::ready(Ok(self.0[turn].clone())))
    }
}

/// Answers each connection once, with the address that it listens on.
async fn serve(address: &str) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind(address).await?;
    let address = listener.local_addr()?;
    tokio::spawn(async move {
        while let Ok((mut stream, _)) = listener.accept().await {
            let reply = format!(
                "HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n{}",
                address.ip()
            );
            if stream.read(&mut [0; 4096]).await.is_ok() {
                stream.write_all(reply.as_bytes()).await.ok();
            }
        }
    });
    Ok(address)
}

/// One port, served on an address that is allowed and on one that is not.
async fn pair() -> (IpAddr, IpAddr, u16) {
    loop {
        let allowed = serve("127.0.0.1:0").await.unwrap();
        if let Ok(refused) = serve(&format!("127.0.0.2:{}", allowed.port())).await {
            return (allowed.ip(), refused.ip(), allowed.port());
        }
    }
}

fn fetcher(answers: Vec<Vec<IpAddr>>, proxy: Value) -> Fetcher {
    let source = Source::parse(json!({"seeds": "http://a.test/", "proxy": proxy})).unwrap();
    let resolver = Arc::new(Answers(answers, 0.into()));
    Fetcher::new(
        &source,
        Guard::with_resolver("127.0.0.1".parse().unwrap(), resolver),
        &crate::Keys::default(),
    )
    .unwrap()
}

async fn get(fetcher: &Fetcher, port: u16) -> String {
    let request = Request::get(format!("http://a.test:{port}/").parse().unwrap());
    match fetcher.send(&request).await {
        Ok(response) => String::from_utf8_lossy(&response.body).into_owned(),
        Err(failure) => failure.to_string(),
    }
}

#[test]
fn a_link_is_found_by_any_whole_word_of_its_relation() {
    let header = r#"</a?x=1,2>; rel="prev", </b?x=1,2>; title=next; REL="last next""#;
    assert_eq!(target_of(header, "next"), Some("/b?x=1,2"));
    assert_eq!(target_of("</c>;rel=next,</d>;rel=last", "next"), Some("/c"));
    let header = r#"</a>; rel=canonical-archive, </b>; rel="alternate canonical""#;
    assert_eq!(target_of(header, "canonical"), Some("/b"));
}

#[tokio::test]
async fn a_name_is_checked_each_time_that_it_is_resolved() {
    let (allowed, refused, port) = pair().await;
    let fetcher = fetcher(vec![vec![refused, allowed], vec![refused]], Value::Null);
    assert_eq!(get(&fetcher, port).await, "127.0.0.1");
    assert_eq!(
        get(&fetcher, port).await,
        "refused: 127.0.0.2 is a loopback address; to crawl it, start the nodes with \
         --crawl-allow 127.0.0.2"
    );
}

#[tokio::test]
async fn a_proxy_is_no_way_round_and_is_checked_itself() {
    let (allowed, refused, port) = pair().await;
    let by_address = fetcher(
        vec![vec![allowed, refused]],
        json!(format!("http://{allowed}:{port}")),
    );
    assert!(
        get(&by_address, port)
            .await
            .starts_with("refused: 127.0.0.2")
    );
    for scheme in ["http", "socks5h"] {
        let proxy = json!(format!("{scheme}://proxy.test:{port}"));
        let by_name = fetcher(vec![vec![allowed], vec![refused]], proxy);
        let answer = get(&by_name, port).await;
        assert!(answer.starts_with("refused: 127.0.0.2"), "{answer}");
    }
}
