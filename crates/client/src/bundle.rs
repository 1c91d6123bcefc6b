//! A proof together with the members' signatures of its view.

use porthole_board::joint::Certificate;
use porthole_files::excerpt;
use porthole_proof::{Evidence, InvalidProof};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::value::RawValue;

const FORMAT: u32 = 5;
/// Ample for the largest committee's, however it is laid out.
pub(crate) const MAX_CERTIFICATE_BYTES: usize = 64 << 10;

/// Evidence with the certificate of its view, from a joint board. With a trust file it can be checked
/// [offline](crate::Policy::offline). Nothing that it says is true until it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bundle {
    pub(crate) certificate: Certificate,
    /// The proof.
    pub evidence: Evidence,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written<'a> {
    #[serde(rename = "format")]
    _format: u32,
    #[serde(borrow)]
    certificate: &'a RawValue,
    #[serde(borrow)]
    proof: &'a RawValue,
}

impl Bundle {
    /// Parses a bundle without verifying it. `None` if the text does not say that it is one, and so
    /// may be bare [`Evidence`].
    pub fn from_json(json: &str) -> Result<Option<Self>, InvalidProof> {
        #[derive(Deserialize)]
        struct Heading<'a> {
            #[serde(borrow)]
            format: &'a RawValue,
        }
        let is_object = json.trim_start().starts_with('{');
        let heading = serde_json::from_str::<Heading>(json).ok().filter(|_| is_object);
        if heading.is_none_or(|heading| heading.format.get().parse() != Ok(FORMAT)) {
            return Ok(None);
        }
        let written: Written = serde_json::from_str(json).map_err(malformed)?;
        let certificate = parse_certificate(written.certificate.get())?;
        Ok(Some(Self { certificate, evidence: Evidence::from_json(written.proof.get())? }))
    }
}

/// Holds it to one shape, since serde would also take an array of fields for an object.
pub(crate) fn parse_certificate(json: &str) -> Result<Certificate, InvalidProof> {
    if json.len() > MAX_CERTIFICATE_BYTES {
        return Err(malformed("its certificate is too long"));
    }
    let shape: serde_json::Value = serde_json::from_str(json).map_err(malformed)?;
    let statements = shape["statements"].as_array().into_iter().flatten();
    if !statements.chain([&shape["view"]]).all(serde_json::Value::is_object) {
        return Err(malformed("a certificate, its `view` and its `statements` are objects"));
    }
    serde_json::from_str(json).map_err(malformed)
}

fn malformed(cause: impl ToString) -> InvalidProof {
    InvalidProof::Malformed(excerpt(&cause.to_string()))
}

impl Serialize for Bundle {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bundle = serializer.serialize_struct("Bundle", 3)?;
        bundle.serialize_field("format", &FORMAT)?;
        bundle.serialize_field("certificate", &self.certificate)?;
        bundle.serialize_field("proof", &self.evidence)?;
        bundle.end()
    }
}
