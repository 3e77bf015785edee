//! A cluster's certificate authority, and the certificates that it gives nodes.

use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair,
    KeyUsagePurpose,
};
use rustls::pki_types::ServerName;

use super::folder::{CA, CA_KEY, Folder};

const DAY: Duration = Duration::from_secs(24 * 60 * 60);
const VALID_DAYS: u32 = 3650;

pub struct Authority {
    /// In PEM.
    pub certificate: String,
    key: KeyPair,
}

impl Authority {
    pub fn new() -> Result<Self> {
        let key = KeyPair::generate()?;
        let certificate = authority_terms().self_signed(&key)?.pem();
        Ok(Self { certificate, key })
    }

    pub fn of(folder: &Folder) -> Result<Self> {
        let advice = "a certificate needs the authority's key; --from names the folder that has it";
        let key = KeyPair::from_pem(&folder.read(CA_KEY).context(advice)?);
        Ok(Self {
            key: key.with_context(|| format!("cannot use {}", folder.path(CA_KEY).display()))?,
            certificate: folder.read(CA)?,
        })
    }

    pub fn key(&self) -> String {
        self.key.serialize_pem()
    }

    /// A certificate and its key, in PEM, good for answering clients and for calling other nodes.
    pub fn issue(&self, hosts: &[String]) -> Result<(String, String)> {
        let mut terms = terms("Flotilla node");
        terms.subject_alt_names = CertificateParams::new(hosts)?.subject_alt_names;
        terms.is_ca = IsCa::ExplicitNoCa;
        terms.use_authority_key_identifier_extension = true;
        terms.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        terms.extended_key_usages = vec![
            ExtendedKeyUsagePurpose::ServerAuth,
            ExtendedKeyUsagePurpose::ClientAuth,
        ];
        let (key, issuer) = (
            KeyPair::generate()?,
            Issuer::new(authority_terms(), &self.key),
        );
        Ok((terms.signed_by(&key, &issuer)?.pem(), key.serialize_pem()))
    }
}

/// Its name must never change: the certificates of an authority that exists are issued under it.
fn authority_terms() -> CertificateParams {
    let mut terms = terms("Flotilla cluster authority");
    terms.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    terms.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    terms
}

fn terms(name: &str) -> CertificateParams {
    let mut terms = CertificateParams::default();
    terms.distinguished_name.push(DnType::CommonName, name);
    // Another machine's clock may be behind.
    terms.not_before = (SystemTime::now() - DAY).into();
    terms.not_after = (SystemTime::now() + DAY * VALID_DAYS).into();
    terms
}

/// Adds loopback, and with `is_for_this_machine` its name and addresses.
pub fn with_own_hosts(given: &[String], is_for_this_machine: bool) -> Result<Vec<String>> {
    let is_host = |host: &str| ServerName::try_from(host.trim_start_matches("*.")).is_ok();
    let mut hosts = Vec::new();
    for host in given {
        let host = host.trim().trim_matches(['[', ']']);
        ensure!(
            is_host(host),
            "[{host}] in --hosts is not a name or an address without a port"
        );
        hosts.push(host.to_owned());
    }
    let mut own = Vec::from(["localhost", "127.0.0.1", "::1"].map(String::from));
    if is_for_this_machine {
        own.extend(machine_name().filter(|name| is_host(name)));
        let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
        let addresses = interfaces.iter().filter(|it| !it.is_link_local());
        own.extend(addresses.map(|it| it.ip().to_string()));
    }
    for host in own {
        if !hosts.contains(&host) {
            hosts.push(host);
        }
    }
    Ok(hosts)
}

fn machine_name() -> Option<String> {
    let name = std::fs::read_to_string("/proc/sys/kernel/hostname").ok()?;
    Some(name.trim().to_owned())
}
