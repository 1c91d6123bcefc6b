//! The two Ethereum blocks that a read uses.

use porthole_board::joint::Cutoff;
use porthole_board::{BlockState, Chain, Error, Question};
use porthole_net::{BlockTag, Error as RpcError, Pinned};

use crate::no_view::NoView;
use crate::policy::{Finality, Policy};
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
        let (settled, latest) = headers(chain, finality).await?;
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

/// The block that counts as final, and the latest.
async fn headers(chain: &Chain, finality: Finality) -> Result<(Pinned, Pinned), ReadError> {
    ask_for_headers(chain, finality).await.map_err(|error| match error {
        RpcError::NoSuchBlock(BlockTag::Safe | BlockTag::Finalized) => NoView::NoFinalBlock.into(),
        error => from_board(error.into()),
    })
}

/// For a joint board, which is read at the latest block alone: that block, the policy's range, and
/// what it takes as final. Earlier blocks are needed only for their headers, which nodes keep.
pub(crate) async fn cutoffs(
    chain: &Chain,
    policy: &Policy,
) -> Result<(Pinned, [Cutoff; 2]), ReadError> {
    let (settled, latest) = headers(chain, policy.finality).await?;
    let head = latest.head();
    let range = match policy.at_block {
        None => Cutoff::NONE,
        Some(block) if block > head.number => {
            return Err(NoView::BlockNotReached { block, latest: head.number }.into());
        }
        Some(block) if head.number == head.number_in_contracts => Cutoff::at_number(block),
        Some(block) => {
            let header = chain.rpc().at(BlockTag::Number(block)).await;
            Cutoff::at(header.map_err(|error| from_board(error.into()))?.head(), head)
        }
    };
    let settled = Cutoff::at(settled.head(), head);
    Ok((latest, [range, settled]))
}

async fn ask_for_headers(chain: &Chain, finality: Finality) -> Result<(Pinned, Pinned), RpcError> {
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
