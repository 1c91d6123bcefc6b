use std::time::Duration;

use porthole_board::committee::Strategy;
use porthole_board::{CurrencyClaim, View};

use super::*;
use crate::duty::timeline::Sighting;

/// The head, at height 20, was published at this time, and all that follows is seen from it on.
const START: u64 = 10_000;

/// Four members, rounds of 10 blocks, a longest delay of 100 s, a heartbeat of 1000 s and cover
/// after 30 s. All have endorsed the head and claimed it current at `START`.
struct Scene {
    schedule: Schedule,
    publishing: Publishing,
    timeline: Timeline,
    races: Races,
    segment: Segment,
    progress: Vec<Progress>,
    head: Option<TrueView>,
    suspect: Option<Suspect>,
    floor: u64,
    claim_changed_at: Option<u64>,
}

fn view(index: u32, height: u64) -> View {
    let (digest, rolling_hash) = (Hash([1; 32]), Hash([2; 32]));
    View { index, segment: 0, height, digest, rolling_hash, block: 1, published_at: START }
}

fn true_view(index: u32, height: u64) -> Option<TrueView> {
    Some(TrueView { view: view(index, height), basis: Hash([3; 32]) })
}

fn missing_view() -> Option<Suspect> {
    Some(Suspect { view: view(2, 30), own_digest: None })
}

/// With a claim about each of `views`, newest first.
fn progress(views: &[u32], current_at: u64) -> Progress {
    let claims = views.iter().map(|&view| CurrencyClaim { view, current_at }).collect();
    Progress { endorsed: views.first().copied(), claims }
}

impl Scene {
    fn new(strategy: Strategy, stored: u64, peer: u64) -> Self {
        let mut timeline = Timeline::default();
        timeline.record(START, stored, Some(Sighting { height: peer, at: START }));
        Self {
            schedule: Schedule {
                interval: 10,
                longest_delay: 100,
                heartbeat: 1000,
                strategy,
                faults: 1,
            },
            publishing: Publishing {
                cover_after: Duration::from_secs(30),
                ..Publishing::default()
            },
            timeline,
            races: Races::default(),
            segment: Segment {
                id: 0,
                first: 0,
                end: 2,
                first_disputed: None,
                seed: Hash::default(),
            },
            progress: vec![progress(&[1], START); 4],
            head: true_view(1, 20),
            suspect: None,
            floor: 0,
            claim_changed_at: None,
        }
    }

    /// In a new, empty segment, after the members had endorsed `floor`.
    fn resumed(stored: u64, floor: u64) -> Self {
        let scene = Self::new(Strategy::AllMembers, stored, stored);
        let segment = Segment { id: 1, first: 2, ..scene.segment };
        Self { segment, progress: vec![Progress::default(); 4], head: None, floor, ..scene }
    }

    fn sight(&mut self, height: u64, elapsed: u64) {
        let at = START + elapsed;
        self.timeline.record(at, self.timeline.height(), Some(Sighting { height, at }));
    }

    /// The height that each member attests `elapsed` seconds on, or 0.
    fn owed(&self, elapsed: u64) -> [u64; 4] {
        [0, 1, 2, 3].map(|seat| self.attest(seat, elapsed).map_or(0, |attest| attest.height))
    }

    fn attest(&self, seat: usize, elapsed: u64) -> Option<Attest> {
        let round = Round {
            now: START + elapsed,
            schedule: &self.schedule,
            publishing: &self.publishing,
            timeline: &self.timeline,
            races: &self.races,
            segment: &self.segment,
            progress: &self.progress,
            seat,
            newest_true: self.head.as_ref(),
            all_true: self.suspect.is_none(),
            floor: self.floor,
            latest_claim: latest_claim(START + elapsed, self.suspect.as_ref()),
            claim_changed_at: self.claim_changed_at,
        };
        round.owed()
    }
}

#[test]
fn all_members_publish_the_latest_round_at_once() {
    assert_eq!(Scene::new(Strategy::AllMembers, 47, 47).owed(0), [40; 4]);
}

#[test]
fn every_round_skips_none_however_late() {
    let mut scene = Scene::new(Strategy::AllMembers, 47, 900);
    scene.publishing.every_round = true;
    assert_eq!([scene.owed(0), scene.owed(5000)], [[30; 4]; 2]);
}

#[test]
fn every_round_waits_for_a_round_that_the_peer_has() {
    for (peer, height) in [(29, 23), (30, 0)] {
        let mut scene = Scene::new(Strategy::AllMembers, 23, peer);
        scene.publishing.every_round = true;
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
    (1..4).for_each(|seat| scene.progress[seat].endorsed = Some(0));
    assert_eq!([scene.owed(0), scene.owed(30)], [[0, 20, 0, 0], [0, 20, 20, 0]]);
    scene.progress[2].endorsed = Some(1);
    assert_eq!(scene.owed(60), [0, 20, 0, 0]);
}

#[test]
fn blocks_short_of_a_round_wait_for_the_longest_delay_and_members_open_it_in_turn() {
    let scene = Scene::new(Strategy::AllMembers, 23, 23);
    let owed = [99, 100, 107, 121].map(|elapsed| scene.owed(elapsed));
    assert_eq!(owed, [[0; 4], [23, 0, 0, 0], [23, 23, 0, 0], [23; 4]]);
}

#[test]
fn a_member_that_is_catching_up_publishes_only_timed_views() {
    let scene = Scene::new(Strategy::AllMembers, 47, 900);
    assert_eq!([scene.owed(99), scene.owed(121)], [[0; 4], [47; 4]]);
}

#[test]
fn nothing_is_chained_on_a_view_that_the_member_cannot_confirm() {
    let mut scene = Scene::new(Strategy::AllMembers, 47, 47);
    scene.suspect = missing_view();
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
    scene.suspect = missing_view();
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

#[test]
fn a_member_endorses_out_of_turn_before_anothers_claims_run_out() {
    let mut scene = Scene::new(Strategy::RoundRobin, 19, 19);
    for (views, out_of_turn) in [(&[2, 1][..], 0), (&[3, 2, 1], 19)] {
        scene.head = true_view(views[0], 19);
        (0..2).for_each(|seat| scene.progress[seat] = progress(views, START));
        assert_eq!(scene.owed(0), [0, 0, out_of_turn, out_of_turn]);
    }
}

#[test]
fn the_member_furthest_behind_endorses_before_the_view_of_all_grows_stale() {
    let mut scene = Scene::new(Strategy::RoundRobin, 19, 19);
    scene.head = true_view(3, 19);
    scene.progress = vec![progress(&[3, 1], START + 800); 4];
    scene.progress[0].claims[1].current_at = START;
    scene.progress[3] = progress(&[2], START + 800);
    assert_eq!([scene.owed(899), scene.owed(900)], [[0; 4], [0, 0, 0, 19]]);
}

#[test]
fn after_each_lost_race_a_member_endorses_more_views_before_it_opens_one() {
    let mut scene = Scene::new(Strategy::AllMembers, 900, 900);
    let mut opened = Vec::new();
    // Another member adds a view in every block, and always gets in first.
    for index in 2..40 {
        let attest = scene.attest(0, 50).unwrap();
        if attest.height == 900 {
            scene.races.enter(index, 900);
            opened.push(index);
        } else {
            scene.progress[0] = progress(&[index - 1], START);
        }
        scene.head = true_view(index, 19 + u64::from(index));
        scene.races.judge(scene.head.as_ref().map(|head| &head.view), &scene.progress[0]);
    }
    assert_eq!(opened, [2, 4, 7, 12, 21, 30, 39]);
}

#[test]
fn a_member_below_what_it_has_endorsed_opens_no_view_and_claims_nothing() {
    let mut scene = Scene::resumed(10, 30);
    assert_eq!(scene.owed(5000), [0; 4]);
    scene.head = true_view(2, 10);
    assert_eq!(
        scene.attest(0, 0).map(|attest| (attest.height, attest.current_at)),
        Some((10, None))
    );
}

#[test]
fn what_a_syncing_peer_said_is_no_claim_about_a_later_view() {
    let mut scene = Scene::resumed(10, 30);
    scene.timeline.record(START + 5, 30, Some(Sighting { height: 35, at: START + 5 }));
    assert_eq!(
        scene.attest(0, 5).map(|attest| (attest.height, attest.current_at)),
        Some((30, None))
    );
}

#[test]
fn after_a_resume_members_go_on_from_the_tip() {
    for every_round in [false, true] {
        for (floor, height) in [(0, 40), (40, 40), (43, 47)] {
            let mut scene = Scene::resumed(47, floor);
            scene.publishing.every_round = every_round;
            assert_eq!(scene.owed(0), [height; 4]);
        }
    }
}
