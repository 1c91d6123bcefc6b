//! `porthole history`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use porthole_proof::{Address, Fact, hex};

use crate::flags::PolicyFlags;
use crate::lookup::Lookup;
use crate::proven::{Proven, Warnings};
use crate::span::{Span, Walk};
use crate::subject::{Subject, namespace_needs_key};
use crate::{connect, failure_json, output};

#[derive(Args)]
#[command(mut_group("subject", |group| group.required(true)), group = namespace_needs_key())]
pub(crate) struct History {
    /// The trust file
    #[arg(long, value_name = "FILE")]
    trust: PathBuf,
    #[command(flatten)]
    subject: Subject,
    /// Print one JSON object for each key at each view, and last one that says whether they are all
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    span: Span,
    #[command(flatten)]
    view: PolicyFlags,
}

impl History {
    pub(super) async fn run(self) -> Result<()> {
        failure_json::shown(self.read().await, self.json)
    }

    async fn read(&self) -> Result<()> {
        let query = self.subject.named()?;
        self.span.check()?;
        let client = connect::client(connect::load_trust(&self.trust)?)?;
        let (mut walk, mut warnings) =
            (self.span.walk(&client, query, &self.view.policy())?, Warnings::default());
        while let Some((proven, lookups)) = walk.next().await? {
            warnings.give(proven);
            lookups.iter().try_for_each(|lookup| self.print(proven, lookup))?;
        }
        if walk.starts_at_resume() {
            output::warn("the board has resumed, and views from before that take --at-block");
        }
        self.conclude(&walk)
    }

    fn print(&self, proven: &Proven, lookup: &Lookup) -> Result<()> {
        if self.json {
            return Ok(output::json(&lookup.json(proven))?);
        }
        let mut cells = vec![format!("height {}", proven.evidence().height())];
        let is_one_of_several = proven.evidence().query().addresses().len() > 1;
        cells.extend(is_one_of_several.then(|| output::address(&lookup.address)));
        cells.push(match lookup.fact {
            Some(Fact { value, block, .. })
                if matches!(lookup.address, Address::Private { .. }) =>
            {
                format!("written in block {block}\thash {}", hex::encode(value))
            }
            Some(Fact { value, block, .. }) => {
                format!("written in block {block}\t{}", output::value(value))
            }
            None => lookup.status().into(),
        });
        Ok(output::line(cells.join("\t"))?)
    }

    fn conclude(&self, walk: &Walk) -> Result<()> {
        let views = walk.views;
        Ok(match walk.heights() {
            _ if self.json => output::json(&walk.complete_json()),
            Some((only, _)) if views == 1 => {
                output::line(format_args!("complete: 1 view, at height {only}"))
            }
            Some((first, last)) => {
                output::line(format_args!("complete: {views} views, from height {first} to {last}"))
            }
            None => output::line("complete: no view in that span meets the policy"),
        }?)
    }
}
