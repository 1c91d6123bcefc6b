//! One pass over a joint board: audit, dispute, and then relay.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use porthole_board::joint::{Certified, ConflictReport, Epoch, JointBoard, Record};
use porthole_board::{Account, Call, ChainState, CurrencyClaim, Error, Progress, Segment};
use porthole_proof::Hash;

use super::audit::{Doubt, JointAuditor};
use super::outline::Outline;
use super::pool::Pool;
use super::relay::{Relay, Turn};
use crate::duty::accuse::{Accuser, Reviewer};
use crate::duty::grace::Waits;
use crate::duty::inputs::{Clocks, OwnLedger, PassError, Publishing};
use crate::duty::pass::Pass;
use crate::duty::timeline::{Sighting, Timeline};

/// How many epochs back the newest view that all signed is looked for.
const EPOCHS_BACK: u32 = 8;
/// So many records are checked newest first, and before any others.
const NEWEST: u32 = 4;
const MAX_REMEMBERED: usize = 1024;
/// A certificate's gas under Osaka's rules. The sender adds a margin that covers later forks'.
const BASE_GAS: u64 = 120_000;
const SIGNER_GAS: u64 = 6_000;

/// What a member owes a joint board. Nothing in it is the member's to sign but a report.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the segment is the record's")]
pub enum JointDuty {
    /// The dispute that first taints a segment.
    Dispute { report: ConflictReport, segment: u32 },
    /// A dispute of a false view in a segment that is tainted already, to put it on record.
    Accuse { report: ConflictReport, segment: u32 },
    /// A certificate that is due, with its gas if a node could not estimate that.
    Relay { call: Call, height: u64, gas: Option<u64> },
}

impl JointDuty {
    /// Of what a pass found and what is to be relayed: a dispute, then the relay, and last an accusation.
    pub fn most_pressing(of_pass: Option<Self>, relay: Option<Self>) -> Option<Self> {
        match of_pass {
            Some(Self::Dispute { .. }) => of_pass,
            _ => relay.or(of_pass),
        }
    }
}

/// What one pass found.
pub struct JointPass {
    /// What it has in common with a pass over the chained board. Its duty is never to relay.
    pub pass: Pass<JointDuty>,
    /// The current epoch.
    pub outline: Outline,
    /// The true records that it came upon for the first time, whose certificates the agent should keep.
    pub confirmed: Vec<Record>,
}

/// One member's watch on one joint board. With no key it only checks the records.
pub struct JointWatcher {
    board: Account,
    key: Option<Account>,
    publishing: Publishing,
    timeline: Timeline,
    auditor: JointAuditor,
    accuser: Accuser,
    relay: Relay,
    /// As of the last pass.
    signed_by_all: u64,
    /// The records that were lately found true.
    confirmed: BTreeMap<u32, Record>,
}

impl JointWatcher {
    /// Of what came before a restart, it needs only `waits`.
    pub fn new(board: Account, key: Option<Account>, publishing: Publishing, waits: Waits) -> Self {
        let (timeline, auditor, relay, confirmed) = Default::default();
        Self {
            board,
            key,
            publishing,
            timeline,
            auditor,
            accuser: Accuser::new(waits),
            relay,
            signed_by_all: 0,
            confirmed,
        }
    }

    /// What to keep for the next start.
    pub fn waits(&self) -> &Waits {
        &self.accuser.waits
    }

    /// How far it has checked the board.
    pub fn auditor(&self) -> &JointAuditor {
        &self.auditor
    }

    /// Goes on from where an earlier watcher had got on this board, with the same ledger.
    pub fn resume(&mut self, auditor: JointAuditor) {
        self.auditor = auditor;
    }

    /// Notes the store's height, and the peer's latest word on the ledger's.
    pub fn observe(&mut self, now: u64, stored: u64, sighting: Option<Sighting>) {
        self.timeline.record(now, stored, sighting);
        self.accuser.waits.reach(stored);
    }

    /// Checks the board at one block. It also checks some old records, if it `may_go_back`.
    pub async fn pass(
        &mut self,
        chain: &impl ChainState,
        ledger: &impl OwnLedger,
        clocks: Clocks,
        may_go_back: bool,
    ) -> Result<JointPass, PassError> {
        let board = JointBoard::new(chain, self.board);
        let (common, committee) = (board.common(), board.common().committee());
        let (epoch, segment, schedule, disputes) = tokio::try_join!(
            board.current_epoch(),
            common.current_segment(),
            committee.schedule(),
            common.dispute_count(),
        )?;
        let (heads, (mut records, progress), signed_by_all) = tokio::try_join!(
            board.newest_signed_by(&epoch.roster, epoch.majority(), epoch.first..u32::MAX),
            self.auditor.next(&board, epoch.end, may_go_back, (clocks.now, self.timeline.height())),
            signed_by_all(&board, &epoch),
        )?;
        self.signed_by_all = signed_by_all;
        records.extend(heads.iter().cloned());
        let is_pressing = |record: &Record| {
            epoch.end - record.index.min(epoch.end) <= NEWEST || heads.contains(record)
        };
        records.sort_by_key(|record| match is_pressing(record) {
            true => (0, u32::MAX - record.index),
            false => (1, record.index),
        });
        records.dedup();

        let is_member = epoch.roster.iter().any(|&key| Some(key) == self.key);
        let own = heads.iter().filter(|head| head.signers.iter().any(|&key| Some(key) == self.key));
        let own = own.max_by_key(|head| head.current_at);
        let mut pass = Pass {
            duty: None,
            head: heads.iter().max_by_key(|head| head.index).map(Record::as_view),
            halted: segment.first_disputed.is_some(),
            contradicted: false,
            false_views: Vec::new(),
            awaited: None,
            unchecked: None,
            audited_below: 0,
            in_step: signed_by_all <= self.timeline.height()
                || !self.timeline.lags_by_more_than(schedule.interval.into()),
            own: is_member.then(|| Progress {
                endorsed: own.map(|own| own.index),
                claims: Vec::from_iter(
                    own.map(|own| CurrencyClaim { view: own.index, current_at: own.current_at }),
                ),
            }),
            disputes,
        };
        let (mut confirmed, mut is_whole) = (Vec::new(), true);
        for record in &records {
            if self.confirmed.get(&record.index) == Some(record) {
                continue;
            }
            let own_digest = ledger.digest(record.view.height).await.map_err(PassError::Store)?;
            let doubt = if own_digest == Some(record.view.digest) {
                confirmed.push(record.clone());
                None
            } else if ledger.is_gone(record.view.height, own_digest) {
                pass.unchecked = pass.unchecked.max(Some(record.view.height));
                None
            } else {
                let suspect = (self.first_of_view(record, &records), own_digest);
                self.review(&board, &segment, suspect, ledger, &mut pass, clocks.now).await?
            };
            self.auditor.note(record, doubt, clocks.now);
            // The older records may each cost a digest.
            if matches!(pass.duty, Some(JointDuty::Dispute { .. })) {
                is_whole = false;
                break;
            }
        }
        pass.false_views.sort_by_key(|view| Reverse(view.index));
        pass.false_views.dedup();
        if is_whole {
            self.auditor.advance(progress);
            pass.audited_below = self.auditor.audited_below(epoch.end);
        }
        self.remember(&confirmed);
        let judged = |head: Record| {
            let is_true = self.confirmed.get(&head.index) == Some(&head);
            (head, is_true)
        };
        let heads = heads.into_iter().map(judged).collect();
        let outline = Outline { epoch, schedule, heads, signed_by_all, block_time: clocks.block };
        Ok(JointPass { pass, outline, confirmed })
    }

    /// The certificate that it is this member's turn to send, if any.
    pub fn relay(&mut self, outline: &Outline, pool: &Pool, now: u64) -> Option<JointDuty> {
        let key = self.key.filter(|key| outline.epoch.roster.contains(key))?;
        let turn =
            Turn { key, outline, publishing: &self.publishing, timeline: &self.timeline, now };
        let certified: Certified = self.relay.owed(pool, &turn)?;
        let call = certified.call(self.board, &outline.epoch.roster);
        // On a chain that makes blocks only on demand, a heartbeat is no newer at the latest block.
        let (height, signers) = (certified.view.height, certified.by_key.len());
        let is_as_new = |head: &Record| {
            head.signers.len() == signers && head.rank() >= (height, outline.block_time)
        };
        let gas =
            outline.true_heads().any(is_as_new).then_some(BASE_GAS + SIGNER_GAS * signers as u64);
        Some(JointDuty::Relay { call, height, gas })
    }

    /// A key can dispute a view only once, and that taints no earlier record than the one it names.
    fn first_of_view<'r>(&self, record: &'r Record, others: &'r [Record]) -> &'r Record {
        let is_disputable = |other: &&Record| {
            other.view == record.view && self.key.is_none_or(|key| !other.signers.contains(&key))
        };
        others.iter().filter(is_disputable).min_by_key(|other| other.index).unwrap_or(record)
    }

    /// Deals with a record that is not known to be true, and says whether to come back to it.
    async fn review(
        &mut self,
        board: &JointBoard<'_, impl ChainState>,
        current: &Segment,
        (record, own_digest): (&Record, Option<Hash>),
        ledger: &impl OwnLedger,
        pass: &mut Pass<JointDuty>,
        now: u64,
    ) -> Result<Option<Doubt>, Error> {
        let (common, view, is_current) =
            (board.common(), record.as_view(), record.segment == current.id);
        let doubt = if own_digest.is_some() { Doubt::False } else { Doubt::Ahead };
        if own_digest.is_some() {
            pass.false_views.push(view);
            pass.contradicted |= is_current;
        }
        let reviewer = Reviewer {
            key: self.key,
            is_on_committee: pass.own.is_some(),
            current_segment: current.id,
            ledger,
            timeline: &self.timeline,
            grace: self.publishing.missing_height_grace,
            now,
        };
        let segment = common.segment(record.segment).await?;
        let is_barred = match self.key {
            Some(key) => {
                record.signers.contains(&key) || common.has_disputed(record.index, key).await?
            }
            None => false,
        };
        if is_barred || !reviewer.owes_dispute(&common, &segment, &view, own_digest).await? {
            // A reorg may undo the dispute, and a height that is ahead may yet prove true.
            return Ok(own_digest.map_or(Some(Doubt::Dormant), |_| is_current.then_some(doubt)));
        }
        // A peer below a view that all signed is syncing again, and its silence shows nothing.
        let is_syncing =
            self.timeline.last_sighting().is_none_or(|it| it.height < self.signed_by_all);
        let awaited = (own_digest.is_none() && !is_syncing)
            .then(|| self.accuser.wait_for(view, &reviewer))
            .flatten();
        pass.awaited = pass.awaited.or(awaited);
        let is_false = own_digest.is_some()
            || awaited.is_some_and(|awaited| awaited.seconds_below > reviewer.grace.as_secs());
        if is_false && self.key.is_some() {
            let report = ConflictReport { index: record.index, view: record.view, own_digest };
            // Liars choose how many false records there are, so only the first is worth any price.
            pass.duty = match segment.first_disputed {
                None => Some(JointDuty::Dispute { report, segment: segment.id }),
                Some(_) => Some(JointDuty::Accuse { report, segment: segment.id }),
            };
        }
        Ok(Some(doubt))
    }

    fn remember(&mut self, confirmed: &[Record]) {
        self.confirmed.extend(confirmed.iter().map(|record| (record.index, record.clone())));
        // The heads were among the records that this pass looked at, and an old one must stay known.
        while self.confirmed.len() > MAX_REMEMBERED {
            let is_older = |index: &&u32| confirmed.iter().all(|record| record.index != **index);
            let Some(&oldest) = self.confirmed.keys().find(is_older) else { return };
            self.confirmed.remove(&oldest);
        }
    }
}

/// The height of the newest view that a whole roster signed, or zero. An earlier roster counts only if
/// it holds most of today's, so that one of liars alone cannot silence those who replace them.
async fn signed_by_all(
    board: &JointBoard<'_, impl ChainState>,
    current: &Epoch,
) -> Result<u64, Error> {
    for id in (current.id.saturating_sub(EPOCHS_BACK)..=current.id).rev() {
        let Epoch { roster, first, end, .. } = board.epoch(id).await?;
        if roster.iter().filter(|key| current.roster.contains(key)).count() < current.majority() {
            break;
        }
        // The question stays the same as the current epoch grows.
        let indexes = first..if id == current.id { u32::MAX } else { end };
        if let Some(record) = board.newest_signed_by(&roster, roster.len(), indexes).await?.first()
        {
            return Ok(record.view.height);
        }
    }
    Ok(0)
}
