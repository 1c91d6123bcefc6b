//! Reading through a joint board, where the client checks the members' signatures itself.

pub(crate) mod choice;
pub(crate) mod find;
