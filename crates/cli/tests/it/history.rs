//! Earlier views: `--height`, and `porthole history`.

use anyhow::{Context, Result};
use porthole_board::committee::Change;
use porthole_proof::hex;
use serde_json::{Value, json};

use crate::fixture::{GET, Net, says};

const HISTORY: &str = "history --trust trust.toml bank";

async fn heights(net: &Net, arguments: &str) -> Result<Vec<u64>> {
    let lines =
        net.workspace.run(0, &format!("{HISTORY} {arguments} --json")).await?.json_lines()?;
    let (last, lines) = lines.split_last().context("no output")?;
    assert_eq!(last["status"], "complete");
    lines.iter().map(|line| line["height"].as_u64().context("no height")).collect()
}

#[tokio::test]
async fn a_key_is_read_at_every_view_of_a_span_longer_than_a_page_of_the_board() -> Result<()> {
    let mut net = Net::ordered(600, 1).await?;
    net.sandbox.members[0].configure("publishing.every_round = true")?;
    let net = net.started().await?;
    let lines = net.workspace.run(0, &format!("{HISTORY} acct-0 --json")).await?.json_lines()?;
    let summary = |line: &Value| json!([line["height"], line["value_hex"]]);
    let truth =
        (1..=60).map(|round| json!([10 * round, hex::encode((10 * round - 1).to_string())]));
    assert_eq!(Vec::from_iter(lines[..60].iter().map(summary)), Vec::from_iter(truth));
    assert_eq!(
        lines[60..],
        [
            json!({ "status": "complete", "views": 60, "first_height": 10, "last_height": 600, "starts_at_resume": false })
        ]
    );

    for (arguments, expected) in [
        ("acct-0 --from-height 475 --to-height 500", &[480, 490, 500][..]),
        ("acct-0 --from-height 600", &[600]),
        ("acct-0 --from-height 11 --to-height 19", &[]),
        ("acct-25 --changes --to-height 90 --max-age 1h", &[10, 30]),
        ("--keys acct-5 acct-15 --changes --to-height 90", &[10, 10, 20]),
    ] {
        assert_eq!(heights(&net, arguments).await?, expected, "{arguments}");
    }
    for beyond in ["--from-height 601", "--from-height 590 --to-height 601"] {
        let refusal = net.workspace.json(4, &format!("{HISTORY} acct-0 {beyond}")).await?;
        assert_eq!(refusal["reason"], "height_not_reached");
    }
    let text = net.workspace.run(0, &format!("{HISTORY} acct-15 --to-height 20")).await?.stdout;
    says(&text, "height 10\tabsent\nheight 20\twritten in block 15\t15\ncomplete: 2 views")?;
    net.workspace.run(2, &format!("{HISTORY} acct-0 --from-height 9 --to-height 8")).await.map(drop)
}

#[tokio::test]
async fn only_views_that_meet_the_policy_are_read() -> Result<()> {
    let mut net = Net::deploy(30, |plan| plan.members = 2).await?;
    net.start_replica(0)?;
    for (members, height) in [(&[0, 1][..], 10), (&[0, 1], 20), (&[0], 30)] {
        net.attest(members, height).await?;
    }
    net.until(0, &format!("{GET} --collusion 0"), |answer| answer["height"] == 30).await?;
    assert_eq!(heights(&net, "acct-0").await?, [10, 20]);
    assert_eq!(heights(&net, "acct-0 --collusion 0").await?, [10, 20, 30]);

    assert_eq!(net.workspace.run(0, &format!("{GET} --height 10 --raw")).await?.stdout, "9");
    for (flags, reason) in [
        ("--height 15", "none_at_height"),
        ("--height 30", "height_not_reached"),
        ("--height 10 --max-age 0s", "too_old"),
    ] {
        net.anvil("evm_increaseTime", json!([5])).await?;
        net.anvil("anvil_mine", json!([1])).await?;
        assert_eq!(net.workspace.json(4, &format!("{GET} {flags}")).await?["reason"], reason);
    }
    net.workspace.refuses(4, &format!("{GET} --height 15"), "its next is at 20").await?;

    porthole_scenarios::rogue::dispute(&net.sandbox, 1, 2).await?;
    net.workspace.run(5, &format!("{HISTORY} acct-0")).await?;
    net.workspace.run(5, &format!("{GET} --height 10")).await?;

    porthole_scenarios::rogue::enact(&net.sandbox, &[0, 1], Change::Resume { segment: 0 }).await?;
    net.attest(&[0, 1], 30).await?;
    says(
        &net.workspace.run(0, &format!("{HISTORY} acct-0")).await?.stderr,
        "the board has resumed",
    )?;
    let later = net.workspace.run(0, &format!("{HISTORY} acct-0 --from-height 30 --json")).await?;
    says(&later.stdout, r#""starts_at_resume":false"#)
}
