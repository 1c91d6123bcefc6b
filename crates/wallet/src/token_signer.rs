//! An Ethereum key that stays in a PKCS#11 token.

use alloy_primitives::{B256, ChainId, Signature};
use alloy_signer::k256::ecdsa;
use alloy_signer::{Error, Result, Signer};
use async_trait::async_trait;
use porthole_net::Account;
use porthole_pkcs11::TokenKey;

pub(crate) struct TokenSigner {
    pub(crate) key: TokenKey,
    pub(crate) account: Account,
}

/// Asks the token for its key's address.
pub async fn account_of(key: &TokenKey) -> Result<Account, porthole_pkcs11::Error> {
    let [_uncompressed, coordinates @ ..] = key.secp256k1_point().await?;
    Ok(Account::from_raw_public_key(&coordinates))
}

#[async_trait]
impl Signer for TokenSigner {
    /// A token does not say which of two public keys a signature leads back to. Trying both also
    /// shows that it used the right key.
    async fn sign_hash(&self, hash: &B256) -> Result<Signature> {
        let signed = self.key.sign(hash.0).await.map_err(Error::other)?;
        let mut forms = ecdsa::Signature::from_slice(&signed).into_iter().flat_map(|signature| {
            let low = signature.normalize_s().unwrap_or(signature);
            [false, true].map(|parity| Signature::from_signature_and_parity(low, parity))
        });
        let is_own =
            |form: &Signature| form.recover_address_from_prehash(hash).ok() == Some(self.account);
        if let Some(signature) = forms.find(is_own) {
            return Ok(signature);
        }
        let found = account_of(&self.key).await.map_err(Error::other)?;
        Err(Error::message(match found == self.account {
            true => format!("the token gave a signature that is not by {found}"),
            false => format!(
                "the token's key has the address {found}, but `address` is {}",
                self.account
            ),
        }))
    }

    fn address(&self) -> Account {
        self.account
    }

    /// It signs only hashes, which cover the chain already.
    fn chain_id(&self) -> Option<ChainId> {
        None
    }

    fn set_chain_id(&mut self, _: Option<ChainId>) {}
}
