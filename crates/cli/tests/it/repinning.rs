//! A client follows the committee, one change at a time and only when it says so.

use anyhow::Result;
use porthole_board::committee::{Change, Member};
use porthole_client::trust::Trust;
use porthole_scenarios::rogue;
use porthole_wallet::Key;
use serde_json::json;

use crate::fixture::{Net, says};

const REPIN: &str = "trust repin client.toml";

#[tokio::test]
async fn only_the_changes_that_are_accepted_are_pinned() -> Result<()> {
    let mut net = Net::deploy(10, |_| {}).await?;
    let original = format!("# Agreed by post.\n{}", net.workspace.read("trust.toml")?);
    net.workspace.write("client.toml", &original)?;
    says(&net.workspace.run(0, REPIN).await?.stdout, "nothing to pin")?;

    let (third, newcomer) = (net.sandbox.members[2].key.account(), Key::generate().account());
    let member = Member { key: newcomer, msp_id: "Org4\u{1b}[2J".into(), public_key: Vec::new() };
    net.rotate(1).await?;
    rogue::enact(&net.sandbox, &[0, 1], Change::Remove { key: third, threshold: 2 }).await?;
    rogue::enact(&net.sandbox, &[0, 1], Change::Add { member, threshold: 2 }).await?;
    let [first, second] = [0, 1].map(|member| net.sandbox.members[member].key.account());

    let workspace = &net.workspace;
    let unanswered = workspace.run_in_shell("", &format!("{REPIN} < /dev/null")).await?;
    says(&unanswered.stdout, &format!("\"Org2MSP\" has the key {second}"))?;
    assert!(!(unanswered.stdout + &unanswered.stderr).contains('\u{1b}'));
    assert_eq!((unanswered.status, workspace.read("client.toml")?), (1, original));

    for (answers, pinned) in
        [("y\nno\n\n", [first, second, third]), ("YES\r\ny", [first, second, newcomer])]
    {
        workspace.write("answers", answers)?;
        assert_eq!(workspace.run_in_shell("", &format!("{REPIN} < answers")).await?.status, 0);
        assert_eq!(Trust::load(&workspace.path("client.toml"))?.keys(), pinned);
    }
    says(&workspace.read("client.toml")?, "# Agreed by post.")
}

#[tokio::test]
async fn a_change_is_offered_once_it_is_final_and_is_never_offered_backwards() -> Result<()> {
    let mut net = Net::deploy(10, |plan| plan.slots_in_an_epoch = 32).await?;
    net.anvil("anvil_mine", json!([100])).await?;
    net.workspace.write("client.toml", net.workspace.read("trust.toml")?)?;
    net.rotate(1).await?;
    net.workspace.refuses(0, REPIN, "not final yet").await?;
    says(&net.workspace.run(0, "trust repin trust.toml").await?.stdout, "nothing to pin")
}
