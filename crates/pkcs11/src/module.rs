//! A vendor's library, and a session with each of its tokens that is in use.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::time::SystemTime;

use cryptoki::context::{CInitializeArgs, CInitializeFlags, Pkcs11};
use cryptoki::error::{Error as Cryptoki, RvError};
use cryptoki::session::{Session, UserType};
use sha2::{Digest, Sha256};

use crate::error::Fault;
use crate::token::Token;

/// A PIN's hash, and when its file was written. Writing that again asks for another try.
type Attempt = ([u8; 32], Option<SystemTime>);
/// What one token has refused. A few more tries would lock it.
type Refused = HashSet<Attempt>;

#[derive(Default)]
pub(crate) struct Module {
    /// Never unloaded, since a library's own threads may outlive its finalisation.
    library: Option<Pkcs11>,
    /// By the token's label.
    sessions: HashMap<String, Session>,
    refused: HashMap<String, Refused>,
}

impl Module {
    /// Sessions lapse unnoticed, so `work` that fails on an old one is tried on a new one.
    pub(crate) fn run<T>(
        &mut self,
        token: &Token,
        work: impl Fn(&Session) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if let Some(Ok(done)) = self.sessions.get(&token.label).map(&work) {
            return Ok(done);
        }
        self.sessions.remove(&token.label);
        let session = self.open(token)?;
        let done = work(&session);
        self.sessions.insert(token.label.clone(), session);
        done
    }

    fn open(&mut self, token: &Token) -> Result<Session, Fault> {
        let library = self.initialised(&token.module)?;
        let opened = log_in(&library, token, self.refused.entry(token.label.clone()).or_default());
        // Many libraries look for tokens, or connect to them, only as they start.
        if let Err(Fault::Gone | Fault::Failed(_)) = opened {
            self.sessions.clear();
            let _ = library.finalize();
        }
        opened
    }

    fn initialised(&mut self, path: &Path) -> Result<Pkcs11, Fault> {
        let library = match &self.library {
            Some(library) => library,
            None => self.library.insert(Pkcs11::new(path)?),
        };
        match library.initialize(CInitializeArgs::new(CInitializeFlags::OS_LOCKING_OK)) {
            Ok(()) | Err(Cryptoki::Pkcs11(RvError::CryptokiAlreadyInitialized, _)) => {
                Ok(library.clone())
            }
            Err(error) => Err(error.into()),
        }
    }
}

fn log_in(library: &Pkcs11, token: &Token, refused: &mut Refused) -> Result<Session, Fault> {
    let slots = library.get_slots_with_token()?.into_iter();
    let slots = slots.filter_map(|slot| Some((slot, library.get_token_info(slot).ok()?)));
    let found = Vec::from_iter(slots.filter(|(_, info)| info.label() == token.label));
    let (slot, info) = match &found[..] {
        [] => return Err(Fault::Gone),
        [only] => only,
        _ => return Err(Fault::SeveralTokens),
    };
    if info.user_pin_locked() {
        // Whoever unlocks it may well set a PIN that it refused before.
        refused.clear();
        return Err(Fault::Locked);
    }
    let pin = token.read_pin().map_err(Fault::NoPin)?;
    let attempt = (Sha256::digest(pin.as_bytes()).into(), token.pin_written_at());
    if refused.contains::<Attempt>(&attempt) {
        return Err(Fault::WrongPin);
    }
    // Refusals are forgotten at each restart, and a service may restart without end.
    if info.user_pin_final_try() {
        return Err(Fault::FinalTry);
    }
    let session = match info.write_protected() {
        true => library.open_ro_session(*slot)?,
        false => library.open_rw_session(*slot)?,
    };
    match session.login(UserType::User, Some(&pin.as_str().into())) {
        Ok(()) | Err(Cryptoki::Pkcs11(RvError::UserAlreadyLoggedIn, _)) => Ok(session),
        Err(error) => {
            let fault = Fault::from(error);
            refused.extend(matches!(fault, Fault::WrongPin).then_some(attempt));
            Err(fault)
        }
    }
}
