//! Agents that lie, which a real one cannot be made to do.

use std::convert::Infallible;

use anyhow::Result;
use axum::Router;
use axum::body::{Body, Bytes};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use porthole_board::AgentEntry;
use porthole_proof::hex;
use tokio::net::TcpListener;

use crate::fixture::{GET, Net, says};

async fn agent(
    answer: impl Fn() -> Response + Clone + Send + Sync + 'static,
) -> Result<AgentEntry> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}", listener.local_addr()?).parse().map_err(anyhow::Error::msg)?;
    let routes = Router::new().fallback(move || std::future::ready(answer()));
    tokio::spawn(async { axum::serve(listener, routes).await });
    Ok(AgentEntry::new(url))
}

#[tokio::test]
async fn a_lying_agent_is_named_and_the_next_one_asked() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    net.workspace.run(0, &format!("{GET} --save stale.json")).await?;
    net.grow_to(20).await?;
    net.workspace.run(0, &format!("{GET} --save true.json")).await?;
    net.workspace.run(3, "get --trust trust.toml bank nobody --save other.json").await?;
    let [stale, sound, other] =
        ["stale.json", "true.json", "other.json"].map(|file| net.workspace.read(file));
    let (stale, sound, other) = (stale?, sound?, other?);
    let value = |text: &str| format!(r#""value_hex": "{}""#, hex::encode(text));

    let honest = net.sandbox.trust.agents[0].clone();
    for (lie, cause) in [
        (sound.replace(&value("19"), &value("91")), "the proof leads to digest"),
        (stale.replace(r#""height": 10"#, r#""height": 20"#), "the proof leads to digest"),
        (stale, "the proof is for height 10, not 20"),
        (
            other.replace(&hex::encode("nobody"), &hex::encode("acct-0")),
            "does not show that the address is absent",
        ),
        (other, "the proof is about another address"),
        (
            sound.replace("\"transactions\": false", "\"transactions\": true"),
            "parameters are not the trust file's",
        ),
        ("[".repeat(100_000), "the proof is malformed"),
    ] {
        let liar = agent(move || lie.clone().into_response()).await?;
        let named = format!("agent {}: ", liar.url);
        net.sandbox.trust.agents = vec![liar];
        net.save_trust()?;
        net.workspace.refuses(6, GET, cause).await?;

        net.sandbox.trust.agents.push(honest.clone());
        net.save_trust()?;
        let run = net.workspace.run(0, &format!("{GET} --json")).await?;
        assert_eq!(run.value()?, b"19");
        says(&run.stderr, &named)?;
    }
    Ok(())
}

#[tokio::test]
async fn an_agent_that_gives_no_proof_proves_nothing_and_does_no_harm() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    let elsewhere = format!("{}/v1/proofs", net.sandbox.trust.agents[0].url);
    let endless = || {
        let spaces = Ok::<_, Infallible>(Bytes::from(vec![b' '; 1 << 20]));
        Body::from_stream(tokio_stream::iter(std::iter::repeat(spaces))).into_response()
    };
    net.sandbox.trust.agents = vec![
        agent(|| (StatusCode::NOT_FOUND, r#"{"message": "absent\u001b[2J"}"#).into_response())
            .await?,
        agent(move || Redirect::temporary(&elsewhere).into_response()).await?,
        agent(endless).await?,
    ];
    net.save_trust()?;
    let run = net.workspace.run_limited("-d 400000", GET).await?;
    assert_eq!(run.status, 1);
    [r"404 Not Found: absent\u{1b}[2J", "307 Temporary Redirect", "larger than the limit"]
        .iter()
        .try_for_each(|cause| says(&run.stderr, cause))
}
