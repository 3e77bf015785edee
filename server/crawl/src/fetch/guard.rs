//! Keeps the crawler away from addresses that are not on the public internet.
//!
//! The HTTP client resolves names through the guard, and connects only to what that returns. So the
//! address that is checked is the one that is used, whatever a name resolves to next.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::str::FromStr;
use std::sync::{Arc, LazyLock};

use futures::future::BoxFuture;
use ipnet::IpNet;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use url::{Host, Url};

/// From IANA's registries of special-purpose addresses. The first that fits names an address.
const SPECIAL: [(&str, &str); 22] = [
    ("127.0.0.0/8", "loopback"),
    ("::1/128", "loopback"),
    ("10.0.0.0/8", "private"),
    ("172.16.0.0/12", "private"),
    ("192.168.0.0/16", "private"),
    ("100.64.0.0/10", "private"),
    ("fc00::/7", "private"),
    ("fec0::/10", "private"),
    ("169.254.0.0/16", "link-local"),
    ("fe80::/10", "link-local"),
    ("0.0.0.0/8", "reserved"),
    ("192.0.0.0/24", "reserved"),
    ("192.0.2.0/24", "reserved"),
    ("198.18.0.0/15", "reserved"),
    ("198.51.100.0/24", "reserved"),
    ("203.0.113.0/24", "reserved"),
    ("224.0.0.0/3", "reserved"),
    ("2001::/23", "reserved"),
    ("2001:db8::/32", "reserved"),
    // All of IPv6 but 2000::/3.
    ("::/3", "reserved"),
    ("4000::/2", "reserved"),
    ("8000::/1", "reserved"),
];

static RANGES: LazyLock<Vec<(IpNet, &str)>> = LazyLock::new(|| {
    let parse = |range: &str| range.parse().expect("the table holds ranges");
    SPECIAL.map(|(range, kind)| (parse(range), kind)).into()
});

/// The ranges of `--crawl-allow`.
#[derive(Clone, Debug, Default)]
pub struct Allowed(Vec<IpNet>);

impl FromStr for Allowed {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let range = |text: &str| {
            let single = || text.parse::<IpAddr>().map(IpNet::from);
            text.parse()
                .or_else(|_| single())
                .map_err(|_| format!("[{text}] is not an address or a range, such as 10.0.0.0/8"))
        };
        let items = list.split(',').map(str::trim).filter(|i| !i.is_empty());
        items.map(range).collect::<Result<_, _>>().map(Self)
    }
}

impl Allowed {
    fn check(&self, address: IpAddr) -> Result<(), Refusal> {
        let address = match address {
            IpAddr::V6(v6) => embedded(v6).map_or(address, IpAddr::V4),
            IpAddr::V4(_) => address,
        };
        match RANGES.iter().find(|(range, _)| range.contains(&address)) {
            Some(&(_, kind)) if !self.0.iter().any(|range| range.contains(&address)) => {
                Err(Refusal { address, kind })
            }
            _ => Ok(()),
        }
    }
}

/// The IPv4 address that a packet to this one would end at: mapped, through NAT64, or by 6to4.
/// The other ways to embed one lie in ranges that are refused whole.
fn embedded(address: Ipv6Addr) -> Option<Ipv4Addr> {
    let join = |high: u16, low: u16| Ipv4Addr::from(u32::from(high) << 16 | u32::from(low));
    match address.segments() {
        [0, 0, 0, 0, 0, 0xffff, high, low]
        | [0x64, 0xff9b, 0, 0, 0, 0, high, low]
        | [0x2002, high, low, ..] => Some(join(high, low)),
        _ => None,
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "refused: {address} is a {kind} address; to crawl it, start the nodes with \
     --crawl-allow {address}"
)]
pub struct Refusal {
    address: IpAddr,
    kind: &'static str,
}

/// Turns a host's name into addresses.
pub(super) trait Resolver: Send + Sync {
    fn addresses(&self, name: String) -> BoxFuture<'static, io::Result<Vec<IpAddr>>>;
}

struct SystemResolver;

impl Resolver for SystemResolver {
    fn addresses(&self, name: String) -> BoxFuture<'static, io::Result<Vec<IpAddr>>> {
        Box::pin(async move {
            let found = tokio::net::lookup_host((name.as_str(), 0)).await?;
            Ok(found.map(|address| address.ip()).collect())
        })
    }
}

#[derive(Clone)]
pub struct Guard {
    allowed: Arc<Allowed>,
    resolver: Arc<dyn Resolver>,
}

impl Guard {
    pub fn new(allowed: Allowed) -> Self {
        Self::with_resolver(allowed, Arc::new(SystemResolver))
    }

    pub(super) fn with_resolver(allowed: Allowed, resolver: Arc<dyn Resolver>) -> Self {
        let allowed = Arc::new(allowed);
        Self { allowed, resolver }
    }

    /// Checks a host that is written as an address, which the client connects to without asking.
    pub(crate) fn check_literal(&self, url: &Url) -> Result<(), Refusal> {
        // Under a scheme such as socks5, the parser leaves even `0x7f.1` as a name.
        match url.host_str().map(Host::parse) {
            Some(Ok(Host::Ipv4(address))) => self.allowed.check(address.into()),
            Some(Ok(Host::Ipv6(address))) => self.allowed.check(address.into()),
            _ => Ok(()),
        }
    }

    /// Checks a name that a proxy will resolve. The proxy may take any of its addresses, so all
    /// must pass. A name that only the proxy knows is left to the proxy.
    pub(crate) async fn check_for_proxy(&self, url: &Url) -> Result<(), Refusal> {
        let Some(name) = url.domain() else {
            return Ok(());
        };
        let found = self.resolver.addresses(name.to_owned()).await;
        let mut addresses = found.unwrap_or_default();
        if name.trim_end_matches('.').rsplit('.').next() == Some("localhost")
            && addresses.is_empty()
        {
            addresses.push(Ipv4Addr::LOCALHOST.into());
        }
        addresses
            .into_iter()
            .try_for_each(|a| self.allowed.check(a))
    }

    /// Why the client is given no address for the URL's name, if that is the guard's doing.
    pub(crate) async fn refusal_of_name(&self, url: &Url) -> Option<Refusal> {
        let found = self.resolver.addresses(url.domain()?.to_owned()).await;
        self.sift(found.ok()?).err()
    }

    fn sift(&self, mut addresses: Vec<IpAddr>) -> Result<Vec<IpAddr>, Refusal> {
        let first = addresses.first().map(|first| self.allowed.check(*first));
        addresses.retain(|address| self.allowed.check(*address).is_ok());
        match first {
            Some(Err(refusal)) if addresses.is_empty() => Err(refusal),
            _ => Ok(addresses),
        }
    }
}

impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = self.clone();
        Box::pin(async move {
            let found = guard.resolver.addresses(name.as_str().to_owned()).await?;
            let permitted = guard.sift(found)?.into_iter();
            Ok(Box::new(permitted.map(|ip| SocketAddr::new(ip, 0))) as Addrs)
        })
    }
}

/// These call pure functions, and open no connection.
#[cfg(test)]
mod tests {
    use super::*;

    fn check(allowed: &str, host: &str) -> Result<(), Refusal> {
        let guard = Guard::new(allowed.parse().unwrap());
        guard.check_literal(&Url::parse(&format!("http://{host}/")).unwrap())
    }

    #[test]
    fn every_spelling_of_an_inner_address_is_refused() {
        let hosts = "127.0.0.1 127.1 2130706433 0x7f.1 0177.0.0.1 ①②⑦.0.0.1 127.0.0.1. 0 \
            10.1.2.3 172.31.0.1 192.168.0.1 100.64.0.1 169.254.7.7 224.0.0.1 255.255.255.255 \
            [::1] [::] [fd00::1] [fe80::1] [ff02::1] [::ffff:127.0.0.1] [::ffff:a00:1] \
            [::127.0.0.1] [::ffff:0:a00:1] [64:ff9b::a00:1] [64:ff9b:1::1] [2002:a00:1::] \
            [2001:0:1::1]";
        for host in hosts.split_whitespace() {
            let refusal = check("", host).expect_err(host).to_string();
            assert!(refusal.contains("--crawl-allow"), "{refusal}");
        }
        let proxy = Url::parse("socks5://0x7f.1:1080").unwrap();
        assert!(
            Guard::new(Allowed::default())
                .check_literal(&proxy)
                .is_err()
        );
    }

    #[test]
    fn public_addresses_pass_also_when_embedded() {
        for host in ["172.32.0.1", "[2600::1]", "[64:ff9b::ac20:1]", "a.test"] {
            assert_eq!(check("", host), Ok(()), "{host}");
        }
    }

    #[test]
    fn the_flag_allows_its_ranges_and_no_more() {
        let allowed = "10.1.0.0/16, 127.0.0.1";
        for host in ["10.1.2.3", "127.0.0.1", "[::ffff:10.1.0.1]"] {
            assert_eq!(check(allowed, host), Ok(()), "{host}");
        }
        for host in ["10.2.0.1", "127.0.0.2", "[::1]"] {
            assert!(check(allowed, host).is_err(), "{host}");
        }
        assert!("10.0.0.0/33".parse::<Allowed>().is_err());
    }
}
