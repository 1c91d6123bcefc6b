//! Keys and certificates as other tools write them, and those that must still be refused.

use std::fs;
use std::path::Path;

use porthole_fake_peer::{Behaviour, KeyEncoding, KeyKind, Peer, TlsCertificate};
use porthole_ledger::Error;

use super::peers::trade;
use super::{source, source_beside};
use crate::assert_mentions;

const ENCODINGS: [KeyEncoding; 3] =
    [KeyEncoding::Pkcs8, KeyEncoding::Pkcs8Signed, KeyEncoding::Sec1];
const LABELS: [&str; 3] = ["PRIVATE KEY", "EC PRIVATE KEY", "ECDSA PRIVATE KEY"];

async fn height(settings: &str) -> Result<u64, Error> {
    Ok(source_beside(Path::new("agent.toml"), settings)?.probe().await?.height)
}

fn with_client_tls(settings: &str, certificate: &Path, key: &Path) -> String {
    let tls = format!("[ledger]\nclient_tls_cert = {certificate:?}\nclient_tls_key = {key:?}");
    settings.replace("[ledger]", &tls)
}

fn peer_with(certificate: TlsCertificate) -> Peer {
    let (_, [peer]) = trade([Behaviour { certificate, ..Behaviour::default() }]);
    peer
}

fn trusting(peer: &Peer, certificate: &Path) -> String {
    let root = format!("{:?}", peer.organisation().tls_ca());
    peer.ledger_toml().replace(&root, &format!("{certificate:?}"))
}

#[tokio::test]
async fn an_identity_key_needs_no_public_half_and_no_particular_label() {
    let (_, [peer]) = trade([Behaviour::default()]);
    for kind in [KeyKind::P256, KeyKind::P384] {
        for (encoding, label) in ENCODINGS.into_iter().flat_map(|each| LABELS.map(|l| (each, l))) {
            let msp = peer.organisation().enrol(kind);
            encoding.rewrite(&msp.join("keystore/priv_sk"), label);
            let height = height(&peer.ledger_toml_as(&msp)).await;
            assert_eq!(height, Ok(48), "{kind:?} in {encoding:?} as {label}");
        }
    }
    for (kind, old, new) in [
        (KeyKind::P256, " PRIVATE", " EC PRIVATE"),
        (KeyKind::P256Sec1, " EC PRIVATE", " PRIVATE"),
        (KeyKind::Ed25519, " PRIVATE", " EC PRIVATE"),
    ] {
        let msp = peer.organisation().enrol(kind);
        let key = msp.join("keystore/priv_sk");
        fs::write(&key, fs::read_to_string(&key).unwrap().replace(old, new)).unwrap();
        assert_eq!(height(&peer.ledger_toml_as(&msp)).await, Ok(48), "{kind:?}");
    }
}

#[tokio::test]
async fn nor_does_a_tls_key() {
    let (_, [peer]) = trade([Behaviour::default()]);
    let settings = peer.ledger_toml();
    peer.change(|behaviour| behaviour.mutual_tls = true);
    for (encoding, label) in ENCODINGS.into_iter().flat_map(|each| LABELS.map(|l| (each, l))) {
        let (certificate, key) = peer.organisation().client_tls();
        encoding.rewrite(&key, label);
        let height = height(&with_client_tls(&settings, &certificate, &key)).await;
        assert_eq!(height, Ok(48), "{encoding:?} as {label}");
    }
}

#[tokio::test]
async fn a_renewed_certificate_is_preferred_to_the_one_left_beside_it() {
    let (_, [peer]) = trade([Behaviour::default()]);
    let msp = peer.organisation().enrol(KeyKind::P256);
    let old = peer.organisation().enrol_until(KeyKind::P256, 2001);
    for name in ["a", "z"] {
        fs::copy(old.join("signcerts/cert.pem"), msp.join("signcerts").join(name)).unwrap();
    }
    fs::copy(old.join("keystore/priv_sk"), msp.join("keystore/old_sk")).unwrap();
    fs::write(msp.join("signcerts/README"), "notes").unwrap();
    assert_eq!(height(&peer.ledger_toml_as(&msp)).await, Ok(48));
}

#[tokio::test]
async fn a_certificate_marked_as_a_ca_serves_only_where_it_is_itself_trusted() {
    for self_signed in [true, false] {
        let kind = TlsCertificate { self_signed, authority: true, ..TlsCertificate::default() };
        let (peer, namesake) = (peer_with(kind), peer_with(kind));
        let settings = trusting(&peer, peer.certificate_file());
        assert_eq!(height(&settings).await, Ok(48));

        let renamed = settings.replace(Peer::SERVER_NAME, "other.test");
        assert_mentions(height(&renamed).await.unwrap_err(), &["`server_name`"]);
        for untrusting in [peer.ledger_toml(), trusting(&peer, namesake.certificate_file())] {
            let error = height(&untrusting).await.unwrap_err();
            assert_mentions(error, &["marked as a CA", "`tls_ca`"]);
        }
    }
}

#[tokio::test]
async fn a_trusted_certificate_must_still_be_current_fit_and_the_peers_own() {
    let sound = TlsCertificate { self_signed: true, authority: true, ..TlsCertificate::default() };
    for (kind, cause) in [
        (TlsCertificate { expired: true, ..sound }, "expired at 2001-01-01"),
        (TlsCertificate { premature: true, ..sound }, "not valid until 2200-01-01"),
        (TlsCertificate { for_clients: true, ..sound }, "InvalidPurpose"),
        (TlsCertificate { stolen: true, ..sound }, "BadSignature"),
    ] {
        let peer = peer_with(kind);
        let error = height(&trusting(&peer, peer.certificate_file())).await.unwrap_err();
        assert_mentions(error, &[cause]);
    }
}

#[tokio::test]
async fn an_expired_tls_certificate_has_its_own_remedy_on_either_side() {
    let peer = peer_with(TlsCertificate { expired: true, ..TlsCertificate::default() });
    let error = height(&peer.ledger_toml()).await.unwrap_err();
    assert_mentions(error, &["expired at 2001-01-01", "renew the peer's certificate"]);

    let never_valid = TlsCertificate { expired: true, premature: true, ..<_>::default() };
    let peer = peer_with(never_valid);
    let error = height(&peer.ledger_toml()).await.unwrap_err();
    assert_mentions(error, &["expired; renew the peer's certificate"]);

    let peer = peer_with(TlsCertificate::default());
    let (certificate, key) = peer.organisation().client_tls_until(2001);
    let settings = with_client_tls(&peer.ledger_toml(), &certificate, &key);
    peer.change(|behaviour| behaviour.mutual_tls = true);
    let error = source(&settings).probe().await.unwrap_err();
    assert_mentions(error, &["`client_tls_cert` expired at 2001-01-01", "renew"]);
}

#[tokio::test]
async fn p521_has_its_own_remedy_wherever_it_is() {
    let peer = peer_with(TlsCertificate { p521: true, ..TlsCertificate::default() });
    let settings = trusting(&peer, peer.certificate_file());
    assert_mentions(height(&settings).await.unwrap_err(), &["P-521", "issue them with P-256"]);

    let (certificate, key) = peer.organisation().client_tls();
    KeyEncoding::Sec1.write_p521(&key);
    let error = height(&with_client_tls(&settings, &certificate, &key)).await.unwrap_err();
    assert_mentions(error, &["`ledger.client_tls_key`", "P-521", "enrol again"]);

    let msp = peer.organisation().enrol(KeyKind::P256);
    KeyEncoding::Pkcs8.write_p521(&msp.join("keystore/priv_sk"));
    let error = height(&peer.ledger_toml_as(&msp)).await.unwrap_err();
    assert_mentions(error, &["`ledger.msp_dir`", "P-521", "enrol again"]);
}
