//! One key in one token.

use std::time::Duration;

use cryptoki::session::Session;

use crate::error::{Error, Fault};
use crate::objects::KeyName;
use crate::token::Token;
use crate::worker;

const PATIENCE: Duration = Duration::from_secs(10);

/// A key that may or may not be in its token just now. Every call ends within ten seconds.
#[derive(Clone, Debug)]
pub struct TokenKey {
    /// Where it is.
    pub token: Token,
    /// Which one it is.
    pub name: KeyName,
}

impl TokenKey {
    /// Gives `r` and `s`, each as long as the curve's order. `s` may be the higher of its two forms.
    pub async fn sign(&self, hash: [u8; 32]) -> Result<Vec<u8>, Error> {
        self.ask(move |name, session| name.sign(session, &hash)).await
    }

    /// The public half of a key on Ethereum's curve, as an uncompressed point.
    pub async fn secp256k1_point(&self) -> Result<[u8; 65], Error> {
        self.ask(KeyName::secp256k1_point).await
    }

    /// Makes the key on Ethereum's curve, so that it can never leave the token. It replaces nothing.
    pub async fn generate_secp256k1(&self) -> Result<(), Error> {
        self.ask(KeyName::generate_secp256k1).await
    }

    async fn ask<T: Send + 'static>(
        &self,
        work: impl Fn(&KeyName, &Session) -> Result<T, Fault> + Send + 'static,
    ) -> Result<T, Error> {
        let Self { token, name } = self.clone();
        let answer = worker::ask(&self.token.module, PATIENCE, move |module| {
            module.run(&token, |session| work(&name, session))
        });
        answer.await.map_err(|fault| Error { token: self.token.label.clone(), fault })
    }
}
