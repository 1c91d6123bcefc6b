//! Writes a policy as text. These spellings enter the digest, so they never change.

use porthole_proof::Hash;

use super::fields::{
    implicit_meta_policy, msp_principal, msp_role, n_out_of, policy, signature_policy,
    signature_policy_envelope,
};
use super::wire::Message;

const SIGNATURE: i32 = 1;
const IMPLICIT_META: i32 = 3;
const RULES: [&str; 3] = ["ANY", "ALL", "MAJORITY"];
const ROLE: i32 = 0;
const ROLES: [&str; 5] = ["member", "admin", "client", "peer", "orderer"];

/// Of a signature policy, both encoded and as text.
const MAX_BYTES: usize = 1 << 16;
/// Bytes of text for each encoded byte. A rule of four bytes can repeat a principal of any length.
const MAX_EXPANSION: usize = 16;
const MAX_DEPTH: usize = 32;

/// Spells a `Policy`. One that has no plain spelling is named by its hash, and is never an error.
pub(super) fn of(policy: Message<'_>) -> String {
    let (kind, value) = (policy.int32(policy::TYPE), policy.bytes(policy::VALUE));
    let plain = Message::parse(value).ok().and_then(|message| match kind {
        SIGNATURE if value.len() <= MAX_BYTES => {
            signature(message, MAX_BYTES.min(value.len() * MAX_EXPANSION))
        }
        IMPLICIT_META => implicit_meta(message),
        _ => None,
    });
    plain.unwrap_or_else(|| format!("Policy({kind}, {})", Hash::of(value)))
}

fn implicit_meta(policy: Message<'_>) -> Option<String> {
    let rule = nth(&RULES, policy.int32(implicit_meta_policy::RULE))?;
    Some(format!("{rule} {}", policy.text(implicit_meta_policy::SUB_POLICY).ok()?))
}

fn signature(envelope: Message<'_>, limit: usize) -> Option<String> {
    let version = envelope.int32(signature_policy_envelope::VERSION);
    if version != 0 {
        return None;
    }
    let identities = envelope.messages(signature_policy_envelope::IDENTITIES);
    let principals: Vec<_> =
        identities.map(|entry| entry.map(principal)).collect::<Result<_, _>>().ok()?;
    let mut text = String::new();
    let rule = envelope.embedded(signature_policy_envelope::RULE).ok()?;
    write_rule(&mut text, rule.message(), &principals, limit, 0)?;
    Some(text)
}

fn write_rule(
    text: &mut String,
    rule: Message<'_>,
    principals: &[String],
    limit: usize,
    depth: usize,
) -> Option<()> {
    let signed_by = rule.optional_number(signature_policy::SIGNED_BY);
    let is_threshold = rule.has(signature_policy::N_OUT_OF);
    match (signed_by, is_threshold) {
        (Some(_), false) => {
            text.push_str(nth(principals, rule.int32(signature_policy::SIGNED_BY))?)
        }
        (None, true) if depth < MAX_DEPTH => {
            let threshold = rule.embedded(signature_policy::N_OUT_OF).ok()?;
            text.push_str(&format!("OutOf({}", threshold.message().int32(n_out_of::N)));
            for rule in threshold.message().messages(n_out_of::RULES) {
                text.push_str(", ");
                write_rule(text, rule.ok()?, principals, limit, depth + 1)?;
            }
            text.push(')');
        }
        _ => return None,
    }
    (text.len() <= limit).then_some(())
}

fn principal(principal: Message<'_>) -> String {
    let kind = principal.int32(msp_principal::PRINCIPAL_CLASSIFICATION);
    let value = principal.bytes(msp_principal::PRINCIPAL);
    let plain = if kind == ROLE { role(value) } else { None };
    plain.unwrap_or_else(|| format!("Principal({kind}, {})", Hash::of(value)))
}

fn role(msp_role: &[u8]) -> Option<String> {
    let msp_role = Message::parse(msp_role).ok()?;
    let msp_id =
        msp_role.text(msp_role::MSP_IDENTIFIER).ok()?.replace('\\', r"\\").replace('\'', r"\'");
    Some(format!("'{msp_id}.{}'", nth(&ROLES, msp_role.int32(msp_role::ROLE))?))
}

fn nth<T>(items: &[T], index: i32) -> Option<&T> {
    items.get(usize::try_from(index).ok()?)
}
