//! Rotations, removals and resumes take no reader back to an older state, and shut none out.

use anyhow::Result;
use porthole_board::Board;
use porthole_board::committee::{Change, Member};
use porthole_scenarios::rogue;

use crate::fixture::{GET, Net, head};

#[tokio::test]
async fn a_new_key_that_endorses_only_an_old_view_takes_no_client_back() -> Result<()> {
    let mut net = Net::deploy(30, |_| {}).await?;
    net.start_replica(0)?;
    for height in [10, 30] {
        net.attest(&[0, 1, 2], height).await?;
    }
    for _ in 0..2 {
        net.rotate(2).await?;
    }
    net.attest(&[2], 10).await?;
    net.workspace.refuses(4, GET, "gone back to height 10 from 30").await?;
    net.attest(&[2], 30).await?;
    net.until(0, GET, |answer| answer["height"] == 30).await.map(drop)
}

#[tokio::test]
async fn newcomers_do_not_answer_for_removed_liars_even_under_their_names() -> Result<()> {
    let mut net = Net::deploy(20, |plan| plan.members = 5).await?;
    net.attest(&[0, 1, 2, 3, 4], 20).await?;
    for liar in [3, 4] {
        rogue::attest(&net.sandbox, liar, u64::MAX, rogue::LIE).await?;
    }
    rogue::dispute(&net.sandbox, 0, 1).await?;
    for (liar, msp_id) in [(3, "Org4MSP"), (4, "Org9MSP")] {
        let removal = Change::Remove { key: net.sandbox.members[liar].key.account(), threshold: 3 };
        let member = Member {
            key: net.change_key(liar).await?,
            msp_id: msp_id.into(),
            public_key: Vec::new(),
        };
        for change in [removal, Change::Add { member, threshold: 3 }] {
            rogue::enact(&net.sandbox, &[0, 1, 2], change).await?;
        }
    }
    rogue::enact(&net.sandbox, &[0, 1, 2], Change::Resume { segment: 0 }).await?;
    net.attest(&[0, 1, 2, 3, 4], 20).await?;
    net.start_replica(0)?;
    for flags in ["", "--collusion 1", "--collusion 0"] {
        net.until(0, &format!("{GET} {flags}"), |answer| answer["height"] == 20).await?;
    }
    Ok(())
}

#[tokio::test]
async fn removing_a_member_and_adding_it_again_takes_no_client_back() -> Result<()> {
    let mut net = Net::deploy(30, |_| {}).await?;
    for height in [10, 30] {
        net.attest(&[0, 1, 2], height).await?;
    }
    rogue::dispute(&net.sandbox, 2, 0).await?;
    let removal = Change::Remove { key: net.sandbox.members[2].key.account(), threshold: 2 };
    let member =
        Member { key: net.change_key(2).await?, msp_id: "Org3MSP".into(), public_key: Vec::new() };
    for change in [removal, Change::Add { member, threshold: 2 }, Change::Resume { segment: 0 }] {
        rogue::enact(&net.sandbox, &[0, 1], change).await?;
    }
    net.attest(&[0, 1, 2], 10).await?;
    net.workspace.refuses(4, GET, "gone back to height 10 from 30").await
}

#[tokio::test]
async fn after_a_resume_a_syncing_member_claims_nothing_under_its_old_key_or_a_new_one()
-> Result<()> {
    for rotates in [false, true] {
        let mut net = Net::deploy(30, |_| {}).await?;
        net.attest(&[0, 1, 2], 30).await?;
        rogue::dispute(&net.sandbox, 2, 0).await?;
        rogue::resume(&net.sandbox, [1, 2]).await?;
        if rotates {
            net.rotate(0).await?;
        }
        net.attest(&[1, 2], 10).await?;
        let mut syncing = net.follow_up_to(0, 10)?;
        net.sandbox.members[0].start()?;
        let key = [net.sandbox.members[0].key.account()];
        let progress = async |net: &Net| {
            let chain = rogue::latest(&net.sandbox).await?;
            anyhow::Ok(
                Board::new(&chain, net.sandbox.trust.board).progress(1, &key).await?.remove(0),
            )
        };
        net.until_board(|board| head(board)["explicit"][2].is_string()).await?;
        assert_eq!(progress(&net).await?.claims, []);

        syncing.grow_to(30)?;
        net.until_board(|board| head(board)["height"] == 30).await?;
        assert!(progress(&net).await?.claims.iter().all(|claim| claim.view == 2));
    }
    Ok(())
}

#[tokio::test]
async fn every_round_goes_on_from_the_tip_after_a_resume() -> Result<()> {
    let mut net = Net::deploy(50, |_| {}).await?;
    net.attest(&[1, 2], 30).await?;
    rogue::dispute(&net.sandbox, 2, 0).await?;
    rogue::resume(&net.sandbox, [1, 2]).await?;
    net.sandbox.members[0].configure("publishing.every_round = true")?;
    net.sandbox.members[0].start()?;
    net.until_board(|board| head(board)["segment"] == 1).await?;
    net.ledger.grow_to(70)?;
    let board = net.until_board(|board| head(board)["height"] == 70).await?;
    let heights: Vec<_> =
        board["views"].as_array().into_iter().flatten().map(|view| &view["height"]).collect();
    assert_eq!(heights, [30, 50, 60, 70]);
    Ok(())
}
