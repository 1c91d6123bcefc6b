//! Asks another member's agent, which is not trusted.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use porthole_board::joint::Domain;
use porthole_client::trust::{AgentEntry, Token};
use porthole_net::http::{self, Endpoint};
use porthole_net::unix_now;
use porthole_wallet::Signer;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::Mutex;

use super::member_pass::MemberPass;
use super::messages::{MAX_MESSAGE_BYTES, Offer, Reply};
use crate::config::Config;

const TIMEOUT: Duration = Duration::from_secs(5);

pub(crate) struct Peer {
    pub(crate) endpoint: Endpoint,
    client: reqwest::Client,
    credential: Credential,
}

enum Credential {
    Member { signer: Signer, domain: Domain, pass: Mutex<Option<MemberPass>> },
    Replica(Token),
}

impl Peer {
    /// One for each agent in the settings, which may include this one.
    pub(crate) fn all(config: &Config, signer: Option<&Signer>) -> Result<Vec<Self>> {
        let (agents, blame) = (config.other_agents(), || config.blame("[[members]]"));
        ensure!(
            !agents.is_empty() || (signer.is_some() && config.trust.members.len() == 1),
            "{}: a joint board needs the other members' agents, here or as the trust file's `agents`",
            blame()
        );
        let domain = config.trust.joint_domain();
        agents.iter().map(|entry| Self::new(entry, signer, domain).with_context(blame)).collect()
    }

    fn new(entry: &AgentEntry, signer: Option<&Signer>, domain: Domain) -> Result<Self> {
        let endpoint = entry.url.clone();
        ensure!(
            endpoint.is_confidential(),
            "agent {endpoint} would be spoken to unencrypted; use https"
        );
        let credential = match signer.cloned() {
            Some(signer) => Credential::Member { signer, domain, pass: Mutex::default() },
            None => Credential::Replica(
                (entry.read_token().map_err(anyhow::Error::msg)?).with_context(|| {
                    format!("a read replica needs a token for agent {endpoint}")
                })?,
            ),
        };
        Ok(Self {
            endpoint,
            client: entry.client(TIMEOUT).map_err(anyhow::Error::msg)?,
            credential,
        })
    }

    /// Whether it answers, and lets this agent in.
    pub(crate) async fn check(&self) -> Result<()> {
        self.post::<Reply>("v2/statements", &Offer::default()).await.map(drop)
    }

    /// An error never quotes the answer, which could echo a token.
    pub(super) async fn post<T: DeserializeOwned>(
        &self,
        route: &str,
        body: &impl Serialize,
    ) -> Result<T> {
        let request = self.client.post(self.endpoint.route(route)).bearer_auth(self.token().await?);
        let response =
            request.json(body).send().await.map_err(|error| anyhow!(http::describe(error)))?;
        match response.status().as_u16() {
            200 => {}
            401 => {
                bail!("it does not know this agent's key or token, or has yet to read the board")
            }
            status => bail!("it answered with HTTP status {status}"),
        }
        let body =
            http::read_body(response, MAX_MESSAGE_BYTES).await.map_err(anyhow::Error::msg)?;
        serde_json::from_slice(&body).ok().context("its answer is malformed")
    }

    async fn token(&self) -> Result<String> {
        let (signer, domain, pass) = match &self.credential {
            Credential::Member { signer, domain, pass } => (signer, *domain, pass),
            Credential::Replica(token) => return Ok(token.expose().to_owned()),
        };
        let (mut pass, now) = (pass.lock().await, unix_now());
        let fresh = match pass.take().filter(|pass| pass.is_fresh(now)) {
            Some(fresh) => fresh,
            None => MemberPass::sign(signer, domain, now).await?,
        };
        Ok(pass.insert(fresh).token.clone())
    }
}
