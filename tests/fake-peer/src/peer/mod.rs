//! A stand-in for a Fabric peer: Deliver and `GetChainInfo` over TLS on loopback, replaying given blocks.

mod access;
mod behaviour;
mod certificate;
mod deliver;
mod query;
mod server;
mod shared;

use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::JoinHandle;

use tokio::sync::{oneshot, watch};

pub use self::behaviour::{Behaviour, Queries, TlsCertificate};
use self::shared::Shared;
use crate::protos::Block;
use crate::{KeyKind, Organisation};

/// A running peer, which checks requests as a real one does. It has a thread and a runtime of its
/// own, so it serves plain and async tests alike. It stops on drop.
pub struct Peer {
    shared: Arc<Shared>,
    port: u16,
    certificate_file: PathBuf,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Peer {
    /// The only name in its TLS certificate, so a client needs `server_name`.
    pub const SERVER_NAME: &str = certificate::SERVER_NAME;

    /// Serves a folder of `.block` files, for an organisation of its own.
    pub fn replay(blocks: &Path, behaviour: Behaviour) -> Self {
        Self::start(Block::read_all(blocks), Arc::new(Organisation::generate()), behaviour)
    }

    /// Serves `blocks`, which start at block 0, to the users of `organisation`.
    pub fn start(
        blocks: Vec<Block>,
        organisation: Arc<Organisation>,
        behaviour: Behaviour,
    ) -> Self {
        let (certificate, pem) = certificate::issue(behaviour.certificate, &organisation);
        let certificate_file = organisation.write([("server.crt", pem)]).join("server.crt");
        let shared = Arc::new(Shared {
            channel: blocks[0].first_channel_header().channel_id,
            blocks,
            organisation,
            certificate: Arc::new(certificate),
            behaviour: watch::Sender::new(behaviour),
            stream_starts: watch::Sender::default(),
            traffic: 0.into(),
        });
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let port = listener.local_addr().expect("an address").port();
        let (stop, stopped) = oneshot::channel();
        let served = shared.clone();
        let thread = std::thread::spawn(move || server::run(listener, served, stopped));
        Self { shared, port, certificate_file, running: Some((stop, thread)) }
    }

    /// Whose users it serves.
    pub fn organisation(&self) -> &Arc<Organisation> {
        &self.shared.organisation
    }

    /// The file with its own TLS certificate.
    pub fn certificate_file(&self) -> &Path {
        &self.certificate_file
    }

    /// The bytes that have passed through its sockets in both directions, TLS included.
    pub fn traffic(&self) -> u64 {
        self.shared.traffic.load(Ordering::Relaxed)
    }

    /// Changes how it behaves from now on.
    pub fn change(&self, change: impl FnOnce(&mut Behaviour)) {
        self.shared.behaviour.send_modify(change);
    }

    /// Commits the blocks below `height`, and sends them to the streams that wait.
    pub fn release(&self, height: u64) {
        self.change(|behaviour| behaviour.height = Some(height));
    }

    /// The first block of each open-ended stream that it has accepted.
    pub fn stream_starts(&self) -> watch::Receiver<Vec<u64>> {
        self.shared.stream_starts.subscribe()
    }

    /// A whole `[ledger]` table that follows this peer as a newly enrolled user. Append another
    /// peer's [`peer_toml`](Self::peer_toml) for failover.
    pub fn ledger_toml(&self) -> String {
        self.ledger_toml_as(&self.organisation().enrol(KeyKind::P256))
    }

    /// [`ledger_toml`](Self::ledger_toml), for the user in `msp_dir`.
    pub fn ledger_toml_as(&self, msp_dir: &Path) -> String {
        let (channel, msp_id) = (&self.shared.channel, Organisation::MSP_ID);
        let mut table = format!(
            "[ledger]\nchannel = {channel:?}\nmsp_id = {msp_id:?}\nmsp_dir = {msp_dir:?}\n\
             poll_interval = \"100ms\"\n"
        );
        if self.shared.behaviour.borrow().mutual_tls {
            let (certificate, key) = self.organisation().client_tls();
            table += &format!("client_tls_cert = {certificate:?}\nclient_tls_key = {key:?}\n");
        }
        table + &self.peer_toml()
    }

    /// Its `[[ledger.peers]]` table.
    pub fn peer_toml(&self) -> String {
        let (port, tls_ca, name) = (self.port, self.organisation().tls_ca(), Self::SERVER_NAME);
        format!(
            "[[ledger.peers]]\nurl = \"https://127.0.0.1:{port}\"\ntls_ca = {tls_ca:?}\n\
             server_name = {name:?}\n"
        )
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            _ = thread.join();
        }
    }
}
