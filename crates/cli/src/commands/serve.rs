//! `porthole serve`

use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use tokio::net::TcpListener;

use crate::signals::interruption;
use crate::{connect, gateway, output};

#[derive(Args)]
pub(crate) struct Serve {
    /// The trust file
    #[arg(long, value_name = "FILE")]
    trust: PathBuf,
    /// Where to listen. Whoever can connect reads with the trust file's tokens
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7800")]
    listen: SocketAddr,
    /// A name by which programs reach it, besides localhost and IP addresses
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
}

impl Serve {
    pub(super) async fn run(self) -> Result<()> {
        let (client, interrupted) =
            (connect::client(connect::load_trust(&self.trust)?)?, interruption()?);
        let listener = TcpListener::bind(self.listen).await;
        let listener = listener.with_context(|| format!("cannot listen on {}", self.listen))?;
        if !self.listen.ip().is_loopback() {
            output::warn(
                "this is not loopback: anyone who can connect reads with the trust file's tokens, and \
                 anyone on the way can change the answers",
            );
        }
        output::line(format_args!("listening on http://{}", listener.local_addr()?))?;
        gateway::serve(listener, client, self.allow_host, interrupted).await;
        Ok(())
    }
}
