//! The same on the joint board, where agents also talk to each other, and the client's node may lie.

mod gang;
mod lying_node;
mod member;
mod network;
mod pool_bounds;
mod reader;
mod relay_turns;
mod statements;
mod tally;
mod verdict;
mod world;

use self::tally::Event::*;
use self::tally::Tally;
use self::world::World;
use crate::seeds;

#[tokio::test]
async fn honest_members_never_dispute_and_bring_a_view_that_all_signed_to_the_tip() {
    let mut tally = Tally::default();
    for seed in seeds() {
        let mut world = World::new(seed, |_| 0, &mut tally);
        world.storm().await;
        world.calm().await;
        verdict::check_undisputed_and_fresh(&world).await;
    }
    println!("joint, all honest: {tally:?}");
    tally.expect(&[Restart, Resync, Partition, Reorg, Rotation, Removal]);
    tally.expect(&[MessageCut, MessageLost, MessageDelayed, PassedOn, StatementReplayed]);
    tally.expect(&[TransactionLost, TransactionReplayed, Reverted, RelayedByOutsider]);
    tally.expect(&[Accepted, AcceptedFromFewer, AcceptedFromLyingNode, RefusedAsOld]);
}

async fn with_liars(liars: fn(usize) -> usize) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds() {
        let mut world = World::new(seed, liars, &mut tally);
        world.storm().await;
        world.calm().await;
        verdict::check_disputes(&mut world).await;
    }
    tally.expect(&[FalseDigest, InventedHeight, OldHeight, StaleTime, FutureTime, LieNoticed]);
    tally.expect(&[OldState, ForgedSurvey, RefusedAsFalse, RefusedAsOld]);
    tally.expect(&[Accepted, AcceptedFromLyingNode, Restart, Resync, Reorg, Rotation]);
    tally
}

#[tokio::test]
async fn with_one_honest_member_and_a_lying_node_no_client_accepts_a_false_or_old_view() {
    let tally = with_liars(|members| members - 1).await;
    println!("joint, one honest: {tally:?}");
    tally.expect(&[FalseRecord, DigestDisputed, HeightDisputed, Resume]);
}

#[tokio::test]
async fn a_client_that_allows_for_the_liars_accepts_no_false_or_old_view_from_fewer_members() {
    let tally = with_liars(|members| members / 2).await;
    println!("joint, half honest: {tally:?}");
    tally.expect(&[AcceptedFromFewer, Partition]);
}

/// A key may dispute a view only once, so it gets one chance to taint all of that view's records.
#[tokio::test]
async fn a_false_view_with_several_records_is_disputed_at_its_first() {
    let mut tally = Tally::default();
    let mut world = World::new(1, |members| members - 1, &mut tally);
    world.publish_false_view(&[1, 2]).await;
    world.calm().await;
    let segment = world.board().common().current_segment().await.expect("a segment");
    assert_eq!((segment.end, segment.first_disputed), (2, Some(0)));
}
