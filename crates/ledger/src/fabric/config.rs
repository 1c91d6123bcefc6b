//! The member and policy facts of a channel configuration.

use std::collections::BTreeMap;

use porthole_proof::{Address, Hash};
use serde::Serialize;

use super::budget::Budget;
use super::policy;
use super::wire::Message;
use crate::defect::Defect;

const GROUPS: u64 = 2;
const VALUES: u64 = 3;
const POLICIES: u64 = 4;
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
pub(super) fn facts(
    config_envelope: &[u8],
    budget: &mut Budget,
) -> Result<Vec<(Address, Vec<u8>)>, Defect> {
    let config = Message::parse(config_envelope)?.embedded(1)?;
    let channel_group = config.message().embedded(2)?;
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
            let config_policy = entry.embedded(2)?;
            let text = policy::text(config_policy.message().embedded(2)?.message());
            self.budget.spend(path.len() + name.len() + text.len())?;
            self.policies.insert(format!("{path}/{name}"), text);
        }
        for (name, entry) in Self::map(group, GROUPS)? {
            self.budget.spend(path.len() + name.len())?;
            let (child_path, child) = (format!("{path}/{name}"), entry.embedded(2)?);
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
        let config_value = entry.embedded(2)?;
        let msp = config_value.message().decode(2)?;
        // X.509 and Idemix configurations both start with the name.
        let msp_config = msp.decode(2)?;
        let mut root_certs_sha256 = Vec::new();
        if msp.int32(1) == X509_MSP {
            for certificate in msp_config.repeated(2) {
                self.budget.spend(0)?;
                root_certs_sha256.push(Hash::of(certificate));
            }
        }
        // Groups may share an MSP id, and Fabric then demands that they define it alike.
        let member = self.members.entry(msp_config.text(1)?.to_owned()).or_insert(Member {
            groups: Vec::new(),
            anchor_peers: Vec::new(),
            root_certs_sha256,
            msp_config_sha256: Hash::of(msp.bytes(2)),
        });
        member.groups.push(path.to_owned());
        if let Some(entry) = values.get("AnchorPeers") {
            for peer in entry.embedded(2)?.message().decode(2)?.messages(1) {
                let peer = peer?;
                let (host, port) = (peer.text(1)?, peer.int32(2));
                self.budget.spend(host.len())?;
                member.anchor_peers.push(format!("{host}:{port}"));
            }
        }
        Ok(())
    }

    /// A protobuf map's entries by name, since their order means nothing. Field 2 of an entry is
    /// its value.
    fn map<'a>(group: Message<'a>, field: u64) -> Result<BTreeMap<&'a str, Message<'a>>, Defect> {
        let mut entries = BTreeMap::new();
        for entry in group.messages(field) {
            let entry = entry?;
            entries.insert(entry.text(1)?, entry);
        }
        Ok(entries)
    }
}
