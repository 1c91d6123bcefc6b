//! Which view to believe. It is public only so that the simulation can run it on any chain state.

use std::time::Duration;

use porthole_board::abi::{Progress, Survey};
use porthole_board::{Account, Board, ChainState, Trust};
use porthole_proof::Hash;

use crate::{CounterClaim, Dispute, Error, Policy, View};

const MAX_ROTATIONS: usize = 16;

/// The board as it bears on one policy, found free of disputes.
pub struct Choice<'a, S> {
    trust: &'a Trust,
    policy: &'a Policy,
    board: Board<'a, S>,
    keys: Vec<Account>,
    survey: Survey,
    needed: usize,
    now: u64,
}

impl<'a, S: ChainState> Choice<'a, S> {
    /// Reads disputes at `latest`, and views and endorsements at `settled`.
    pub async fn read(
        trust: &'a Trust,
        policy: &'a Policy,
        settled: &'a S,
        latest: &S,
        now: u64,
    ) -> Result<Self, Error> {
        let (keys, at_block) = (trust.keys(), policy.at_block.unwrap_or(u64::MAX));
        let needed = policy.needed(keys.len())?;
        let (board, newest_board) =
            (Board::new(settled, trust.board), Board::new(latest, trust.board));
        let (survey, newest) =
            tokio::join!(board.survey(&keys, at_block), newest_board.survey(&keys, at_block));

        let newest = newest?;
        if newest.viewsInRange == 0 {
            return Err(no_view(match policy.at_block {
                Some(block) => format!("none had been published by Ethereum block {block}"),
                None => "none has been published".into(),
            }));
        }
        if newest.segment.taintedFrom < newest.viewsInRange {
            return Err(Error::Disputed(evidence(trust, &newest_board, &newest).await?.into()));
        }
        let survey = match survey {
            Err(porthole_board::Error::NoContract(_)) => {
                return Err(no_view("the board is not final yet"));
            }
            survey => survey?,
        };
        if survey.blockNumber > newest.blockNumber {
            return Err(Error::Ethereum(
                "the node's latest block is behind its finalized one".into(),
            ));
        }
        if survey.viewsInRange == 0 || survey.segmentId != newest.segmentId {
            return Err(no_view("no view of the board's current segment is final yet"));
        }
        // A slow clock must not make a view look younger than the chain knows it to be.
        let now = now.max(newest.timestamp);
        Ok(Self { trust, policy, board, keys, survey, needed, now })
    }

    /// The newest view that meets the policy.
    pub async fn newest(&self) -> Result<View, Error> {
        let Survey { progress, segment, viewsInRange, .. } = &self.survey;
        let ends = progress.iter().map(|progress| progress.endorsedEnd);
        let end = nth_highest(ends, self.needed).unwrap_or(0).min(*viewsInRange);
        if end <= segment.first {
            let silent = self.names(|progress| !progress.endorses(segment.first)).join(", ");
            let needed = self.needed;
            return Err(no_view(format!(
                "none has {needed} endorsements; nothing yet from {silent}"
            )));
        }
        let view = self.fresh_view(end - 1).await?;
        self.refuse_rollback(&view).await?;
        Ok(view)
    }

    /// The view at `height`, if it is `newest` or an earlier one that `newest` is chained on.
    pub async fn at_height(&self, height: u64, newest: &View) -> Result<View, Error> {
        match self.board.find_by_height(self.survey.segmentId, height).await? {
            Some(index) if index <= newest.index => self.fresh_view(index).await,
            Some(_) => {
                Err(no_view(format!("the one at height {height} is too new or lacks endorsements")))
            }
            None if height > newest.height => {
                Err(no_view(format!("there is none yet at height {height}")))
            }
            None => Err(Error::InvalidProof(match self.survey.segmentId {
                0 => format!("the board has no view at height {height}"),
                _ => format!(
                    "the board has had no view at height {height} since it resumed; to check a proof \
                     from before, read at an Ethereum block of that time (--at-block)"
                ),
            })),
        }
    }

    async fn fresh_view(&self, index: u32) -> Result<View, Error> {
        let stored = self.board.view(index).await?;
        let claims = self.survey.progress.iter().filter_map(|progress| progress.current_at(index));
        let ago = |time| Duration::from_secs(self.now.saturating_sub(time));
        let view = View {
            index,
            height: stored.height,
            digest: Hash(stored.digest.0),
            ethereum_block: stored.blockNumber,
            published_ago: ago(stored.timestamp),
            age: nth_highest(claims, self.needed).map(ago),
            endorsers: self.names(|progress| progress.endorses(index)),
        };
        let height = view.height;
        match (self.policy.max_age, view.age) {
            (Some(_), None) => {
                Err(no_view(format!("too few members say when height {height} was current")))
            }
            (Some(limit), Some(age)) if age > limit => Err(no_view(format!(
                "height {height} was last known to be current {} s ago, and the limit is {} s",
                age.as_secs(),
                limit.as_secs()
            ))),
            _ => Ok(view),
        }
    }

    /// A segment may start at any height, and an honest member's endorsement of the tip also covers
    /// the true but old views before it. So dishonest members could dispute, resume, republish an
    /// old state and endorse only that. A height that met the policy in an earlier segment was
    /// reached, whatever became of its view.
    async fn refuse_rollback(&self, view: &View) -> Result<(), Error> {
        for id in (0..self.survey.segmentId).rev() {
            let (segment, mut ends) = (self.board.segment(id).await?, Vec::new());
            for (&key, progress) in self.keys.iter().zip(self.board.progress(id, &self.keys).await?)
            {
                ends.extend(self.seat_end(key, progress.endorsedEnd, id, segment.first).await?);
            }
            let vouching = self.needed.min(ends.len());
            let mut end = nth_highest(ends.into_iter(), vouching).unwrap_or(0);
            // On the word of one member, or of too few, an invented height would refuse for ever.
            if vouching < self.needed.max(2) {
                end = end.min(segment.taintedFrom);
            }
            if end <= segment.first {
                continue;
            }
            let (height, reached) = (view.height, self.board.view(end - 1).await?.height);
            if height < reached {
                return Err(no_view(format!(
                    "the board has gone back to height {height} from {reached}"
                )));
            }
        }
        Ok(())
    }

    /// How far a key, or an earlier holder of its seat, endorsed the closed segment that starts at
    /// view `first`. Otherwise the rotation that follows a dispute would wipe out what was agreed.
    /// `None` if the seat came too late to take part.
    async fn seat_end(
        &self,
        mut key: Account,
        mut end: u32,
        segment: u32,
        first: u32,
    ) -> Result<Option<u32>, Error> {
        for _ in 0..MAX_ROTATIONS {
            if end > 0 {
                return Ok(Some(end));
            }
            let tenure = self.board.committee().await?.tenure(key).await?;
            if tenure.joinedAt <= first {
                return Ok(Some(0));
            }
            if tenure.predecessor.is_zero() {
                break;
            }
            key = tenure.predecessor;
            end = self.board.progress(segment, &[key]).await?[0].endorsedEnd;
        }
        Ok(None)
    }

    fn names(&self, wanted: impl Fn(&Progress) -> bool) -> Vec<String> {
        names(self.trust, &self.survey, wanted)
    }
}

fn no_view(reason: impl Into<String>) -> Error {
    Error::NoView(reason.into())
}

fn names(trust: &Trust, survey: &Survey, wanted: impl Fn(&Progress) -> bool) -> Vec<String> {
    let members = trust.members.iter().zip(&survey.progress);
    members
        .filter(|(_, progress)| wanted(progress))
        .map(|(member, _)| trust.name_of(member.address))
        .collect()
}

/// The value that at least `n` of `values` reach.
fn nth_highest<T: Ord>(values: impl Iterator<Item = T>, n: usize) -> Option<T> {
    let mut values: Vec<T> = values.collect();
    values.sort_unstable();
    values.into_iter().nth_back(n.checked_sub(1)?)
}

async fn evidence(
    trust: &Trust,
    board: &Board<'_, impl ChainState>,
    survey: &Survey,
) -> Result<Dispute, Error> {
    let index = survey.segment.taintedFrom;
    let (view, first, recent) = tokio::try_join!(
        board.view(index),
        board.first_dispute_of(index),
        board.recent_disputes()
    )?;
    let later = recent.iter().filter(|dispute| dispute.viewIndex == index && **dispute != first);
    let claims = [&first].into_iter().chain(later);
    Ok(Dispute {
        height: view.height,
        digest: Hash(view.digest.0),
        endorsers: names(trust, survey, |progress| progress.endorses(index)),
        claims: claims
            .map(|dispute| CounterClaim::new(dispute, trust.name_of(dispute.reporter)))
            .collect(),
    })
}
