//! The part of `[api]` that a reload replaces.

use std::num::NonZero;

use anyhow::Result;

use super::access::Clients;
use super::access_log::LogFile;
use super::config::{ApiConfig, Tls};

/// Who is let in, over what, and where that is noted. It is replaced whole.
pub(crate) struct Admission {
    pub(crate) clients: Clients,
    pub(crate) tls: Option<Tls>,
    pub(crate) log_file: Option<LogFile>,
}

impl Admission {
    /// `buffer_mib` is that of the running API, which no reload changes.
    pub(crate) fn load(config: &ApiConfig, buffer_mib: NonZero<u16>) -> Result<Self> {
        Ok(Self {
            clients: Clients::new(&config.clients, buffer_mib),
            tls: config.tls()?,
            log_file: config.access_log.as_deref().map(LogFile::open).transpose()?,
        })
    }
}
