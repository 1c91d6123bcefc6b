//! The HTTP API, on a runtime of its own so that no amount of querying holds up a dispute.

mod error_response;
mod health;
mod joint;
mod prover;
mod request;
mod routes;

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use porthole_store::Store;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::watch::Receiver;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::{info, warn};

use crate::config::Config;
use crate::http_server::HttpServer;
use crate::joint::Hub;
use crate::metrics::Metrics;
use crate::serving::{AccessLog, Admission, cors};
use crate::state::SharedState;

const MAX_METRICS_CONNECTIONS: usize = 16;
const CONNECTION_LIFETIME: Duration = Duration::from_secs(60);

pub(crate) struct Api {
    /// `None` only once dropped.
    runtime: Option<Runtime>,
    stopping: CancellationToken,
    tasks: TaskTracker,
    access_log: Arc<AccessLog>,
}

impl Api {
    pub(crate) fn start(
        config: &Config,
        (store, hub): (Arc<Store>, Option<Arc<Hub>>),
        admission: Receiver<Arc<Admission>>,
        state: SharedState,
        metrics: Arc<Metrics>,
    ) -> Result<Self> {
        let settings = &config.settings.api;
        for warning in settings.warnings(&config.trust.parameters) {
            warn!("{warning}");
        }
        let runtime = Builder::new_multi_thread()
            .thread_name("api")
            .worker_threads(settings.workers.get().into())
            .on_thread_start(yield_to_the_rest_of_the_agent)
            .enable_all()
            .build()?;
        let api = Self {
            runtime: Some(runtime),
            stopping: CancellationToken::new(),
            tasks: TaskTracker::new(),
            access_log: Arc::new(AccessLog::start(metrics.access_log_lost.clone())?),
        };

        if let Some(listen) = config.settings.metrics.as_ref().map(|metrics| metrics.listen) {
            let routes = health::monitoring(state.clone(), metrics.clone());
            api.serve(
                listen,
                HttpServer::plain(routes, MAX_METRICS_CONNECTIONS, CONNECTION_LIFETIME),
            )
            .with_context(|| config.blame("[metrics]"))?;
        }
        let reports = (api.access_log.clone(), metrics);
        let mut routes = routes::public(settings, admission.clone(), (store, hub), reports)
            .merge(health::public(state));
        if let Some(cors) = cors(&settings.allowed_origins) {
            routes = routes.layer(cors);
        }
        let server =
            HttpServer::plain(routes, settings.max_connections.get().into(), CONNECTION_LIFETIME);
        api.serve(
            settings.listen,
            server.with_tls(move || Some(admission.borrow().tls.as_ref()?.acceptor.clone())),
        )
        .with_context(|| config.blame("[api]"))?;
        Ok(api)
    }

    fn serve(&self, address: SocketAddr, server: HttpServer) -> Result<()> {
        let runtime = self.runtime.as_ref().context("the API has stopped")?;
        let _entered = runtime.enter();
        let listener =
            TcpListener::bind(address).with_context(|| format!("cannot listen on {address}"))?;
        listener.set_nonblocking(true)?;
        info!(address = %listener.local_addr()?, tls = server.has_tls(), "listening");
        let listener = tokio::net::TcpListener::from_std(listener)?;
        self.tasks.spawn(server.run_until(listener, self.stopping.clone().cancelled_owned()));
        Ok(())
    }

    /// Takes no more connections, and gives the requests in flight a moment to finish.
    pub(crate) async fn stop(self) {
        self.stopping.cancel();
        self.tasks.close();
        self.tasks.wait().await;
        self.access_log.flush().await;
    }
}

impl Drop for Api {
    fn drop(&mut self) {
        // A plain drop would block, which is not allowed inside the agent's own runtime.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

/// On Linux, niceness belongs to the thread. Elsewhere it would slow the whole agent.
fn yield_to_the_rest_of_the_agent() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(None, 10);
}
