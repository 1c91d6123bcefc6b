//! `porthole trust repin`

use std::io::{self, BufRead, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use porthole_board::committee::Member;
use porthole_board::{Account, Board};
use porthole_client::trust::{PinnedMember, Trust};
use porthole_files::{excerpt, quoted, read_text, replace_file};
use porthole_net::BlockTag;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, Value, value};

use crate::connect::Connection;
use crate::output;

pub(super) const MAX_TRUST_BYTES: usize = 1 << 20;
const MAX_ANSWER_BYTES: u64 = 256;
const CAUTION: &str = "A majority can vote an honest member out, or give its name to another key. \
                       Confirm each change with the member itself.";

#[derive(Args)]
pub(crate) struct Repin {
    /// The trust file, which is changed in place
    trust: PathBuf,
    /// Read the committee at Ethereum's latest block, and not at its finalized one
    #[arg(long)]
    unfinalized: bool,
}

#[derive(PartialEq)]
enum Change {
    Rotated { name: String, old: Account, new: Account },
    Left { name: String, key: Account },
    Joined { name: String, key: Account },
}

impl Repin {
    pub(super) async fn run(self) -> Result<()> {
        let text = read_text(&self.trust, MAX_TRUST_BYTES)?;
        let connection = Connection::open(None, Some(&self.trust)).await?;
        let Connection { trust, chain, .. } = &connection;
        let by_latest = changes(&trust.members, &connection.board().committee().members().await?);
        let tag = if self.unfinalized { BlockTag::Latest } else { BlockTag::Finalized };
        let read = async {
            let state = chain.at(tag, &[]).await?;
            anyhow::Ok((
                Board::new(&state, trust.board).committee().members().await?,
                state.head().number,
            ))
        };
        let (members, block) =
            read.await.with_context(|| format!("cannot read the committee at the {tag} block"))?;
        // A file that is ahead of the finalized block must not be taken back to a retired key.
        let mut changes = changes(&trust.members, &members);
        changes.retain(|change| by_latest.contains(change));
        if by_latest.len() > changes.len() {
            output::note("a change is not final yet, and is left out; --unfinalized shows it");
        }
        if changes.is_empty() {
            return Ok(output::line(format_args!(
                "there is nothing to pin, as of Ethereum block {block}"
            ))?);
        }

        output::line(format_args!(
            "At Ethereum block {block}, the committee differs from the file:"
        ))?;
        changes
            .iter()
            .try_for_each(|change| output::line(format_args!("  {}", change.describe())))?;
        output::note(CAUTION);
        let mut accepted = Vec::new();
        for change in changes {
            accepted.extend(ask(&change.question())?.then_some(change));
        }
        ensure!(!accepted.is_empty(), "no change was accepted, and the file is as it was");
        let edited = edit(&text, &accepted)?;
        Trust::parse(&edited)
            .map_err(|cause| anyhow!("the file is as it was, since then {cause}"))?;
        ensure!(read_text(&self.trust, MAX_TRUST_BYTES)? == text, "the file has changed meanwhile");
        replace_file(&self.trust, &edited)?;
        output::note(format_args!("wrote {}; its `agents` are as they were", self.trust.display()));
        Ok(())
    }
}

/// A key that has left, and a new one under the same name, are one change.
fn changes(pinned: &[PinnedMember], committee: &[Member]) -> Vec<Change> {
    let mut new = Vec::from_iter(
        committee.iter().filter(|it| pinned.iter().all(|pin| pin.address != it.key)),
    );
    let gone = pinned.iter().filter(|pin| committee.iter().all(|it| it.key != pin.address));
    let mut changes = Vec::from_iter(gone.cloned().map(|PinnedMember { name, address }| {
        match new.iter().position(|member| member.msp_id == name) {
            Some(place) => Change::Rotated { name, old: address, new: new.remove(place).key },
            None => Change::Left { name, key: address },
        }
    }));
    changes.extend(
        new.iter().map(|member| Change::Joined { name: member.msp_id.clone(), key: member.key }),
    );
    changes
}

impl Change {
    fn describe(&self) -> String {
        match self {
            Self::Rotated { name, old, new } => {
                format!("{} has the key {new}, and no longer {old}", quoted(name))
            }
            Self::Left { name, key } => format!("{} with the key {key} is not on it", quoted(name)),
            Self::Joined { name, key } => {
                format!("{} with the key {key} is not pinned", quoted(name))
            }
        }
    }

    fn question(&self) -> String {
        match self {
            Self::Rotated { name, .. } => format!("Pin the new key of {}?", quoted(name)),
            Self::Left { name, .. } => format!("Unpin {}?", quoted(name)),
            Self::Joined { name, .. } => format!("Pin {}?", quoted(name)),
        }
    }
}

/// Anything but a yes is a no, and so is the end of the input.
fn ask(question: &str) -> Result<bool> {
    write!(io::stderr(), "{question} [y/N] ")?;
    let mut answer = String::new();
    io::stdin().lock().take(MAX_ANSWER_BYTES).read_line(&mut answer).context("standard input")?;
    Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
}

/// The rest of the file keeps its comments and its layout.
fn edit(text: &str, changes: &[Change]) -> Result<String> {
    let mut document: DocumentMut =
        text.parse().map_err(|error: toml_edit::TomlError| anyhow!(excerpt(error.message())))?;
    let listed = std::mem::take(&mut document["members"]);
    let was_inline = listed.is_array();
    let mut members: ArrayOfTables =
        listed.into_array_of_tables().ok().context("`members` is not a list")?;
    let has_name = |member: &Table, name: &str| {
        member.get("name").and_then(Item::as_str).map(str::trim) == Some(name)
    };
    for change in changes {
        match change {
            Change::Rotated { name, new, .. } => {
                let member = members.iter_mut().find(|member| has_name(member, name));
                let address = member.and_then(|member| member["address"].as_value_mut());
                let address = address.context("the file has changed meanwhile")?;
                let comments = address.decor().clone();
                *address = Value::from(new.to_string());
                *address.decor_mut() = comments;
            }
            Change::Left { name, .. } => members.retain(|member| !has_name(member, name)),
            Change::Joined { name, key } => {
                members.push(Table::from_iter([
                    ("name", value(name)),
                    ("address", value(key.to_string())),
                ]));
            }
        }
    }
    document["members"] = if was_inline { value(members.into_array()) } else { members.into() };
    Ok(document.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_way_of_listing_members_is_edited_and_keeps_its_comments() {
        let [one, two, three, four] = [1, 2, 3, 4].map(Account::repeat_byte);
        let changes = [
            Change::Rotated { name: "a".into(), old: one, new: three },
            Change::Left { name: "b".into(), key: two },
            Change::Joined { name: "c\"\n".into(), key: four },
        ];
        let inline = format!(
            "members = [{{ name = ' a', address = '{one}' }}, {{ name = 'b', address = '{two}' }}]"
        );
        let tables = format!(
            "[[members]]\nname = 'a'\naddress = '{one}' # ours\n[[members]]\nname = 'b'\naddress = '{two}'"
        );
        for members in [inline, tables] {
            let text = format!("# ours\nformat = 1\n{members}\n[[agents]] # ours\nurl = 'u'\n");
            let edited = edit(&text, &changes).unwrap();
            assert_eq!(
                edited.matches("# ours").count(),
                text.matches("# ours").count(),
                "{edited}"
            );
            let file: serde_json::Value = toml::from_str(&edited).unwrap();
            let addresses =
                file["members"].as_array().unwrap().iter().map(|it| it["address"].clone());
            assert_eq!(Vec::from_iter(addresses), [three.to_string(), four.to_string()]);
            assert_eq!([&file["members"][1]["name"], &file["agents"][0]["url"]], ["c\"\n", "u"]);
        }
    }
}
