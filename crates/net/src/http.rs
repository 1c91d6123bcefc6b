//! HTTP towards parties that may be slow, broken or hostile: RPC nodes and agents.

use std::error::Error;
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use reqwest::{Client, Response, redirect};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use rustls_platform_verifier::BuilderVerifierExt;
use serde::{Deserialize, Deserializer, Serialize};
use url::{Host, Url};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Some providers' firewalls refuse a request without one.
const USER_AGENT: &str = concat!("porthole/", env!("CARGO_PKG_VERSION"));

/// An HTTP or HTTPS URL. It prints as its scheme, host and port, because hosted nodes put a secret
/// in the rest.
#[derive(Clone, PartialEq, Eq, Serialize)]
pub struct Endpoint(Url);

impl Endpoint {
    /// The whole URL, which must not be logged.
    pub fn url(&self) -> &Url {
        &self.0
    }

    /// The URL of a route below it.
    pub fn route(&self, route: &str) -> Url {
        let mut url = self.0.clone();
        url.set_path(&format!("{}/{route}", url.path().trim_end_matches('/')));
        url
    }

    /// Whether what is sent to it is safe from the network: it uses TLS or stays on this machine.
    pub fn is_confidential(&self) -> bool {
        self.uses_tls() || self.is_loopback()
    }

    fn uses_tls(&self) -> bool {
        self.0.scheme() == "https"
    }

    fn is_loopback(&self) -> bool {
        match self.0.host() {
            Some(Host::Domain(name)) => name == "localhost",
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.is_loopback(),
            None => false,
        }
    }

    /// A client whose requests end within `timeout` and follow no redirect. It trusts the
    /// certificate authorities in `authorities_pem` if that is given, and else the system's.
    pub fn client(
        &self,
        timeout: Duration,
        authorities_pem: Option<&str>,
    ) -> Result<Client, String> {
        let mut builder = Client::builder()
            .tls_backend_preconfigured(self.tls(authorities_pem)?)
            .user_agent(USER_AGENT)
            .timeout(timeout)
            .connect_timeout(CONNECT_TIMEOUT)
            .redirect(redirect::Policy::none());
        if self.is_loopback() {
            builder = builder.no_proxy();
        }
        builder.build().map_err(describe)
    }

    /// Names its own cryptography, so that the program's process-wide choice is left alone.
    fn tls(&self, authorities_pem: Option<&str>) -> Result<ClientConfig, String> {
        let builder = ClientConfig::builder_with_provider(tls_provider().into())
            .with_safe_default_protocol_versions()
            .map_err(|error| error.to_string())?;
        let builder = match authorities_pem {
            Some(pem) => builder.with_root_certificates(authorities(pem)?),
            None if self.uses_tls() => {
                builder.with_platform_verifier().map_err(|error| error.to_string())?
            }
            // The system's roots are slow to load, and a bare machine has none.
            None => builder.with_root_certificates(RootCertStore::empty()),
        };
        Ok(builder.with_no_client_auth())
    }
}

fn authorities(pem: &str) -> Result<RootCertStore, String> {
    let mut roots = RootCertStore::empty();
    for certificate in CertificateDer::pem_slice_iter(pem.as_bytes()) {
        let certificate = certificate.map_err(|_| "the CA file is not valid PEM")?;
        roots.add(certificate).map_err(|error| format!("the CA file: {error}"))?;
    }
    if roots.is_empty() {
        return Err("the CA file holds no PEM certificate".into());
    }
    Ok(roots)
}

impl FromStr for Endpoint {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match Url::parse(text.trim()) {
            Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(Self(url)),
            Ok(_) | Err(url::ParseError::RelativeUrlWithoutBase) => {
                Err("a URL must start with http:// or https://".into())
            }
            Err(error) => Err(format!("not a URL: {error}")),
        }
    }
}

impl<'de> Deserialize<'de> for Endpoint {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        porthole_files::trimmed::parse(deserializer)
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.origin().ascii_serialization())
    }
}

impl fmt::Debug for Endpoint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// The cryptography behind Porthole's TLS.
#[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds everywhere")]
pub fn tls_provider() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}

/// Reads a body, and gives up as soon as it is known to exceed `limit` bytes.
pub async fn read_body(mut response: Response, limit: usize) -> Result<Vec<u8>, String> {
    let too_large = || format!("the answer is larger than the limit of {limit} bytes");
    if response.content_length().is_some_and(|length| length > limit as u64) {
        return Err(too_large());
    }
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(describe)? {
        if chunk.len() > limit - body.len() {
            return Err(too_large());
        }
        body.extend_from_slice(&chunk);
    }
    Ok(body)
}

/// The root cause of a failed request, without its URL.
pub fn describe(error: reqwest::Error) -> String {
    if error.is_timeout() {
        return "no answer in time".into();
    }
    let error = error.without_url();
    let mut cause: &dyn Error = &error;
    while let Some(deeper) = cause.source() {
        cause = deeper;
    }
    porthole_files::excerpt(&cause.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endpoint_prints_none_of_its_secrets() {
        let endpoint: Endpoint = " https://me:pw@node.example:8545/v3/key?t=k ".parse().unwrap();
        assert_eq!(format!("{endpoint} {endpoint:?}"), ["https://node.example:8545"; 2].join(" "));
    }

    #[test]
    fn only_tls_and_loopback_are_confidential() {
        let confidential = |url: &str| url.parse::<Endpoint>().unwrap().is_confidential();
        assert!(confidential("https://a.example") && confidential("http://[::1]:1"));
        assert!(!confidential("http://a.example") && !confidential("http://localhost.example"));
    }

    #[test]
    fn making_a_client_installs_no_process_wide_tls_provider() {
        let endpoint: Endpoint = "http://127.0.0.1:1".parse().unwrap();
        endpoint.client(CONNECT_TIMEOUT, None).unwrap();
        assert!(rustls::crypto::CryptoProvider::get_default().is_none());
    }

    #[test]
    fn other_schemes_are_refused() {
        for url in ["ws://a.example", "a.example", "localhost:8545"] {
            assert!(url.parse::<Endpoint>().unwrap_err().contains("must start with http"));
        }
    }
}
