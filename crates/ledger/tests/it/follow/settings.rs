//! The `[ledger]` table, and the files that it names.

use std::fs;
use std::path::Path;

use porthole_fake_peer::{Behaviour, KeyKind, Recording};
use porthole_ledger::{Error, SourceConfig};

use super::peers::trade;
use super::{source, source_beside};
use crate::assert_mentions;

fn refusal(settings: &str) -> Error {
    source_beside(Path::new("agent.toml"), settings).unwrap_err()
}

#[test]
fn a_bad_setting_is_refused_by_name() {
    let (_, [peer]) = trade([Behaviour { mutual_tls: true, ..Behaviour::default() }]);
    let settings = peer.ledger_toml();
    let cases = [
        ("[ledger]", "[ledger]\nblocks = '.'", "channel"),
        ("channel =", "# ", "channel"),
        ("\"Org1MSP\"", "' '", "msp_id"),
        ("msp_dir =", "msp_dir = 'missing' #", "msp_dir"),
        ("[ledger]", "[ledger]\nmax_block_mib = 0", "max_block_mib"),
        ("100ms", "0s", "poll_interval"),
        ("client_tls_key =", "# ", "client_tls_key"),
        ("client_tls_cert =", "# ", "client_tls_cert"),
        ("client.key", "client.crt", "client_tls_key"),
        ("client.crt", "client.key", "client_tls_cert"),
        ("https://", "", "peers.url"),
        ("https://", "http://", "peers.url"),
        ("https://", "https://user:hunter2@", "peers.url"),
        ("tls_ca =", "# ", "peers.tls_ca"),
        ("peer0.org1.test", "two words", "peers.server_name"),
        (&peer.peer_toml(), "", "peers"),
        (&settings, "[ledger]", "blocks"),
        (&settings, "[ledger]\nblocks = 'missing'", "blocks"),
        ("[ledger]", "[ledger]\ncurrent_file = 'c'", "current_file"),
        ("[ledger]", "[ledger]\nassume_current = true", "assume_current"),
        (&settings, "[ledger]\nblocks = '.'\ncurrent_file = ''", "current_file"),
        (
            &settings,
            "[ledger]\nblocks='.'\ncurrent_file='c'\nassume_current=true",
            "assume_current",
        ),
    ];
    for (old, new, setting) in cases {
        let error = refusal(&settings.replace(old, new));
        assert!(matches!(error, Error::Setting { name, .. } if name == setting), "{new}: {error}");
        assert!(!error.to_string().contains("hunter2"));
    }
    assert_mentions(
        toml::from_str::<SourceConfig>("chanel = 'x'").unwrap_err(),
        &["unknown field"],
    );
}

#[test]
fn files_know_their_currency_only_if_told_how() {
    let knows = |setting| source(&format!("[ledger]\nblocks = '.'\n{setting}")).knows_currency();
    assert!(knows("assume_current = true") && knows("current_file = 'missing'"));
    assert!(!knows("") && !knows("assume_current = false"));
    let (_, [peer]) = trade([Behaviour::default()]);
    assert!(source(&peer.ledger_toml()).knows_currency());
}

#[tokio::test]
async fn paths_are_relative_to_the_agent_file() {
    let trade = Recording::trade();
    let source = source_beside(&trade.path("agent.toml"), "[ledger]\nblocks = 'blocks'").unwrap();
    assert_eq!(source.probe().await.unwrap().height, 48);
    assert_eq!(source.certificate_expiry(), None);
}

#[tokio::test]
async fn the_key_that_matches_is_found_however_it_was_saved() {
    let (_, [peer]) = trade([Behaviour::default()]);
    let [msp, earlier] = [(); 2].map(|()| peer.organisation().enrol(KeyKind::P256));
    let (key_file, certificate_file) =
        (msp.join("keystore/priv_sk"), msp.join("signcerts/cert.pem"));
    let (key, settings) = (fs::read_to_string(&key_file).unwrap(), peer.ledger_toml_as(&msp));

    fs::copy(earlier.join("keystore/priv_sk"), msp.join("keystore/0a1b_sk")).unwrap();
    fs::write(&key_file, key.replace("PRIVATE", "ENCRYPTED PRIVATE")).unwrap();
    assert_mentions(refusal(&settings), &["`ledger.msp_dir`", "no key that matches", "encrypted"]);

    // One file for both, from Windows. The peer makes sure that the key is not sent along.
    let both = format!("\u{feff}{key}{}", fs::read_to_string(&certificate_file).unwrap());
    let both =
        both.replace('\n', " \r\n").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for file in [key_file, certificate_file] {
        fs::write(file, &both).unwrap();
    }
    assert_eq!(source(&settings).probe().await.unwrap().height, 48);
}

#[test]
fn a_tls_key_must_match_its_certificate() {
    let (_, [peer]) = trade([Behaviour::default()]);
    let [(certificate, _), (_, key)] = [(); 2].map(|()| peer.organisation().client_tls());
    let tls = format!("[ledger]\nclient_tls_cert = {certificate:?}\nclient_tls_key = {key:?}");
    let error = refusal(&peer.ledger_toml().replace("[ledger]", &tls));
    assert_mentions(error, &["`ledger.client_tls_key`", "not the key of `client_tls_cert`"]);
}
