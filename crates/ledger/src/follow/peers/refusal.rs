//! Why a peer does not serve, and what to do about it.

use std::time::SystemTime;

use porthole_files::excerpt;

use super::network::Peer;
use super::request::Seek;
use crate::Error;
use crate::defect::Defect;

#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error("cannot connect ({0}); check `url`, and that the peer is running")]
    Unreachable(std::io::Error),
    #[error(
        "it did not answer in time; it is overloaded, or joined from a snapshot and has no block yet"
    )]
    Timeout,
    #[error(
        "its TLS certificate is not for the expected name ({}); set `server_name` to a name in \
         the certificate",
        excerpt(.0)
    )]
    TlsName(String),
    #[error(
        "its TLS certificate is not trusted ({}); `tls_ca` must be the TLS root certificate of \
         the peer's organisation",
        excerpt(.0)
    )]
    TlsCertificate(String),
    #[error("the TLS handshake failed ({}); check that this port serves TLS", excerpt(.0))]
    TlsHandshake(String),
    #[error(
        "it closed the connection without answering ({}); if it requires client certificates, \
         give `client_tls_cert` and `client_tls_key` from a CA that it trusts, and if it serves \
         TLS, use an https:// `url`",
        excerpt(.0)
    )]
    TurnedAway(String),
    #[error("it has no Deliver service; `url` must name a peer, not an orderer or another server")]
    NotAPeer,
    #[error("the stream broke ({})", excerpt(.0))]
    Broken(String),
    #[error("block {0} exists but did not arrive, so the stream is being reopened")]
    Stalled(u64),
    #[error(
        "it refused the request as malformed (status 400), which usually means clock skew; this \
         machine's clock must be within 15 minutes of the peer's. With mutual TLS, also check \
         that no proxy ends the TLS connection"
    )]
    BadRequest,
    #[error(
        "this identity is not a reader of the channel (status 403); check that `msp_id` is in the \
         channel, and that the certificate in `msp_dir` is from its CA and not revoked. An \
         Ed25519 key also needs the channel capability V3_0"
    )]
    NotAReader,
    #[error(
        "the certificate in `msp_dir` expired at {} (status 403); renew it and restart",
        humantime::format_rfc3339_seconds(*.0)
    )]
    Expired(SystemTime),
    #[error(
        "it does not know the channel {0:?} (status 404); check `channel`, and that this peer has \
         joined it"
    )]
    UnknownChannel(String),
    #[error(
        "it joined the channel from a snapshot and does not hold block {0}, without which the \
         state cannot be rebuilt; add a peer that joined from the genesis block"
    )]
    Snapshot(u64),
    #[error("it is behind, and has not reached height {0}; waiting for it to catch up")]
    Lagging(u64),
    #[error("{seek} is larger than the limit of {limit_mib} MiB; raise `max_block_mib`")]
    TooLarge { seek: Seek, limit_mib: usize },
    #[error("it answered with status {0}; see its log")]
    Status(i32),
    #[error("the request could not be signed")]
    Signing,
    /// This peer is of no use, but another may be.
    #[error(transparent)]
    OtherLedger(Error),
    /// A block failed a check. Something is wrong that trying another peer would only hide.
    #[error(transparent)]
    Check(Error),
}

impl Refusal {
    pub(super) fn bad_block(peer: &str, number: u64, defect: &Defect) -> Self {
        Self::Check(Error::Invalid(format!("{peer}: block {number}: {defect}")))
    }

    /// Whether only this agent's operator can mend it. Clocks get set and peers get new
    /// certificates without that, so such faults are waited out.
    pub(super) fn is_lasting(&self) -> bool {
        matches!(
            self,
            Self::NotAReader
                | Self::Expired(_)
                | Self::UnknownChannel(_)
                | Self::Snapshot(_)
                | Self::TooLarge { .. }
                | Self::OtherLedger(_)
        )
    }

    pub(super) fn message(&self, peer: &Peer) -> String {
        match self {
            Self::OtherLedger(error) | Self::Check(error) => error.to_string(),
            _ => format!("{}: {self}", peer.name),
        }
    }
}
