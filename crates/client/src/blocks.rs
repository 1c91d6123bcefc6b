//! The two Ethereum blocks that a read uses.

use porthole_board::{BlockState, Chain, Error, Question};
use porthole_net::{BlockTag, Error as RpcError, Pinned};

use crate::no_view::NoView;
use crate::policy::Finality;
use crate::read_error::{ReadError, from_board};

pub(crate) struct Blocks {
    pub(crate) latest: BlockState,
    /// Unless it is the latest.
    earlier: Option<BlockState>,
}

impl Blocks {
    /// Takes two round trips, one for the headers and one for the `questions` about the settled and
    /// the latest block. A depth takes one more.
    pub(crate) async fn open(
        chain: &Chain,
        finality: Finality,
        [of_settled, of_latest]: [&[Question]; 2],
    ) -> Result<Self, ReadError> {
        let (settled, latest) = headers(chain, finality).await.map_err(|error| match error {
            RpcError::NoSuchBlock(BlockTag::Safe | BlockTag::Finalized) => {
                NoView::NoFinalBlock.into()
            }
            error => from_board(error.into()),
        })?;
        if settled.head() == latest.head() {
            let latest = chain.open(latest, of_settled).await.map_err(from_board)?;
            return Ok(Self { latest, earlier: None });
        }
        let depth = latest.head().number.saturating_sub(settled.head().number);
        let (settled, latest) =
            tokio::join!(chain.open(settled, of_settled), chain.open(latest, of_latest));
        let latest = latest.map_err(from_board)?;
        match settled {
            Ok(settled) => Ok(Self { latest, earlier: Some(settled) }),
            Err(error) if Error::is_missing_state(&error) => Err(ReadError::StatePruned { depth }),
            Err(error) => Err(from_board(error)),
        }
    }

    pub(crate) fn settled(&self) -> &BlockState {
        self.earlier.as_ref().unwrap_or(&self.latest)
    }
}

async fn headers(chain: &Chain, finality: Finality) -> Result<(Pinned, Pinned), RpcError> {
    let rpc = chain.rpc();
    let tag = match finality {
        Finality::Finalized => BlockTag::Finalized,
        Finality::Safe => BlockTag::Safe,
        Finality::Depth(blocks) => {
            let latest = rpc.at(BlockTag::Latest).await?;
            let settled = match blocks {
                0 => latest.clone(),
                _ => rpc.at(BlockTag::Number(latest.head().number.saturating_sub(blocks))).await?,
            };
            return Ok((settled, latest));
        }
    };
    let (settled, latest) = tokio::join!(rpc.at(tag), rpc.at(BlockTag::Latest));
    let (latest, settled) = (latest?, settled?);
    // A block came between the two answers, or they are from different backends.
    if latest.head().number < settled.head().number {
        return Ok((settled, rpc.at(BlockTag::Latest).await?));
    }
    Ok((settled, latest))
}
