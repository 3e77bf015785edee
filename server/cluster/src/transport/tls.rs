//! Mutual TLS between nodes.
//!
//! A node is whoever holds a certificate of the cluster's authority. The names in it are not looked
//! at: nodes know each other by id, and their addresses change.

use std::io;
use std::net::IpAddr;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{Resumption, verify_server_cert_signed_by_trust_anchor};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use rustls::version::TLS13;
use rustls::{
    ClientConfig, DigitallySignedStruct, Error, RootCertStore, ServerConfig, SignatureScheme,
};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::{TlsAcceptor, TlsConnector, TlsStream};

#[derive(Clone, Debug)]
pub struct MutualTls {
    client: Arc<ClientConfig>,
    server: Arc<ServerConfig>,
}

/// A connection to another node, encrypted or not.
pub struct Socket {
    pub reader: Reader,
    pub writer: Box<dyn AsyncWrite + Send + Unpin>,
    pub own_ip: IpAddr,
}

pub type Reader = Box<dyn AsyncRead + Send + Unpin>;

/// Which end of a connection this node is.
pub enum End {
    Calling,
    Answering,
}

#[derive(Debug)]
struct Authority {
    roots: Arc<RootCertStore>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl MutualTls {
    /// Fails if other nodes would not accept this one's certificate.
    pub fn new(
        provider: Arc<CryptoProvider>,
        authorities: Vec<CertificateDer<'static>>,
        chain: Vec<CertificateDer<'static>>,
        key: PrivateKeyDer<'static>,
    ) -> Result<Self, Error> {
        let mut roots = RootCertStore::empty();
        authorities.into_iter().try_for_each(|it| roots.add(it))?;
        let authority = Authority {
            roots: Arc::new(roots),
            algorithms: provider.signature_verification_algorithms,
        };
        let callers =
            WebPkiClientVerifier::builder_with_provider(authority.roots.clone(), provider.clone());
        let callers = (callers.build()).map_err(|problem| Error::General(problem.to_string()))?;
        let (own, issuers) = chain.split_first().ok_or(Error::NoCertificatesPresented)?;
        callers.verify_client_cert(own, issuers, UnixTime::now())?;
        authority.check(own, issuers, UnixTime::now())?;

        let mut server = ServerConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&[&TLS13])?
            .with_client_cert_verifier(callers)
            .with_single_cert(chain.clone(), key.clone_key())?;
        server.send_tls13_tickets = 0;
        let mut client = ClientConfig::builder_with_provider(provider)
            .with_protocol_versions(&[&TLS13])?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(authority))
            .with_client_auth_cert(chain, key)?;
        client.resumption = Resumption::disabled();
        Ok(Self {
            client: Arc::new(client),
            server: Arc::new(server),
        })
    }
}

impl Socket {
    pub async fn new(stream: TcpStream, end: End, tls: Option<&MutualTls>) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        let own_ip = stream.local_addr()?.ip().to_canonical();
        let stream: TlsStream<TcpStream> = match (tls, end) {
            (None, _) => return Ok(Self::of(stream.into_split(), own_ip)),
            (Some(tls), End::Calling) => {
                let name = ServerName::from(stream.peer_addr()?.ip());
                let connector = TlsConnector::from(tls.client.clone());
                Box::pin(connector.connect(name, stream)).await?.into()
            }
            (Some(tls), End::Answering) => {
                let acceptor = TlsAcceptor::from(tls.server.clone());
                Box::pin(acceptor.accept(stream)).await?.into()
            }
        };
        Ok(Self::of(tokio::io::split(stream), own_ip))
    }

    fn of<R, W>((reader, writer): (R, W), own_ip: IpAddr) -> Self
    where
        R: AsyncRead + Send + Unpin + 'static,
        W: AsyncWrite + Send + Unpin + 'static,
    {
        Self {
            reader: Box::new(reader),
            writer: Box::new(writer),
            own_ip,
        }
    }
}

impl Authority {
    fn check(
        &self,
        certificate: &CertificateDer<'_>,
        issuers: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Result<(), Error> {
        let (parsed, algorithms) = (
            ParsedCertificate::try_from(certificate)?,
            self.algorithms.all,
        );
        verify_server_cert_signed_by_trust_anchor(&parsed, &self.roots, issuers, now, algorithms)
    }
}

impl ServerCertVerifier for Authority {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        issuers: &[CertificateDer<'_>],
        _name: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.check(certificate, issuers, now)?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
