//! Why a peer does not serve, and what to do about it.

use std::mem::{Discriminant, discriminant};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use porthole_files::excerpt;

use super::seek::Seek;
use crate::Error;
use crate::defect::Defect;
use crate::follow::status::Fault;

/// Which [`PeerFault`] it is, without the details.
pub(super) type FaultKind = Discriminant<PeerFault>;

#[derive(Debug, thiserror::Error)]
pub(super) enum PeerFault {
    #[error("cannot connect ({0}); check `url`, and that the peer is running")]
    Unreachable(std::io::Error),
    #[error("it did not answer in time; it is overloaded, or the way to it is cut")]
    Timeout,
    #[error(
        "it did not answer in time; it is overloaded, or joined from a snapshot and has no block \
         yet. Such a peer can show its height only if this identity may call qscc/GetChainInfo"
    )]
    NoNewestBlock,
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
    #[error(
        "its TLS certificate, or one that issued it, expired{}; renew the peer's certificate and \
         restart the peer",
        .0.map(|expiry| format!(" at {}", time(expiry))).unwrap_or_default()
    )]
    TlsExpired(Option<SystemTime>),
    #[error(
        "its TLS certificate is not valid until {}; check this machine's clock",
        time(*.0)
    )]
    TlsNotYetValid(SystemTime),
    #[error(
        "its TLS certificate, or one that issued it, uses P-521 or another algorithm that Porthole \
         cannot verify; issue them with P-256, P-384, Ed25519 or RSA keys"
    )]
    TlsAlgorithm,
    #[error(
        "its TLS certificate is marked as a CA; add that very certificate to `tls_ca`, or issue \
         the peer one without the mark"
    )]
    TlsAuthority,
    #[error(
        "the certificate in `client_tls_cert` expired at {}; renew it and send SIGHUP",
        time(*.0)
    )]
    ClientTlsExpired(SystemTime),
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
        "to this peer the identity is not a reader of the channel (status 403). A peer that is \
         replaying the channel, after joining or `peer node reset`, says so until it has caught up \
         to the block that added this organisation, and a running agent waits for that. If it \
         lasts, check that `msp_id` is in the channel, and that `msp_dir` is from its CA and not \
         revoked. An Ed25519 key also needs the channel capability V3_0"
    )]
    NotAReader,
    #[error(
        "the certificate in `msp_dir` expired at {} (status 403); renew it and restart",
        time(*.0)
    )]
    Expired(SystemTime),
    #[error(
        "it does not know the channel {0:?} (status 404). It has not joined it yet, or is still \
         joining, and a running agent waits for that. If it lasts, check `channel`, and join the \
         peer to it"
    )]
    UnknownChannel(String),
    #[error(
        "it joined the channel from a snapshot and does not hold block {0}, without which the \
         state cannot be rebuilt; add a peer that joined from the genesis block. On the ordered \
         scheme, a new store can instead start from a `snapshot`"
    )]
    Snapshot(u64),
    #[error("it is behind, and has not reached height {0}; waiting for it to catch up")]
    Lagging(u64),
    #[error("{seek} is larger than the limit of {limit_mib} MiB; raise `max_block_mib`")]
    TooLarge { seek: Seek, limit_mib: usize },
    #[error("it answered with status {0}; see its log")]
    Status(i32),
    #[error("the request could not be signed: {0}")]
    Signing(String),
    /// This peer is of no use, but another may be.
    #[error(transparent)]
    OtherLedger(Error),
    /// A block failed a check. Something is wrong that trying another peer would only hide.
    #[error(transparent)]
    Check(Error),
}

impl PeerFault {
    pub(super) fn signing(cause: impl ToString) -> Self {
        Self::Signing(cause.to_string())
    }

    pub(super) fn bad_block(peer: &str, number: u64, defect: &Defect) -> Self {
        Self::Check(Error::Invalid(format!("{peer}: block {number}: {defect}")))
    }

    /// Whether only this agent's operator can mend it. Clocks get set, and peers join, replay and
    /// get new certificates without that, so such faults are waited out.
    pub(super) fn is_lasting(&self) -> bool {
        matches!(
            self,
            Self::Expired(_) | Self::Snapshot(_) | Self::TooLarge { .. } | Self::OtherLedger(_)
        )
    }

    /// The fault as it is reported, with the peer's name.
    pub(super) fn of_peer(&self, peer: &str) -> Fault<FaultKind> {
        let message = match self {
            Self::OtherLedger(error) | Self::Check(error) => error.to_string(),
            _ => format!("{peer}: {self}"),
        };
        Fault { cause: discriminant(self), message }
    }
}

/// A certificate can name a time that RFC 3339 cannot.
fn time(time: SystemTime) -> humantime::Rfc3339Timestamp {
    const END_OF_YEAR_9999: Duration = Duration::from_secs(253_402_300_799);
    humantime::format_rfc3339_seconds(time.clamp(UNIX_EPOCH, UNIX_EPOCH + END_OF_YEAR_9999))
}
