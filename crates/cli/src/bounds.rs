//! The flags that narrow a namespace to a range of its keys.

use anyhow::{Result, ensure};
use clap::Args;
use porthole_proof::StateRange;

use crate::exit::Misuse;
use crate::flags::HexBytes;

#[derive(Args)]
#[group(requires = "namespace")]
#[command(next_help_heading = "Which keys of a listing")]
pub(crate) struct Bounds {
    /// Only keys that start with this
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["prefix_hex", "composite"])]
    prefix: Option<String>,
    /// Only keys at or above this one, in the order of their bytes
    #[arg(long, value_name = "KEY", conflicts_with = "from_hex")]
    from: Option<String>,
    /// Only keys below this one
    #[arg(long, value_name = "KEY", conflicts_with = "to_hex")]
    to: Option<String>,
    /// The prefix in hex
    #[arg(long, value_name = "HEX", conflicts_with = "composite")]
    prefix_hex: Option<HexBytes>,
    /// The least key in hex
    #[arg(long, value_name = "HEX")]
    from_hex: Option<HexBytes>,
    /// The least key that is left out, in hex
    #[arg(long, value_name = "HEX")]
    to_hex: Option<HexBytes>,
}

impl Bounds {
    /// `composite` is an object type and first attributes, or empty.
    pub(crate) fn range(&self, namespace: &str, composite: &[String]) -> Result<StateRange> {
        let [prefix, from, to] = self.bytes();
        let whole = match composite {
            [object_type, attributes @ ..] => {
                StateRange::composite(namespace, object_type, attributes).map_err(Misuse::of)?
            }
            [] => StateRange::prefix(namespace, prefix.unwrap_or_default()),
        };
        // As in Fabric, an empty end is no end.
        let range = whole.between(from.unwrap_or_default(), to.filter(|to| !to.is_empty()));
        let is_possible = range.to.as_ref().is_none_or(|to| range.from < *to);
        ensure!(
            is_possible,
            Misuse::of("the range is empty: no key could be within all those bounds")
        );
        Ok(range)
    }

    pub(crate) fn are_given(&self) -> bool {
        self.bytes().iter().any(Option::is_some)
    }

    fn bytes(&self) -> [Option<&[u8]>; 3] {
        [(&self.prefix, &self.prefix_hex), (&self.from, &self.from_hex), (&self.to, &self.to_hex)]
            .map(|(text, hex)| {
                text.as_ref().map(String::as_bytes).or(hex.as_ref().map(|hex| &hex.0[..]))
            })
    }
}
