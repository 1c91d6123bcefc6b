//! Counts the bytes between an agent and a peer, by standing between them.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::Result;
use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use tokio_util::io::{InspectReader, InspectWriter};

/// A TCP relay. It sees TLS records, but not the headers of packets.
pub(crate) struct Meter {
    /// Who talks to whom.
    pub(crate) name: String,
    pub(crate) address: SocketAddr,
    bytes: Arc<AtomicU64>,
}

impl Meter {
    pub(crate) async fn start(name: String, peer: SocketAddr) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let meter = Self { name, address: listener.local_addr()?, bytes: Arc::default() };
        let bytes = meter.bytes.clone();
        tokio::spawn(async move {
            while let Ok((agent, _)) = listener.accept().await {
                tokio::spawn(relay(agent, peer, bytes.clone()));
            }
        });
        Ok(meter)
    }

    /// In both directions, since the last call.
    pub(crate) fn take(&self) -> u64 {
        self.bytes.swap(0, Ordering::Relaxed)
    }
}

async fn relay(agent: TcpStream, peer: SocketAddr, bytes: Arc<AtomicU64>) -> Result<()> {
    let mut peer = TcpStream::connect(peer).await?;
    agent.set_nodelay(true)?;
    peer.set_nodelay(true)?;
    let count = |data: &[u8]| _ = bytes.fetch_add(data.len() as u64, Ordering::Relaxed);
    let mut agent = InspectReader::new(InspectWriter::new(agent, count), count);
    copy_bidirectional(&mut agent, &mut peer).await?;
    Ok(())
}
