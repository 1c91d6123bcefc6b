//! Keeps web pages out. The gateway asks for no token, and a browser can reach loopback.

use std::net::IpAddr;

use axum::http::HeaderMap;
use axum::http::header::{HOST, ORIGIN, USER_AGENT};
use axum::http::uri::Authority;

/// Says why a request may have come from a web page.
pub(super) fn check(headers: &HeaderMap, hosts: &[String]) -> Result<(), &'static str> {
    // Even a page that cannot read an answer could tell a key's presence by its size or its timing.
    // Browsers say who asked only over TLS or to loopback. Each has "Gecko" in its name, which no page can change.
    let is_browser = headers
        .get(USER_AGENT)
        .is_some_and(|name| name.to_str().map_or(true, |it| it.contains("Gecko")));
    let is_users_own = headers.get("sec-fetch-site").map_or(!is_browser, |site| site == "none");
    if headers.contains_key(ORIGIN) || !is_users_own {
        return Err("web pages may not use the gateway");
    }
    // A page can point its own name at this address, and is then of the same origin.
    let host = headers.get(HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    let is_own = |name: &str| {
        name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || hosts
                .iter()
                .map(String::as_str)
                .chain(["localhost"])
                .any(|own| own.eq_ignore_ascii_case(name))
    };
    match host.is_some_and(|host| is_own(host.host())) {
        true => Ok(()),
        false => Err("the gateway does not answer to that name; give it with --allow-host"),
    }
}

#[cfg(test)]
mod tests {
    use axum::http::HeaderName;

    use super::*;

    fn admits(headers: &[(&'static str, &str)]) -> bool {
        let parse =
            |&(name, value): &(_, &str)| (HeaderName::from_static(name), value.parse().unwrap());
        check(&headers.iter().map(parse).collect(), &["sidecar".into()]).is_ok()
    }

    #[test]
    fn only_names_that_no_page_can_own_are_answered() {
        for host in ["127.0.0.1:7800", "[::1]:7800", "10.0.0.7", "LocalHost:1", "sidecar:7800"] {
            assert!(admits(&[("host", host)]), "{host}");
        }
        for host in ["page.example:7800", "localhost.page.example", "127.0.0.1.page.example", ""] {
            assert!(!admits(&[("host", host)]), "{host}");
        }
        assert!(!admits(&[]));
    }

    #[test]
    fn a_request_that_a_page_made_is_refused() {
        let with = |header| admits(&[("host", "localhost"), header]);
        assert!(with(("sec-fetch-site", "none")));
        assert!(with(("user-agent", "Mozilla/5.0 (Windows NT 10.0) PowerShell/7.4.6")));
        for header in [
            ("origin", "null"),
            ("sec-fetch-site", "cross-site"),
            ("sec-fetch-site", "same-site"),
            ("user-agent", "Mozilla/5.0 AppleWebKit/537.36 (KHTML, like Gecko) Chrome/156.0.0.0"),
        ] {
            assert!(!with(header), "{header:?}");
        }
    }
}
