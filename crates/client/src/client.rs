//! The verified read, from the board to a checked proof.

use std::path::Path;
use std::time::Duration;

use porthole_board::{Account, BlockTag, Board, Committee, Pinned, Rpc, Trust, unix_now};
use porthole_proof::{Address, Proof};
use tokio::sync::OnceCell;

use crate::agent::Agent;
use crate::choice::Choice;
use crate::{Answer, CommitteeChange, Error, Policy, View, error};

/// Bounds all the reads of the board for one answer, however many a node draws them out to.
const BOARD_TIMEOUT: Duration = Duration::from_secs(60);

/// Reads one ledger through its board. Keep it: it reuses its connections, and caches no answers.
/// Its methods need a tokio runtime.
pub struct Client {
    trust: Trust,
    rpc: Rpc,
    agents: Vec<Agent>,
    /// Set once the board has been checked against the trust file.
    committee: OnceCell<Account>,
}

/// What the board says for one read.
struct Reading {
    view: View,
    superseded_at: Option<u64>,
    committee_change: Option<CommitteeChange>,
}

impl Client {
    /// Reads a trust file. Makes no connection yet.
    pub fn open(trust_file: impl AsRef<Path>) -> Result<Self, Error> {
        let trust = Trust::load(trust_file.as_ref());
        Self::new(trust.map_err(|error| Error::Settings(error.to_string()))?)
    }

    #[doc(hidden)]
    pub fn new(trust: Trust) -> Result<Self, Error> {
        let agents = trust.agents.iter().map(Agent::new).collect::<Result<_, _>>();
        Ok(Self {
            rpc: Rpc::new(&trust.rpc, trust.chain_id)?,
            agents: agents.map_err(Error::Settings)?,
            committee: OnceCell::new(),
            trust,
        })
    }

    /// The newest view that meets `policy`.
    pub async fn view(&self, policy: &Policy) -> Result<View, Error> {
        Ok(self.read_board(policy, None).await?.view)
    }

    /// Proves what `address` holds, or that it holds nothing, under the newest view that meets
    /// `policy`. Agents are asked in the trust file's order until one gives a sound proof.
    pub async fn get(&self, address: &Address, policy: &Policy) -> Result<Answer, Error> {
        if !self.trust.parameters.covers(address) {
            return Err(Error::OutOfScope(address.clone()));
        }
        if self.agents.is_empty() {
            return Err(Error::Settings("the trust file lists no `agents` to ask".into()));
        }
        let reading = self.read_board(policy, None).await?;
        let mut passed_over = Vec::new();
        for agent in &self.agents {
            let proof = agent.fetch(reading.view.height, address).await.and_then(|proof| {
                if proof.address != *address {
                    return Err(agent.invalid("the proof is about another address"));
                }
                self.check(&proof, &reading.view).map_err(|cause| agent.invalid(cause))?;
                Ok(proof)
            });
            match proof {
                Ok(proof) => return Ok(Answer { passed_over, ..reading.answer(proof) }),
                Err(failure) => passed_over.push(failure),
            }
        }
        if passed_over.iter().any(|failure| failure.invalid_proof) {
            return Err(Error::InvalidProof(error::list(&passed_over)));
        }
        Err(Error::NoAnswer(passed_over))
    }

    /// Checks a saved proof against the board's view at the proof's own height, which must meet
    /// `policy`.
    ///
    /// Whoever gave you the proof chose its address and height. Check the first, and look at
    /// [`Answer::superseded_at`] or set a [`Policy::max_age`] if the second matters.
    pub async fn verify(&self, proof: Proof, policy: &Policy) -> Result<Answer, Error> {
        self.check_parameters(&proof).map_err(Error::InvalidProof)?;
        let reading = self.read_board(policy, Some(proof.height)).await?;
        self.check(&proof, &reading.view).map_err(Error::InvalidProof)?;
        Ok(reading.answer(proof))
    }

    /// A true digest binds the parameters and the height. They are compared too, so that not even a
    /// false one can be opened at another.
    fn check(&self, proof: &Proof, view: &View) -> Result<(), String> {
        self.check_parameters(proof)?;
        if proof.height != view.height {
            return Err(format!("the proof is for height {}, not {}", proof.height, view.height));
        }
        proof.verify(&view.digest).map(drop).map_err(|error| error.to_string())
    }

    fn check_parameters(&self, proof: &Proof) -> Result<(), String> {
        if proof.parameters != self.trust.parameters {
            return Err("the proof's parameters are not the trust file's".into());
        }
        Ok(())
    }

    async fn read_board(&self, policy: &Policy, height: Option<u64>) -> Result<Reading, Error> {
        let reading = async {
            let (settled, latest) = self.blocks(policy).await?;
            let committee = self.committee.get_or_try_init(|| self.check_board(&latest)).await?;
            let (views, change) = tokio::join!(
                self.choose(policy, height, &settled, &latest),
                self.committee_change(Committee::new(&latest, *committee)),
            );
            let ((view, superseded_at), committee_change) = match (views, change) {
                // A changed committee is the likeliest reason for missing endorsements.
                (Err(Error::NoView(reason)), Ok(Some(change))) => {
                    return Err(Error::NoView(format!("{reason} ({change})")));
                }
                (views, change) => (views?, change?),
            };
            Ok(Reading { view, superseded_at, committee_change })
        };
        let reading = tokio::time::timeout(BOARD_TIMEOUT, reading).await;
        reading.unwrap_or_else(|_| Err(Error::Ethereum("it took longer than a minute".into())))
    }

    async fn blocks(&self, policy: &Policy) -> Result<(Pinned, Pinned), Error> {
        // In this order, so that the latest block cannot be the older of the two.
        let finalized = match policy.unfinalized {
            true => None,
            false => Some(self.rpc.at(BlockTag::Finalized).await?),
        };
        let latest = self.rpc.at(BlockTag::Latest).await?;
        Ok((finalized.unwrap_or_else(|| latest.clone()), latest))
    }

    async fn check_board(&self, chain: &Pinned) -> Result<Account, Error> {
        let board = Board::new(chain, self.trust.board);
        board.check(&self.trust.parameters).await?;
        Ok(board.committee().await?.address())
    }

    async fn choose(
        &self,
        policy: &Policy,
        height: Option<u64>,
        settled: &Pinned,
        latest: &Pinned,
    ) -> Result<(View, Option<u64>), Error> {
        let now = unix_now();
        let choice = Choice::read(&self.trust, policy, settled, latest, now).await?;
        let newest = choice.newest().await?;
        match height.filter(|&height| height != newest.height) {
            Some(height) => Ok((choice.at_height(height, &newest).await?, Some(newest.height))),
            None => Ok((newest, None)),
        }
    }

    async fn committee_change(
        &self,
        committee: Committee<'_, Pinned>,
    ) -> Result<Option<CommitteeChange>, Error> {
        let (on_chain, pinned) = (committee.keys().await?, self.trust.keys());
        let only_in = |these: &[Account], those: &[Account]| -> Vec<String> {
            let keys = these.iter().filter(|key| !those.contains(key));
            keys.map(|&key| self.trust.name_of(key)).collect()
        };
        let (joined, left) = (only_in(&on_chain, &pinned), only_in(&pinned, &on_chain));
        Ok((!joined.is_empty() || !left.is_empty()).then_some(CommitteeChange { joined, left }))
    }
}

impl Reading {
    fn answer(self, proof: Proof) -> Answer {
        let Self { view, superseded_at, committee_change } = self;
        Answer { proof, view, superseded_at, committee_change, passed_over: Vec::new() }
    }
}
