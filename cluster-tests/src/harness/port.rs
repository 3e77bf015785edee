//! Loopback ports that stay reserved while no server listens on them.
//!
//! Binding port 0 and closing it would race with every other test, and again at each restart. So
//! ports come from below the range that the kernel gives to outgoing connections, and holding the
//! UDP port of the same number is the lock between tests, in this process and in others.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::ops::Range;

const CANDIDATES: Range<u16> = 20_000..32_000;

/// A TCP port on loopback that no other test takes until this is dropped.
#[derive(Debug)]
pub struct Port {
    address: SocketAddr,
    _lock: UdpSocket,
}

impl Port {
    pub fn reserve() -> Self {
        let first = rand::random_range(CANDIDATES);
        (first..CANDIDATES.end)
            .chain(CANDIDATES.start..first)
            .find_map(Self::try_reserve)
            .expect("some loopback port is free")
    }

    /// Reserves this very port, if it is free.
    pub fn try_reserve(number: u16) -> Option<Self> {
        let address = SocketAddr::from((Ipv4Addr::LOCALHOST, number));
        let lock = UdpSocket::bind(address).ok()?;
        is_unused(address).then_some(Self {
            address,
            _lock: lock,
        })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

/// Binds without listening. A listener would live on in any child that another thread is forking
/// at that moment, and could still hold the port when the server asks for it.
fn is_unused(address: SocketAddr) -> bool {
    tokio::net::TcpSocket::new_v4()
        .and_then(|socket| {
            socket
                .set_reuseaddr(true)
                .and_then(|()| socket.bind(address))
        })
        .is_ok()
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;

    use super::*;

    #[test]
    fn a_reserved_port_can_be_listened_on_but_not_reserved_again() {
        let port = Port::reserve();
        assert!(Port::try_reserve(port.address().port()).is_none());
        TcpListener::bind(port.address()).unwrap();
    }

    #[test]
    fn a_port_that_a_stranger_listens_on_is_passed_over() {
        let stranger = TcpListener::bind("127.0.0.1:0").unwrap();
        assert!(Port::try_reserve(stranger.local_addr().unwrap().port()).is_none());
    }
}
