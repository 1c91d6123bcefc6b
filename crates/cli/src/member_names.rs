//! Everyone who is or was on the committee, for putting names to keys.

use porthole_board::committee::Member;
use porthole_board::{Account, BlockState, Committee, Error};
use porthole_files::printable_excerpt;

pub(crate) struct MemberNames {
    pub(crate) current: Vec<Member>,
    former: Vec<Member>,
}

impl MemberNames {
    pub(crate) async fn read(committee: &Committee<'_, BlockState>) -> Result<Self, Error> {
        let (current, former) = tokio::try_join!(committee.members(), committee.former_members())?;
        Ok(Self { current, former })
    }

    pub(crate) fn keys(&self) -> Vec<Account> {
        self.all().map(|member| member.key).collect()
    }

    /// The MSP id, fit to print. A former key of an id that has had several is told by its address.
    pub(crate) fn name(&self, key: Account) -> String {
        let Some(member) = self.all().find(|member| member.key == key) else {
            return key.to_string();
        };
        let shared = self.all().any(|other| other.msp_id == member.msp_id && other.key != key);
        let id = printable_excerpt(&member.msp_id);
        if shared && self.former.contains(member) {
            format!("{id}@{:.8}", key.to_string())
        } else {
            id
        }
    }

    fn all(&self) -> impl Iterator<Item = &Member> {
        self.current.iter().chain(&self.former)
    }
}
