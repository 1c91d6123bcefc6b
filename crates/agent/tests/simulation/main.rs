//! Seeded schedules of races, lag, restarts, rotations and reorgs, in which the agent's own decisions and the
//! client's own choice of view meet the compiled contracts.
//!
//! `SIMULATION_SEEDS=0..2000` chooses the schedules. A failure names its seed, which replays it.

mod chain;
mod dishonest;
mod founding;
mod honest;
mod joint;
mod reader;
mod world;

use std::ops::Range;

use self::world::{Tally, World};

const DEFAULT_SEEDS: Range<u64> = 0..12;

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("SIMULATION_SEEDS") else { return DEFAULT_SEEDS };
    let (from, to) = range.split_once("..").expect("SIMULATION_SEEDS is FROM..TO");
    from.parse().expect("a seed")..to.parse().expect("a seed")
}

#[tokio::test]
async fn honest_members_never_dispute_and_bring_the_board_to_the_tip() {
    let mut tally = Tally::default();
    for seed in seeds() {
        let mut world = World::new(seed, |_| 0, &mut tally);
        world.storm().await;
        world.calm().await;
        assert_eq!(world.disputes().await, [], "seed {seed}");
        assert_eq!(world.fresh_height().await, Some(world.tip), "seed {seed}");
    }
    println!("all honest: {tally:?}");
    assert!(tally.reorgs > 0 && tally.restarts > 0 && tally.replays > 0 && tally.reverted > 0);
    assert!(tally.rotations > 0 && tally.accepted_from_fewer > 0);
}

async fn with_liars(liars: fn(usize) -> usize) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds() {
        let mut world = World::new(seed, liars, &mut tally);
        world.storm().await;
        world.calm().await;
        world.check_disputes().await;
    }
    assert!(tally.false_views > 0 && tally.honest_disputes > 0);
    assert!(tally.accepted > 0 && tally.rotations > 0);
    tally
}

#[tokio::test]
async fn one_honest_member_gets_every_false_view_disputed_and_no_client_accepts_one() {
    println!("one honest: {:?}", with_liars(|members| members - 1).await);
}

#[tokio::test]
async fn a_client_that_allows_for_the_liars_accepts_no_false_view_from_fewer_members() {
    let tally = with_liars(|members| members / 2).await;
    println!("half honest: {tally:?}");
    assert!(tally.accepted_from_fewer > 0);
}
