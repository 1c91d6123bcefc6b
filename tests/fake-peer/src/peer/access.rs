//! Whether a request was signed by a current user of the organisation.

use prost::Message;
use ring::signature::{
    ECDSA_P256_SHA256_ASN1, ECDSA_P384_SHA256_ASN1, ED25519, UnparsedPublicKey,
    VerificationAlgorithm,
};

use crate::Organisation;
use crate::protos::{Envelope, Payload, SerializedIdentity, SignatureHeader};

pub(super) fn check(
    request: &Envelope,
    payload: &Payload,
    organisation: &Organisation,
    now: i64,
) -> Option<()> {
    let header = SignatureHeader::decode(&payload.header.signature_header[..]).ok()?;
    let creator = SerializedIdentity::decode(&header.creator[..]).ok()?;
    let text = str::from_utf8(&creator.id_bytes).ok()?;
    assert!(!text.contains("PRIVATE KEY"), "the client sent its key");
    let (_, pem) = x509_parser::pem::parse_x509_pem(&creator.id_bytes).ok()?;
    let certificate = pem.parse_x509().ok()?;
    let ca_key = rcgen::PublicKeyData::der_bytes(organisation.identity_ca.key());
    let (issued, signature) = (certificate.tbs_certificate.as_ref(), &certificate.signature_value);
    UnparsedPublicKey::new(&ECDSA_P256_SHA256_ASN1, ca_key).verify(issued, &signature.data).ok()?;

    let (key, signature) = (&certificate.public_key().subject_public_key.data, &request.signature);
    let (algorithm, high_s): (&'static dyn VerificationAlgorithm, _) = match key.len() {
        32 => (&ED25519, false),
        65 => {
            let parsed = p256::ecdsa::Signature::from_der(signature).ok()?;
            (&ECDSA_P256_SHA256_ASN1, parsed.normalize_s().is_some())
        }
        _ => {
            let parsed = p384::ecdsa::Signature::from_der(signature).ok()?;
            (&ECDSA_P384_SHA256_ASN1, parsed.normalize_s().is_some())
        }
    };
    UnparsedPublicKey::new(algorithm, key).verify(&request.payload, signature).ok()?;
    let current = now < certificate.validity().not_after.timestamp();
    (creator.mspid == Organisation::MSP_ID && current && !high_s).then_some(())
}
