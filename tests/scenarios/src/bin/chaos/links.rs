//! The connections between agents on a joint board, which can be cut.

use std::net::SocketAddr;

use anyhow::Result;
use porthole_devnet::Sandbox;
use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;

/// Every agent reaches every other through a relay of its own.
pub(crate) struct Links(Vec<([usize; 2], watch::Sender<bool>)>);

impl Links {
    /// A chained board's agents do not speak to each other, so it gets none.
    pub(crate) async fn between(sandbox: &mut Sandbox) -> Result<Self> {
        let (mut links, count) = (Vec::new(), sandbox.members.len());
        for from in (0..count).filter(|_| !sandbox.trust.board_kind.is_chained()) {
            let mut tables = String::new();
            for to in (0..count).filter(|&to| to != from) {
                let (listener, is_cut) =
                    (TcpListener::bind("127.0.0.1:0").await?, watch::Sender::new(false));
                tables += &format!("[[members]]\nurl = 'http://{}'\n", listener.local_addr()?);
                tokio::spawn(relay(listener, sandbox.members[to].api, is_cut.subscribe()));
                links.push(([from, to], is_cut));
            }
            sandbox.members[from].configure(&tables)?;
        }
        Ok(Self(links))
    }

    pub(crate) fn exist(&self) -> bool {
        !self.0.is_empty()
    }

    /// Cuts or mends the links between `member` and `other`, or all the others.
    pub(crate) fn set(&self, member: usize, other: Option<usize>, is_cut: bool) {
        let is_meant =
            |ends: &[usize; 2]| ends.contains(&member) && other.is_none_or(|it| ends.contains(&it));
        self.0
            .iter()
            .filter(|(ends, _)| is_meant(ends))
            .for_each(|(_, link)| _ = link.send_replace(is_cut));
    }
}

async fn relay(listener: TcpListener, target: SocketAddr, is_cut: watch::Receiver<bool>) {
    while let Ok((mut near, _)) = listener.accept().await {
        let mut is_cut = is_cut.clone();
        tokio::spawn(async move {
            let copy = async {
                copy_bidirectional(&mut near, &mut TcpStream::connect(target).await?).await
            };
            tokio::select! {
                biased;
                _ = is_cut.wait_for(|&is_cut| is_cut) => {}
                _ = copy => {}
            }
        });
    }
}
