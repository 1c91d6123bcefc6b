//! `porthole agent token`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use porthole_files::write_secret;
use porthole_proof::{Hash, KeyRange};
use porthole_wallet::random_token;

use crate::key_range::key_range;
use crate::output;

#[derive(Args)]
pub(crate) struct NewToken {
    /// The client's name, for logs
    name: String,
    /// The new file for the token, to give to the client
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Grant this namespace's state, or its keys with this prefix; repeatable [default: nothing]
    #[arg(long, value_name = "NAMESPACE[:PREFIX]", value_parser = key_range)]
    allow: Vec<KeyRange>,
    /// Grant the composite keys of this object type, with these first attributes
    #[arg(long, value_names = ["NAMESPACE", "TYPE", "ATTRIBUTE"], num_args = 2.., action = clap::ArgAction::Set)]
    allow_composite: Vec<String>,
    /// Give RSA proofs of absence in the open form, which version 0.1.0 and `Client::get` need
    ///
    /// They let the client test which keys exist anywhere in the ledger, whatever it is granted.
    #[arg(long)]
    open_absence: bool,
}

impl NewToken {
    pub(super) fn run(self) -> Result<()> {
        let mut rules = self.allow.iter().map(rule).collect::<Result<Vec<_>>>()?;
        if let [namespace, parts @ ..] = &self.allow_composite[..] {
            let (namespace, parts) = (namespace.clone(), parts.to_vec());
            rules.push(
                toml::toml! { kind = "state" namespace = namespace composite = parts }.into(),
            );
        }
        let allow = toml::Value::Array(rules);
        let token = random_token();
        write_secret(&self.out, &format!("{}\n", token.expose()))?;
        let file = self.out.display();
        output::note(format_args!("give {file} to the client, and add this to agent.toml:"));

        let (name, hash) = (toml::Value::from(self.name), Hash::of(token.expose()));
        let mut table =
            format!("\n[[api.clients]]\nname = {name}\ntoken_sha256 = \"{hash}\"\nallow = {allow}");
        if !self.open_absence {
            table += "\nhide_absence = true";
        }
        Ok(output::line(table)?)
    }
}

fn rule(range: &KeyRange) -> Result<toml::Value> {
    let mut rule = toml::Table::try_from(range)?;
    rule.insert("kind".into(), "state".into());
    Ok(rule.into())
}
