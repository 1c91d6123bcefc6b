//! The web pages that a browser may let call the API.

use std::time::Duration;

use axum::http::header::{AUTHORIZATION, CONTENT_TYPE, RETRY_AFTER};
use axum::http::{HeaderValue, Method};
use serde::Deserialize;
use tower_http::cors::CorsLayer;
use url::Url;

const REMEMBERED_FOR: Duration = Duration::from_secs(600);

/// A scheme, host and port, as a browser sends them.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Origin(HeaderValue);

impl TryFrom<String> for Origin {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let is_bare = |url: &Url| {
            matches!(url.scheme(), "http" | "https")
                && !text.contains('*')
                && url.as_str() == format!("{}/", url.origin().ascii_serialization())
        };
        let url = Url::parse(text.trim()).ok().filter(is_bare);
        let value = url.and_then(|url| url.origin().ascii_serialization().parse().ok());
        value.map(Self).ok_or_else(|| {
            "an origin is a scheme, a host and perhaps a port, as in \"https://explorer.example\", with no path or wildcard".into()
        })
    }
}

/// `None` if there are no origins, so that answers have no more headers than they need.
pub(crate) fn cors(origins: &[Origin]) -> Option<CorsLayer> {
    let layer = CorsLayer::new()
        .allow_origin(Vec::from_iter(origins.iter().map(|origin| origin.0.clone())))
        .allow_methods([Method::GET, Method::POST])
        .allow_headers([AUTHORIZATION, CONTENT_TYPE])
        .expose_headers([RETRY_AFTER])
        .max_age(REMEMBERED_FOR);
    (!origins.is_empty()).then_some(layer)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_spelled_as_a_browser_spells_it() {
        let read = |text: &str| Origin::try_from(text.to_owned()).ok().map(|origin| origin.0);
        assert_eq!(read(" HTTPS://Explorer.example:443/").unwrap(), "https://explorer.example");
        assert_eq!(read("http://[::1]:8080").unwrap(), "http://[::1]:8080");
        for text in [
            "*",
            "null",
            "https://*.example",
            "https://a.example/page",
            "https://me@a.example",
            "file:///a",
            "a.example",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
