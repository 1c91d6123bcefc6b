use std::time::Duration;

use porthole_board::abi::{Currency, Strategy, View};

use super::*;
use crate::duty::Sighting;

/// The head, at height 20, was published at this time, and all that follows is seen from it on.
const START: u64 = 10_000;

/// Four members, rounds of 10 blocks, a longest delay of 100 s, a heartbeat of 1000 s and cover
/// after 30 s. All have endorsed the head and claimed it current at `START`.
struct Scene {
    policy: Policy,
    patience: Patience,
    timeline: Timeline,
    progress: Vec<Progress>,
    head: TrueView,
    suspect: Option<Suspect>,
    claim_changed_at: Option<u64>,
}

fn view(height: u64) -> View {
    let (digest, hash) = (B256::repeat_byte(1), B256::repeat_byte(2));
    View { height, digest, rollingHash: hash, blockNumber: 1, timestamp: START, segment: 0 }
}

impl Scene {
    fn new(strategy: Strategy, stored: u64, peer: u64) -> Self {
        let claim = |time| Currency { viewIndex: 1, currentAt: time };
        let progress = Progress { endorsedEnd: 2, claims: [claim(START), claim(0), claim(0)] };
        let mut timeline = Timeline::default();
        timeline.record(START, stored, Some(Sighting { height: peer, at: START }));
        Self {
            policy: Policy {
                interval: 10,
                longestDelay: 100,
                heartbeat: 1000,
                strategy: strategy as u8,
                faults: 1,
            },
            patience: Patience { cover_after: Duration::from_secs(30), ..Patience::default() },
            timeline,
            progress: vec![progress; 4],
            head: TrueView { index: 1, view: view(20), basis: B256::repeat_byte(3) },
            suspect: None,
            claim_changed_at: None,
        }
    }

    fn sight(&mut self, height: u64, elapsed: u64) {
        let at = START + elapsed;
        self.timeline.record(at, self.timeline.height(), Some(Sighting { height, at }));
    }

    /// The height that each member attests `elapsed` seconds on, or 0.
    fn owed(&self, elapsed: u64) -> [u64; 4] {
        [0, 1, 2, 3].map(|seat| {
            let round = Round {
                now: START + elapsed,
                policy: &self.policy,
                patience: &self.patience,
                timeline: &self.timeline,
                progress: &self.progress,
                seat,
                seed: B256::ZERO,
                newest_true: Some(&self.head),
                all_true: self.suspect.is_none(),
                latest_claim: latest_claim(START + elapsed, self.suspect.as_ref()),
                claim_changed_at: self.claim_changed_at,
            };
            round.owed().map_or(0, |attest| attest.height)
        })
    }
}

#[test]
fn all_members_publish_the_latest_round_at_once() {
    assert_eq!(Scene::new(Strategy::AllMembers, 47, 47).owed(0), [40; 4]);
}

#[test]
fn every_round_skips_none_however_late() {
    let mut scene = Scene::new(Strategy::AllMembers, 47, 900);
    scene.patience.every_round = true;
    assert_eq!([scene.owed(0), scene.owed(5000)], [[30; 4]; 2]);
}

#[test]
fn every_round_waits_for_a_round_that_the_peer_has() {
    for (peer, height) in [(29, 23), (30, 0)] {
        let mut scene = Scene::new(Strategy::AllMembers, 23, peer);
        scene.patience.every_round = true;
        assert_eq!(scene.owed(5000), [height; 4]);
    }
}

#[test]
fn subcommittees_take_turns_and_the_rest_cover_one_by_one() {
    let third = Scene::new(Strategy::RoundRobin, 30, 30);
    assert_eq!(
        [third.owed(29), third.owed(30), third.owed(60)],
        [[0, 0, 30, 30], [30, 0, 30, 30], [30; 4]]
    );
    assert_eq!(Scene::new(Strategy::RoundRobin, 40, 40).owed(0), [40, 40, 0, 0]);
}

#[test]
fn a_late_endorser_is_covered_for_until_the_subcommittee_is_full() {
    let mut scene = Scene::new(Strategy::RoundRobin, 20, 20);
    (1..4).for_each(|seat| scene.progress[seat].endorsedEnd = 1);
    assert_eq!([scene.owed(0), scene.owed(30)], [[0, 20, 0, 0], [0, 20, 20, 0]]);
    scene.progress[2].endorsedEnd = 2;
    assert_eq!(scene.owed(60), [0, 20, 0, 0]);
}

#[test]
fn blocks_short_of_a_round_wait_for_the_longest_delay() {
    let scene = Scene::new(Strategy::AllMembers, 23, 23);
    assert_eq!([scene.owed(99), scene.owed(100)], [[0; 4], [23; 4]]);
}

#[test]
fn a_member_that_is_catching_up_publishes_only_timed_views() {
    let scene = Scene::new(Strategy::AllMembers, 47, 900);
    assert_eq!([scene.owed(99), scene.owed(100)], [[0; 4], [47; 4]]);
}

#[test]
fn nothing_is_chained_on_a_view_that_the_member_cannot_confirm() {
    let mut scene = Scene::new(Strategy::AllMembers, 47, 47);
    scene.suspect = Some(case(None, u32::MAX).suspect);
    assert_eq!(scene.owed(5000), [0; 4]);
}

#[test]
fn an_idle_ledger_gets_a_heartbeat_only_while_the_peer_answers() {
    let mut scene = Scene::new(Strategy::RoundRobin, 20, 20);
    assert_eq!(scene.owed(900), [0; 4]);
    scene.sight(20, 899);
    assert_eq!([scene.owed(899), scene.owed(900)], [[0; 4], [20; 4]]);
}

#[test]
fn a_view_that_the_ledger_has_left_behind_gets_no_heartbeat() {
    let mut scene = Scene::new(Strategy::AllMembers, 20, 20);
    scene.sight(21, 900);
    assert_eq!(scene.owed(900), [0; 4]);
}

#[test]
fn nor_does_one_that_the_board_has_left_behind_whatever_the_peer_says() {
    let mut scene = Scene::new(Strategy::AllMembers, 20, 20);
    scene.suspect = Some(case(None, u32::MAX).suspect);
    scene.sight(20, 900);
    assert_eq!(scene.owed(900), [0; 4]);
}

#[test]
fn a_fast_clock_does_not_send_heartbeats_back_to_back() {
    let mut scene = Scene::new(Strategy::AllMembers, 20, 20);
    scene.sight(20, 5000);
    scene.claim_changed_at = Some(START + 5000);
    assert_eq!([scene.owed(5499), scene.owed(5500)], [[0; 4], [20; 4]]);
}

fn case(own_digest: Option<B256>, tainted_from: u32) -> Case {
    Case {
        suspect: Suspect { index: 2, view: view(30), own_digest, since: START },
        tainted_from,
        may_dispute: true,
    }
}

#[test]
fn a_wrong_digest_is_disputed_at_once_unless_an_earlier_dispute_covers_it() {
    let owes = |case| owes_dispute(&case, &Timeline::default(), &Patience::default());
    let own = Some(B256::repeat_byte(9));
    assert_eq!(
        [u32::MAX, 3, 2, 1].map(|tainted| owes(case(own, tainted))),
        [true, true, true, false]
    );
    assert!(!owes(Case { may_dispute: false, ..case(own, u32::MAX) }));
}

#[test]
fn a_missing_height_is_disputed_only_after_the_peer_has_stayed_below_it_for_the_whole_grace() {
    let mut scene = Scene::new(Strategy::AllMembers, 20, 20);
    scene.patience.missing_height_grace = Duration::from_secs(200);
    let owes =
        |scene: &Scene| owes_dispute(&case(None, u32::MAX), &scene.timeline, &scene.patience);
    scene.sight(29, 200);
    assert!(!owes(&scene));
    scene.sight(29, 201);
    assert!(owes(&scene));
    scene.sight(30, 202);
    assert!(!owes(&scene), "the peer has the block, and only the agent lags");
}
