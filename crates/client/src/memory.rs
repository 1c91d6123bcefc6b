//! What a finder of views keeps between reads.

use porthole_board::Account;
use porthole_board::history::{SegmentRecord, Succession};

#[derive(Default)]
pub(crate) struct Memory {
    /// The view that was chosen last. The next is likely to be just after it.
    pub(crate) view: u32,
    era: Option<Era>,
    /// What has been read in that era.
    histories: Vec<(Succession, Vec<SegmentRecord>)>,
}

/// While this stays the same, so does all of the history that the choice uses.
#[derive(Clone, PartialEq)]
pub(crate) struct Era {
    pub(crate) segment: u32,
    pub(crate) first_view: u32,
    pub(crate) disputes: u32,
    pub(crate) committee: Vec<Account>,
}

impl Memory {
    /// The histories of `era`. Those of any other are forgotten.
    pub(crate) fn histories(&mut self, era: &Era) -> &mut Vec<(Succession, Vec<SegmentRecord>)> {
        if self.era.replace(era.clone()).as_ref() != Some(era) {
            self.histories.clear();
        }
        &mut self.histories
    }
}
