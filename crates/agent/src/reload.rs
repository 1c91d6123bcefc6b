//! Renews tokens, rules and certificates while the agent runs: all of them, or none.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use porthole_board::BoardKind;
use porthole_files::read_toml;
use porthole_ledger::Source;
use porthole_net::{unix_now, unix_seconds};
use porthole_proof::Hash;
use porthole_wallet::Signer;
use serde_json::Value;
use tokio::sync::watch::Sender;
use tokio::time::timeout;
use tracing::{error, info, warn};

use crate::config::Config;
use crate::joint::Peer;
use crate::long_work::on_own_thread;
use crate::serving::Admission;
use crate::state::SharedState;

/// For a file on a mount that hangs.
const PATIENCE: Duration = Duration::from_secs(30);
const RELOADED: [&str; 7] = [
    "api.access_log",
    "api.clients",
    "api.tls_cert",
    "api.tls_key",
    "api.tls_key_env",
    "members",
    "trust",
];

/// Holds what is in force. The agent's loops subscribe to it.
pub(crate) struct Reloader {
    running: Arc<Config>,
    signer: Option<Signer>,
    fixed: Fixed,
    pub(crate) admission: Sender<Arc<Admission>>,
    pub(crate) source: Sender<Source>,
    pub(crate) peers: Sender<Arc<[Peer]>>,
}

struct Loaded {
    admission: Arc<Admission>,
    source: Source,
    peers: Arc<[Peer]>,
    fixed: Fixed,
}

/// A hash of each setting that takes a restart, by its name.
type Fixed = BTreeMap<String, Hash>;

impl Reloader {
    pub(crate) fn new(running: Arc<Config>, signer: Option<Signer>) -> Result<Self> {
        let Loaded { admission, source, peers, fixed } = load(&running, &running, signer.as_ref())?;
        let (admission, source, peers) =
            (Sender::new(admission), Sender::new(source), Sender::new(peers));
        Ok(Self { running, signer, fixed, admission, source, peers })
    }

    /// Reloads each time that `asked` completes.
    pub(crate) async fn run(
        &self,
        mut asked: impl AsyncFnMut(),
        state: &SharedState,
    ) -> Infallible {
        loop {
            asked().await;
            let outcome = self.reload().await;
            state.update(|state| state.has_reload_failed = outcome.is_err());
            match outcome {
                Ok(()) => info!("reloaded"),
                Err(error) => error!(
                    error = format!("{error:#}"),
                    "not reloaded; the old settings stay in force"
                ),
            }
        }
    }

    async fn reload(&self) -> Result<()> {
        let (running, signer) = (self.running.clone(), self.signer.clone());
        let read = on_own_thread("a reload", move || {
            let new = Config::load(&running.path)?;
            let board = |config: &Config| {
                let trust = &config.trust;
                (trust.chain_id, trust.board, trust.board_kind, trust.parameters.hash())
            };
            ensure!(
                board(&new) == board(&running),
                "the trust file is for another board, which takes a restart"
            );
            Ok((
                load(&running, &new, signer.as_ref())?,
                new.settings.api.warnings(&new.trust.parameters),
            ))
        });
        let (new, warnings) =
            timeout(PATIENCE, read).await.context("the files cannot be read in time")???;
        self.vet(&new).await?;

        warnings.iter().for_each(|warning| warn!("{warning}"));
        let names = self
            .fixed
            .keys()
            .chain(new.fixed.keys().filter(|name| !self.fixed.contains_key(*name)));
        for setting in names.filter(|name| self.fixed.get(*name) != new.fixed.get(*name)) {
            warn!(setting, "this setting has changed, and takes a restart");
        }
        self.admission.send_replace(new.admission);
        self.peers.send_replace(new.peers);
        if new.source.certificate_expiry().is_some() {
            self.source.send_replace(new.source);
        }
        Ok(())
    }

    /// Refuses what loads, but would leave the agent worse off.
    async fn vet(&self, new: &Loaded) -> Result<()> {
        let (admission, source) = (self.admission.borrow().clone(), self.source.borrow().clone());
        // The file may also have a new `listen`, which would be safe without TLS where the old one is not.
        ensure!(
            new.admission.tls.is_some() == admission.tls.is_some(),
            "turning TLS on or off takes a restart"
        );
        let of_api = |admission: &Admission| admission.tls.as_ref()?.expiry;
        let of_ledger = |source: &Source| source.certificate_expiry().map(unix_seconds);
        for (setting, old, new) in [
            ("`tls_cert`", of_api(&admission), of_api(&new.admission)),
            ("`msp_dir` or `client_tls_cert`", of_ledger(&source), of_ledger(&new.source)),
        ] {
            // One that has expired in use must not keep a token from being revoked.
            ensure!(new >= old.min(Some(unix_now())), "the certificate in {setting} has expired");
        }
        Ok(new.source.check_identity_unless_that_of(&source).await?)
    }
}

/// `[ledger]` stays as it is in `running`, since a slip there could stop the agent. The files that it
/// names are read again.
fn load(running: &Config, new: &Config, signer: Option<&Signer>) -> Result<Loaded> {
    let source = running.source()?;
    let admission = Admission::load(&new.settings.api, running.settings.api.max_buffered_mib);
    let (mut fixed, trust) = (fixed_settings(&new.path), &new.trust);
    fixed.insert(
        "the trust file's rpc".into(),
        Hash::of(serde_json::to_vec(&(&trust.rpc, trust.rpc_quorum))?),
    );
    let is_joint = new.trust.board_kind == BoardKind::Joint;
    Ok(Loaded {
        source,
        admission: admission.with_context(|| new.blame("[api]"))?.into(),
        peers: if is_joint { Peer::all(new, signer)? } else { Vec::new() }.into(),
        fixed,
    })
}

/// It serves only a warning, so a file that cannot be read again, such as a pipe, just has none.
fn fixed_settings(path: &Path) -> Fixed {
    let file = path.is_file().then(|| read_toml::<BTreeMap<String, Value>>(path).ok()).flatten();
    let settings = file.into_iter().flatten().flat_map(|(name, value)| match value {
        Value::Object(table) => {
            Vec::from_iter(table.into_iter().map(|(key, value)| (format!("{name}.{key}"), value)))
        }
        value => vec![(name, value)],
    });
    let fixed = settings.filter(|(name, _)| !RELOADED.contains(&name.as_str()));
    fixed.map(|(name, value)| (name, Hash::of(value.to_string()))).collect()
}
