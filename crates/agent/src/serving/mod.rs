//! Whom the API serves, and within what limits: the `[api]` table and what follows from it.

mod access;
mod access_log;
mod admission;
mod config;
mod origins;
mod room;
mod rule;

pub(crate) use self::access_log::{AccessLog, LogFile, Visit};
pub(crate) use self::admission::Admission;
pub(crate) use self::config::ApiConfig;
pub(crate) use self::origins::cors;
pub(crate) use self::room::Room;
