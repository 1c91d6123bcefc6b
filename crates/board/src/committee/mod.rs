//! `ManagementCommittee`: the members, their schedule, and the proposals that change them.

mod bindings;
mod model;
mod read;

pub(crate) use self::bindings::explain;
pub use self::model::{
    Change, Governance, Member, Proposal, Schedule, Standing, Strategy, Tenure, Vote,
};
pub use self::read::Committee;
pub(crate) use self::read::keys_question;
