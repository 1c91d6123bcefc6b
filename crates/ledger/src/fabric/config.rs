//! The member and policy facts of a channel configuration.

use std::collections::BTreeMap;

use porthole_proof::{Address, Hash};
use serde::Serialize;

use super::budget::Budget;
use super::fields::config_group::{GROUPS, POLICIES, VALUES};
use super::fields::{
    anchor_peer, anchor_peers, config, config_envelope, config_policy, config_value,
    fabric_msp_config, map_entry, msp_config,
};
use super::policy_text;
use super::wire::Message;
use crate::defect::Defect;

/// Fabric allows no group deeper than `/Channel/Consortiums/name/organisation`.
const MAX_DEPTH: usize = 8;
const X509_MSP: i32 = 0;

/// A member fact's value. The fields, their order and their spelling enter the digest.
#[derive(Serialize)]
struct Member {
    groups: Vec<String>,
    anchor_peers: Vec<String>,
    root_certs_sha256: Vec<Hash>,
    msp_config_sha256: Hash,
}

/// Decodes a `ConfigEnvelope` into its facts, in address order.
pub(crate) fn facts(
    config_envelope: &[u8],
    budget: &mut Budget,
) -> Result<Vec<(Address, Vec<u8>)>, Defect> {
    let config = Message::parse(config_envelope)?.embedded(config_envelope::CONFIG)?;
    let channel_group = config.message().embedded(config::CHANNEL_GROUP)?;
    let mut found = Found { members: BTreeMap::new(), policies: BTreeMap::new(), budget };
    found.visit("/Channel", channel_group.message(), 0)?;

    let mut facts = Vec::new();
    for (msp_id, member) in found.members {
        let json = serde_json::to_vec(&member).map_err(|error| Defect::Json(error.to_string()))?;
        facts.push((Address::Member { msp_id }, json));
    }
    let policies = found.policies.into_iter();
    facts.extend(policies.map(|(path, text)| (Address::Policy { path }, text.into_bytes())));
    Ok(facts)
}

struct Found<'a> {
    members: BTreeMap<String, Member>,
    policies: BTreeMap<String, String>,
    budget: &'a mut Budget,
}

impl Found<'_> {
    fn visit(&mut self, path: &str, group: Message<'_>, depth: usize) -> Result<(), Defect> {
        if depth > MAX_DEPTH {
            return Err(Defect::Malformed("its configuration groups are nested too deeply"));
        }
        for (name, entry) in Self::map(group, POLICIES)? {
            let config_policy = entry.embedded(map_entry::VALUE)?;
            let policy = config_policy.message().embedded(config_policy::POLICY)?;
            let text = policy_text::of(policy.message());
            self.budget.spend(path.len() + name.len() + text.len())?;
            self.policies.insert(format!("{path}/{name}"), text);
        }
        for (name, entry) in Self::map(group, GROUPS)? {
            self.budget.spend(path.len() + name.len())?;
            let (child_path, child) = (format!("{path}/{name}"), entry.embedded(map_entry::VALUE)?);
            if matches!(path, "/Channel/Application" | "/Channel/Orderer") {
                self.add_organisation(&child_path, child.message())?;
            }
            self.visit(&child_path, child.message(), depth + 1)?;
        }
        Ok(())
    }

    fn add_organisation(&mut self, path: &str, group: Message<'_>) -> Result<(), Defect> {
        let values = Self::map(group, VALUES)?;
        let Some(entry) = values.get("MSP") else { return Ok(()) };
        let config_value = entry.embedded(map_entry::VALUE)?;
        let msp = config_value.message().decode(config_value::VALUE)?;
        // X.509 and Idemix configurations both start with the name.
        let msp_config = msp.decode(msp_config::CONFIG)?;
        let mut root_certs_sha256 = Vec::new();
        if msp.int32(msp_config::TYPE) == X509_MSP {
            for certificate in msp_config.repeated(fabric_msp_config::ROOT_CERTS) {
                self.budget.spend(0)?;
                root_certs_sha256.push(Hash::of(certificate));
            }
        }
        let msp_id = msp_config.text(fabric_msp_config::NAME)?.to_owned();
        // Groups may share an MSP id, and Fabric then demands that they define it alike.
        let member = self.members.entry(msp_id).or_insert(Member {
            groups: Vec::new(),
            anchor_peers: Vec::new(),
            root_certs_sha256,
            msp_config_sha256: Hash::of(msp.bytes(msp_config::CONFIG)),
        });
        member.groups.push(path.to_owned());
        if let Some(entry) = values.get("AnchorPeers") {
            let config_value = entry.embedded(map_entry::VALUE)?;
            let peers = config_value.message().decode(config_value::VALUE)?;
            for peer in peers.messages(anchor_peers::ANCHOR_PEERS) {
                let peer = peer?;
                let (host, port) = (peer.text(anchor_peer::HOST)?, peer.int32(anchor_peer::PORT));
                self.budget.spend(host.len())?;
                member.anchor_peers.push(format!("{host}:{port}"));
            }
        }
        Ok(())
    }

    /// A protobuf map's entries by name, since their order means nothing.
    fn map<'a>(group: Message<'a>, field: u64) -> Result<BTreeMap<&'a str, Message<'a>>, Defect> {
        let mut entries = BTreeMap::new();
        for entry in group.messages(field) {
            let entry = entry?;
            entries.insert(entry.text(map_entry::KEY)?, entry);
        }
        Ok(entries)
    }
}
