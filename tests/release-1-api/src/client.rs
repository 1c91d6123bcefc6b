//! `porthole-client`
//!
//! One released item is left out: `Error`'s conversion from the error of an unstable crate.

use std::fmt::{Debug, Display};
use std::path::Path;
use std::time::Duration;

use porthole_client::{
    Address, AgentFailure, Answer, Client, CommitteeChange, CounterClaim, Dispute, Error, Fact,
    Hash, Policy, Proof, View,
};
use serde::Serialize;

use crate::{Data, is};

implements!(Client => Sized);
implements!(Policy => Data + Default);
implements!(Answer, View => Data);
implements!(AgentFailure, CommitteeChange, CounterClaim, Dispute => Data + Display + Serialize);
implements!(Error => Debug + std::error::Error);

fn reexports(all: (Address, Fact, Hash, Proof)) {
    use porthole_proof as proof;
    is::<(proof::Address, proof::Fact, proof::Hash, proof::Proof)>(all);
}

fn open(trust_file: impl AsRef<Path>) -> Result<Client, Error> {
    Client::open(trust_file)
}

/// The futures are `Send`, so a read can be spawned.
fn reads(client: &Client, address: &Address, proof: Proof, policy: &Policy) {
    fn yields<T>(_: impl Future<Output = Result<T, Error>> + Send) {}
    yields::<View>(client.view(policy));
    yields::<Answer>(client.get(address, policy));
    yields::<Answer>(client.verify(proof, policy));
}

fn policy() {
    let _: fn(Policy, usize) -> Policy = Policy::collusion;
    let _: fn(Policy, u64) -> Policy = Policy::at_block;
    let _: fn(Policy, Duration) -> Policy = Policy::max_age;
    let _: fn(Policy) -> Policy = Policy::unfinalized;
}

fn view(view: View) {
    is::<u32>(view.index);
    is::<u64>(view.height);
    is::<Hash>(view.digest);
    is::<u64>(view.ethereum_block);
    is::<Duration>(view.published_ago);
    is::<Option<Duration>>(view.age);
    is::<Vec<String>>(view.endorsers);
}

fn answer(answer: Answer) {
    let _: fn(&Answer) -> Option<&Fact> = Answer::fact;
    let _: fn(&Answer) -> Option<Vec<u8>> = Answer::calldata;
    is::<Proof>(answer.proof);
    is::<View>(answer.view);
    is::<Option<u64>>(answer.superseded_at);
    is::<Option<CommitteeChange>>(answer.committee_change);
    is::<Vec<AgentFailure>>(answer.passed_over);
}

fn committee_change(change: CommitteeChange) {
    is::<Vec<String>>(change.joined);
    is::<Vec<String>>(change.left);
}

fn agent_failure(failure: AgentFailure) {
    is::<String>(failure.agent);
    is::<String>(failure.cause);
    is::<bool>(failure.invalid_proof);
}

fn dispute(dispute: Dispute) {
    is::<u64>(dispute.height);
    is::<Hash>(dispute.digest);
    is::<Vec<String>>(dispute.endorsers);
    is::<Vec<CounterClaim>>(dispute.claims);
}

fn counter_claim(claim: CounterClaim) {
    is::<String>(claim.member);
    is::<&'static str>(claim.kind);
    is::<Option<Hash>>(claim.claimed);
    is::<u64>(claim.ethereum_block);
}

fn errors(collusion: usize, pinned: usize) -> Error {
    let _: [fn(String) -> Error; 4] =
        [Error::Settings, Error::Ethereum, Error::NoView, Error::InvalidProof];
    let _: fn(Box<Dispute>) -> Error = Error::Disputed;
    let _: fn(Address) -> Error = Error::OutOfScope;
    let _: fn(Vec<AgentFailure>) -> Error = Error::NoAnswer;
    Error::Collusion { collusion, pinned }
}
