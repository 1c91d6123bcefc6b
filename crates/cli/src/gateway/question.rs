//! From a URL to what it asks.
//!
//! A parameter is the command's flag of the same name, and goes through the same parser. None of
//! the flags here names a file.

use axum::http::Uri;
use clap::{Args, Parser};
use percent_encoding::percent_decode_str;
use porthole_proof::hex;

use crate::bounds::Bounds;
use crate::flags::{OneView, PolicyFlags};
use crate::span::Span;
use crate::subject::{Subject, namespace_needs_key};

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true, disable_help_subcommand = true)]
pub(super) enum Question {
    Get(Get),
    List(List),
    History(History),
}

#[derive(Args)]
#[command(group = namespace_needs_key())]
pub(super) struct Get {
    #[command(flatten)]
    pub(super) subject: Subject,
    #[command(flatten)]
    pub(super) view: PolicyFlags,
    #[command(flatten)]
    pub(super) one_view: OneView,
}

#[derive(Args)]
pub(super) struct List {
    pub(super) namespace: String,
    #[command(flatten)]
    pub(super) bounds: Bounds,
    #[arg(long)]
    pub(super) composite: Vec<String>,
    #[command(flatten)]
    pub(super) view: PolicyFlags,
    #[command(flatten)]
    pub(super) one_view: OneView,
}

#[derive(Args)]
#[command(group = namespace_needs_key())]
pub(super) struct History {
    #[command(flatten)]
    pub(super) subject: Subject,
    #[command(flatten)]
    pub(super) span: Span,
    #[command(flatten)]
    pub(super) view: PolicyFlags,
}

impl Question {
    /// `None` for a path that is no route.
    pub(super) fn of(uri: &Uri) -> Result<Option<Self>, String> {
        let Some(path) = uri.path().strip_prefix("/v1/") else { return Ok(None) };
        let (command, path) =
            path.strip_prefix("history/").map_or(("get", path), |path| ("history", path));
        let (command, named) = match path.split_once('/') {
            Some(("list", namespace)) if command == "get" && !namespace.contains('/') => {
                ("list", vec!["--".into(), text(namespace)?])
            }
            Some(("state", rest)) => (
                command,
                match rest.split_once('/') {
                    Some((namespace, key)) => vec![
                        format!("--key-hex={}", hex::encode(bytes(key)?)),
                        "--".into(),
                        text(namespace)?,
                    ],
                    None => vec!["--".into(), text(rest)?],
                },
            ),
            Some(("policy", path)) => {
                (command, vec![format!("--policy=/{}", text(path)?.trim_start_matches('/'))])
            }
            Some((kind @ ("member" | "transaction"), name)) => {
                (command, vec![format!("--{kind}={}", text(name)?)])
            }
            _ => return Ok(None),
        };
        let arguments =
            [vec![command.into()], flags(uri.query().unwrap_or_default())?, named].concat();
        Self::try_parse_from(arguments).map(Some).map_err(|error| {
            let message = error.to_string();
            let cause =
                message.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            in_own_terms(cause)
        })
    }
}

fn flags(query: &str) -> Result<Vec<String>, String> {
    const SWITCHES: [&str; 4] = ["live", "safe", "unfinalized", "changes"];
    let mut flags = Vec::new();
    for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
        let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
        if name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_') {
            return Err(format!("there is no parameter {name:?}"));
        }
        let (flag, value) = (name.replace('_', "-"), text(&value.replace('+', " "))?);
        match (SWITCHES.contains(&name), value.to_ascii_lowercase().as_str()) {
            (true, "false") => {}
            (true, "" | "true") => flags.push(format!("--{flag}")),
            _ => flags.push(format!("--{flag}={value}")),
        }
    }
    Ok(flags)
}

/// Spells each flag in a message as its parameter.
pub(super) fn in_own_terms(message: &str) -> String {
    let spell = |word: &str| match word.split_once("--") {
        Some((before, flag)) if !before.contains(char::is_alphanumeric) => {
            format!("{before}{}", flag.replace('-', "_"))
        }
        _ => word.to_owned(),
    };
    Vec::from_iter(message.split_whitespace().map(spell)).join(" ")
}

/// Strictly, since a key that was misread would be proven absent.
fn bytes(escaped: &str) -> Result<Vec<u8>, String> {
    let is_escape = |after: &str| {
        after
            .as_bytes()
            .first_chunk()
            .is_some_and(|digits: &[u8; 2]| digits.iter().all(u8::is_ascii_hexdigit))
    };
    match escaped.split('%').skip(1).all(is_escape) {
        true => Ok(percent_decode_str(escaped).collect()),
        false => Err("a % is not followed by two hex digits; write a % itself as %25".into()),
    }
}

fn text(escaped: &str) -> Result<String, String> {
    String::from_utf8(bytes(escaped)?)
        .map_err(|_| "a name or a parameter is not UTF-8; give binary keys in hex".into())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use clap::CommandFactory;
    use porthole_proof::{Address, Query, composite_key};
    use serde_json::Value;

    use super::*;

    fn query(url: &str) -> Result<Query, String> {
        match Question::of(&url.parse().unwrap())? {
            Some(Question::Get(get)) => Ok(get.subject.named().unwrap()),
            _ => Err("not a get".into()),
        }
    }

    #[test]
    fn a_url_names_exactly_one_address() {
        let state = |key: &[u8]| Address::state("bank", key);
        for (url, address) in [
            ("/v1/state/bank/a/b+c%20%00%ff", state(b"a/b+c \0\xff")),
            ("/v1/state/bank/--live?live=false", state(b"--live")),
            ("/v1/state/bank?key_hex=2e2e", state(b"..")),
            (
                "/v1/state/bank?composite=owner&composite=-a+b",
                state(&composite_key("owner", &["-a b"]).unwrap()),
            ),
            ("/v1/state/--member=x/k", Address::state("--member=x", "k")),
            ("/v1/state/bank/k?collection=c", Address::private("bank", "c", b"k")),
            ("/v1/member/Org1MSP", Address::Member { msp_id: "Org1MSP".into() }),
            ("/v1/policy/Channel/Readers", Address::Policy { path: "/Channel/Readers".into() }),
        ] {
            assert_eq!(query(url), Ok(address.into()), "{url}");
        }
    }

    #[test]
    fn a_doubtful_url_is_refused_in_the_terms_of_its_parameters() {
        for (url, cause) in [
            ("/v1/state/bank/100%", "%25"),
            ("/v1/state/bank?keys=%ff", "not UTF-8"),
            ("/v1/state/bank/k?maxage=1m", "'maxage"),
            ("/v1/state/bank/k?save=/etc/passwd", "'save"),
            ("/v1/state/bank/k?help", "'help"),
            ("/v1/state/bank/k?=x", "no parameter"),
            ("/v1/state/bank/k?live=no", "'live"),
            ("/v1/state/bank/k?live&at_block=1", "'at_block <N>'"),
            ("/v1/state/bank/k?max_age=1m&max_age=9h", "multiple times"),
            ("/v1/state/bank/k?key_hex=00", "multiple times"),
            ("/v1/state/bank/k?member=x", "cannot be used with"),
        ] {
            let message = query(url).unwrap_err();
            assert!(message.contains(cause), "{url}: {message}");
        }
    }

    #[test]
    fn the_openapi_file_has_every_parameter() {
        let file: Value = include_str!("openapi.json").parse().unwrap();
        let described = file["components"]["parameters"].as_object().unwrap().values();
        let described = described.filter(|parameter| parameter["in"] == "query");
        let described =
            BTreeSet::from_iter(described.map(|it| it["name"].as_str().unwrap().replace('_', "-")));
        let parser = Question::command();
        let flags = parser
            .get_subcommands()
            .flat_map(|command| command.get_arguments())
            .filter_map(|it| it.get_long());
        let in_query = flags.filter(|flag| !["member", "policy", "transaction"].contains(flag));
        assert_eq!(described, in_query.map(str::to_owned).collect());
    }
}
