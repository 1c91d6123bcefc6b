//! When to look for the next block, for a reader that pays for each call.

use std::time::Duration;

use tokio::time::Instant;

use crate::block::Head;

/// Ethereum's slot. No chain that Porthole knows has longer ones.
const LONGEST_GAP: Duration = Duration::from_secs(12);
/// Someone who polls often wants little delay, even if the chain's blocks turn out irregular.
const MOST_POLLS_SKIPPED: u32 = 6;

/// Expects each block as long after the last as that came after the one before.
pub struct Cadence {
    poll_interval: Duration,
    last: Option<Head>,
    next_due: Instant,
}

impl Cadence {
    /// Once a block is due, it is looked for every `poll_interval`.
    pub fn new(poll_interval: Duration) -> Self {
        Self { poll_interval, last: None, next_due: Instant::now() }
    }

    /// Notes the latest block, which was asked for at `asked_at`.
    pub fn saw(&mut self, head: &Head, asked_at: Instant) {
        let Some(last) = self.last.replace(*head).filter(|last| last.number < head.number) else {
            return;
        };
        let seconds = head.timestamp.saturating_sub(last.timestamp) / (head.number - last.number);
        let gap = Duration::from_secs(seconds)
            .min(LONGEST_GAP)
            .min(self.poll_interval * MOST_POLLS_SKIPPED);
        // A little early, so that a block that was seen late is not followed by others seen as late.
        self.next_due = asked_at + gap.saturating_sub(self.poll_interval / 4);
    }

    /// When the next block is worth looking for.
    pub fn next_due(&self) -> Instant {
        self.next_due
    }

    /// When to wake next: after a poll's interval, or sooner if the block is due by then.
    pub fn next_wake(&self, now: Instant) -> Instant {
        let usual = now + self.poll_interval;
        if self.next_due > now { usual.min(self.next_due) } else { usual }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The polls in a day, and the longest that a block went unseen.
    fn day(block_millis: u64) -> (u32, Duration) {
        let (mut cadence, start) = (Cadence::new(Duration::from_secs(2)), Instant::now());
        let (mut now, mut polls, mut seen, mut longest) = (start, 0, 0, 0);
        while now - start < Duration::from_secs(86_400) {
            if now >= cadence.next_due() {
                // Each block reaches the node up to a second and a half into its slot.
                let arrival = |number: u64| number * block_millis + number * 7919 % 1500;
                let millis = (now - start).as_millis() as u64;
                let number =
                    (seen..).take_while(|&next| arrival(next) <= millis).last().unwrap_or(0);
                if number > seen {
                    longest = longest.max(millis - arrival(seen + 1));
                }
                let (timestamp, hash) = (number * block_millis / 1000, Default::default());
                let head = Head {
                    number,
                    number_in_contracts: number,
                    hash,
                    timestamp,
                    base_fee: 0,
                    gas_limit: None,
                };
                cadence.saw(&head, now);
                (polls, seen) = (polls + 1, number);
            }
            now = cadence.next_wake(now);
        }
        (polls, Duration::from_millis(longest))
    }

    #[test]
    fn slow_blocks_take_under_two_polls_each_and_are_seen_promptly() {
        let (polls, longest) = day(12_000);
        assert!((7200..12_000).contains(&polls) && longest.as_secs() < 3, "{polls} {longest:?}");
    }

    #[test]
    fn fast_blocks_are_seen_as_promptly() {
        assert!(day(2000).1.as_secs() < 3);
    }
}
