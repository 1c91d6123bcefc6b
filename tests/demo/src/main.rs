//! `make demo`: the story, told with real commands. It fails if any step goes otherwise.

mod beyond;
mod paper;
mod showing;

use anyhow::{Context, Result};

#[tokio::main]
async fn main() -> Result<()> {
    let program = std::env::args_os().nth(1).context("give the path of the porthole binary")?;
    let program = std::path::absolute(program)?;
    paper::tell(&program, tempfile::tempdir()?.path()).await?;
    beyond::tell(&program, tempfile::tempdir()?.path()).await
}
