//! Follows a channel through the Deliver service of its peers.
//!
//! One task streams blocks from one peer at a time. Beside it, a task for each peer polls the
//! height on a connection of its own, so that a slow consumer never delays the tip.

mod connect;
mod fault;
mod following;
mod health;
mod height;
mod identity;
mod link;
mod messages;
mod network;
mod pem;
mod private_key;
mod probe;
mod request;
mod seek;
mod stream;
mod tasks;
mod tls;
mod token_identity;
mod verifier;
mod vet;

pub(super) use self::network::Network;
pub(super) use self::probe::probe;
pub(super) use self::tasks::follow;
