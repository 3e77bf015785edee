//! The settings that guard a node's two ports, and the refusal to leave one open to a network.

use std::net::SocketAddr;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use flotilla_api::access::Hashed;
use flotilla_api::edge::{MAX_BODY, Settings};
use flotilla_cluster::MutualTls;
use rustls::ServerConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::{Arguments, read_text};
use crate::secure::PASSWORD_VARIABLE;
use crate::secure::folder::{ADMIN_HASH, CA, CERTIFICATE, Folder, KEY};
use crate::terminal::quoted;

#[derive(Debug)]
pub struct Security {
    pub http: Settings,
    pub transport: Option<MutualTls>,
    is_insecure: bool,
    /// What would make the folder that this node looks for.
    set_up: String,
}

impl Security {
    pub(super) fn read(given: &Arguments, file: &Arguments) -> Result<Self> {
        let data = given.data.as_ref().or(file.data.as_ref());
        let data = data.map_or(Path::new("data"), PathBuf::as_path);
        let named = given.security_dir.clone().or(file.security_dir.clone());
        let usual = Folder::in_data(data);
        let is_usual = usual.0.symlink_metadata().is_ok();
        let set_up = match &named {
            Some(folder) => format!("--security-dir {}", quoted(&folder.to_string_lossy())),
            None => format!("--data {}", quoted(&data.to_string_lossy())),
        };
        let set_up = format!("flotilla secure {set_up}");
        let folder = named.map(Folder).or(is_usual.then_some(usual));
        if let Some(folder) = folder.as_ref().filter(|it| !it.has(CERTIFICATE)) {
            let path = folder.path(CERTIFICATE);
            bail!("{} is missing; make it with `{set_up}`", path.display());
        }
        let folder = folder.as_ref();
        Ok(Self {
            http: Settings {
                admin: admin(file, folder)?,
                tls: http_tls(given, file, folder)?,
                ..open_settings(given, file)?
            },
            transport: folder.map(transport_tls).transpose()?,
            is_insecure: given.insecure.or(file.insecure) == Some(true),
            set_up,
        })
    }

    /// Fails if a port is open to a network and asks for no proof. `name` is the host of `--http`.
    pub fn guard(&mut self, name: &str, http: SocketAddr, transport: SocketAddr) -> Result<()> {
        let is_public = |address: SocketAddr| !address.ip().to_canonical().is_loopback();
        let ports = [
            ("--http", http, self.http.admin.is_some()),
            ("--transport", transport, self.transport.is_some()),
        ];
        for (flag, address, _) in ports.iter().filter(|it| is_public(it.1) && !it.2) {
            ensure!(
                self.is_insecure,
                "{flag} {address} is not on loopback, and has no authentication; set that up with \
                 `{}`, or pass --insecure to let whoever reaches it read and change all data",
                self.set_up
            );
            tracing::warn!(
                "there is no authentication: whoever reaches {address} can change all data"
            );
        }
        if is_public(http) && self.http.admin.is_some() && self.http.tls.is_none() {
            tracing::warn!(
                "{http} has no TLS, so passwords and keys cross the network as they are"
            );
        }
        // A rebound name gets a page no credentials, and a network has names that only it knows.
        let hosts = &mut self.http.hosts;
        match hosts.is_empty() && (is_public(http) || self.http.admin.is_some()) {
            true => hosts.push("*".to_owned()),
            false => hosts.push(name.to_ascii_lowercase()),
        }
        Ok(())
    }
}

/// Those that need no secret.
fn open_settings(given: &Arguments, file: &Arguments) -> Result<Settings> {
    let mut settings = Settings::default();
    if let Some(Names(hosts)) = given.allowed_hosts.clone().or(file.allowed_hosts.clone()) {
        if let Some(host) = hosts.iter().find(|host| host.contains(['/', ':'])) {
            bail!("[allowed_hosts] takes names without a scheme or a port, and not [{host}]");
        }
        settings.hosts = hosts;
    }
    if let Some(Names(origins)) = given.cors_origins.clone().or(file.cors_origins.clone()) {
        let is_origin = |it: &str| {
            it.split_once("://")
                .is_some_and(|(_, at)| !at.contains('/'))
        };
        if let Some(origin) = origins.iter().find(|it| *it != "*" && !is_origin(it)) {
            bail!(
                "[cors_origins] takes origins such as https://app.example.com, and not [{origin}]"
            );
        }
        settings.cors_origins = origins;
    }
    if let Some(size) = given.max_body_size.as_ref().or(file.max_body_size.as_ref()) {
        ensure!(
            size.0 <= MAX_BODY as u64,
            "[max_body_size] can be {}mb at most",
            MAX_BODY >> 20
        );
        settings.max_body = size.0 as usize;
    }
    if let Some(most) = given.max_connections.or(file.max_connections) {
        settings.max_connections = most.get();
    }
    if let Some(time) = given
        .client_timeout
        .as_ref()
        .or(file.client_timeout.as_ref())
    {
        let time = time.0.filter(|time| (1..=86_400).contains(&time.as_secs()));
        settings.client_timeout = time.context("[client_timeout] must be from 1s to 1d")?;
    }
    if let Some(rate) = given.rate_limit.or(file.rate_limit) {
        settings.rate_limit = NonZeroU32::new(rate);
    }
    Ok(settings)
}

fn admin(file: &Arguments, folder: Option<&Folder>) -> Result<Option<Hashed>> {
    let variable = std::env::var_os(PASSWORD_VARIABLE).map(|it| it.to_string_lossy().into_owned());
    let password = variable.filter(|it| !it.is_empty());
    match (password.as_ref().or(file.admin_password.as_ref()), folder) {
        (Some(password), _) => Ok(Some(
            Hashed::of_password(password).context("[admin_password]")?,
        )),
        (None, Some(folder)) => {
            let advice = || format!("[admin] needs {ADMIN_HASH}, or else {PASSWORD_VARIABLE}");
            folder.admin().with_context(advice).map(Some)
        }
        (None, None) => Ok(None),
    }
}

fn http_tls(
    given: &Arguments,
    file: &Arguments,
    folder: Option<&Folder>,
) -> Result<Option<Arc<ServerConfig>>> {
    let is_plain = given.plain_http.or(file.plain_http) == Some(true);
    let certificate = given.tls_cert.clone().or(file.tls_cert.clone());
    let key = given.tls_key.clone().or(file.tls_key.clone());
    let (certificate, key) = match (certificate, key, folder) {
        (None, None, Some(folder)) if !is_plain => (folder.path(CERTIFICATE), folder.path(KEY)),
        (None, None, _) => return Ok(None),
        _ if is_plain => bail!("[plain_http] cannot go with [tls_cert] or [tls_key]"),
        (Some(certificate), Some(key), _) => (certificate, key),
        _ => bail!("[tls_cert] and [tls_key] go together"),
    };
    let mut config = ServerConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(certificates(&certificate)?, private_key(&key)?)
        .with_context(|| {
            format!(
                "cannot use {} with {}",
                certificate.display(),
                key.display()
            )
        })?;
    config.alpn_protocols = vec![b"http/1.1".to_vec(), b"http/1.0".to_vec()];
    Ok(Some(Arc::new(config)))
}

fn transport_tls(folder: &Folder) -> Result<MutualTls> {
    let (authorities, own) = (folder.path(CA), folder.path(CERTIFICATE));
    let (roots, chain) = (certificates(&authorities)?, certificates(&own)?);
    MutualTls::new(provider(), roots, chain, private_key(&folder.path(KEY))?).with_context(|| {
        let (own, authorities) = (own.display(), authorities.display());
        format!("{own} and its key are not those of a node under {authorities}")
    })
}

fn provider() -> Arc<CryptoProvider> {
    #[expect(deprecated, reason = "the other provider takes minutes to compile")]
    let provider = rustls::crypto::ring::default_provider();
    Arc::new(provider)
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let text = read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
    let all: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(text.as_bytes()).collect();
    let all = all.ok().filter(|all| !all.is_empty());
    all.ok_or_else(|| anyhow!("{} holds no certificate in PEM", path.display()))
}

fn private_key(path: &Path) -> Result<PrivateKeyDer<'static>> {
    let text = read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
    let key = PrivateKeyDer::from_pem_slice(text.as_bytes());
    key.map_err(|_| anyhow!("{} holds no unencrypted private key in PEM", path.display()))
}

/// Hosts or origins, as a browser spells them.
#[derive(Clone, Debug)]
pub(super) struct Names(Vec<String>);

impl FromStr for Names {
    type Err = std::convert::Infallible;

    fn from_str(list: &str) -> Result<Self, Self::Err> {
        let names = list.split(',').map(|it| it.trim().trim_end_matches('/'));
        let names = names.filter(|it| !it.is_empty());
        Ok(Self(names.map(str::to_ascii_lowercase).collect()))
    }
}
