//! What kind of peer to be, and what state to be in.

/// How a [`Peer`](crate::Peer) behaves. It can be changed while the peer runs.
#[derive(Clone, Debug, Default)]
pub struct Behaviour {
    /// How many of the blocks it has committed. `None` is all of them.
    pub height: Option<u64>,
    /// It joined from a snapshot, and lacks the blocks below this one.
    pub first_block: u64,
    /// It demands a client certificate, and requests that are bound to it.
    pub mutual_tls: bool,
    /// How many seconds its clock is ahead.
    pub clock_offset: i64,
    /// The organisation is not in the channel, as far as this peer has got.
    pub evicted: bool,
    /// It has not joined the channel.
    pub unjoined: bool,
    /// It answers queries, but Deliver does not know the channel.
    pub deliver_unjoined: bool,
    /// It sends a whole block when asked for a header, as Fabric 2 does.
    pub whole_blocks: bool,
    /// How it treats `qscc`.
    pub queries: Queries,
    /// What it shows in the TLS handshake. This is fixed when it starts.
    pub certificate: TlsCertificate,
    /// It drops every connection, old and new.
    pub down: bool,
    /// It drops a connection once a stream on it has been given this many blocks.
    pub drop_after: Option<u64>,
    /// Open-ended streams fall silent at this block, though the height is still reported.
    pub stall_at: Option<u64>,
}

/// How a peer treats a query of `qscc`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Queries {
    /// It belongs to the caller's organisation.
    #[default]
    Answered,
    /// It belongs to another, so it knows the caller only within the channel.
    OnlyInChannel,
    /// The channel's ACL keeps the caller out.
    Denied,
    /// It offers only Deliver, as a peer behind a narrow proxy does.
    NoService,
}

/// A peer's TLS certificate.
#[derive(Clone, Copy, Debug, Default)]
pub struct TlsCertificate {
    /// It is its own issuer.
    pub self_signed: bool,
    /// It is marked as a CA, as `openssl req -x509` does by default.
    pub authority: bool,
    /// It expired as 2001 began.
    pub expired: bool,
    /// It is not valid until 2200.
    pub premature: bool,
    /// It may be used only by clients.
    pub for_clients: bool,
    /// The peer does not hold the certificate's key.
    pub stolen: bool,
    /// It is self-signed on P-521, whatever else is set.
    pub p521: bool,
}
