//! What the chaincode and its collection are called.

pub(crate) const NAME: &str = "basic";
/// A private-data collection of Org1's, of which Org2's peer holds only hashes.
pub(crate) const COLLECTION: &str = "quotes";
