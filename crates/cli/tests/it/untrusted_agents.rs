//! Agents that lie, which a real one cannot be made to do.

use std::convert::Infallible;
use std::time::Duration;

use anyhow::Result;
use axum::Router;
use axum::body::{Body, Bytes};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use porthole_client::trust::AgentEntry;
use porthole_client::{AgentFault, NoView, Policy, Query, ReadError};
use porthole_proof::hex;
use porthole_scenarios::JsonLedger;
use tokio::net::TcpListener;

use crate::fixture::{GET, Net, PATIENCE, http, says};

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

/// Passes requests on to `real`'s `/v1` route after `delay`, and has no other.
async fn first_release_agent(real: &AgentEntry, delay: Duration) -> Result<AgentEntry> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}", listener.local_addr()?).parse().map_err(anyhow::Error::msg)?;
    let request = http()?.post(format!("{}/v1/proofs", real.url));
    let request = request.bearer_auth(real.token.as_ref().map_or("", |token| token.expose()));
    let request = std::sync::Arc::new(request);
    let relay = async move |body: Bytes| {
        tokio::time::sleep(delay).await;
        let response = request.try_clone().expect("no stream").body(body).send().await;
        response.expect("an answer").bytes().await.expect("a body")
    };
    let unknown = async || (StatusCode::NOT_FOUND, r#"{"error": "unknown_route", "message": ""}"#);
    let routes = Router::new().route("/v1/proofs", axum::routing::post(relay)).fallback(unknown);
    tokio::spawn(async { axum::serve(listener, routes).await });
    Ok(AgentEntry::new(url))
}

#[tokio::test]
async fn silent_agents_are_overtaken_and_an_agent_with_only_v1_is_understood() -> Result<()> {
    let mut net = Net::alone(10).await?.started().await?;
    let real = net.sandbox.trust.agents[0].clone();
    net.sandbox.trust.agents.clear();
    for delay in [PATIENCE, PATIENCE, Duration::ZERO] {
        net.sandbox.trust.agents.push(first_release_agent(&real, delay).await?);
    }
    // Waiting out the two would take 40 seconds, by when the view would be too old.
    let policy = Policy::default().max_age(Duration::from_secs(35));
    let answer = net.sandbox.client()?.read(&JsonLedger::address("nobody").into(), &policy).await?;
    let reasons: Vec<_> = answer.passed_over.iter().map(|failure| failure.reason).collect();
    assert_eq!((answer.fact(), reasons), (None, vec![AgentFault::Unreachable; 2]));

    net.sandbox.trust.agents.drain(..2);
    let several = Query::from(["nobody", "acct-3"].map(JsonLedger::address).to_vec());
    let rows = net.sandbox.client()?.read(&several, &Policy::default()).await?.rows;
    assert_eq!(Vec::from_iter(rows.into_iter().map(|row| row.fact.value)), [b"3"]);
    Ok(())
}

#[tokio::test]
async fn age_is_judged_when_the_answer_is_returned() -> Result<()> {
    let mut net = Net::alone(10).await?;
    net.start_replica(0)?;
    net.attest(&[0], 10).await?;
    net.until(0, GET, |_| true).await?;
    let slow = first_release_agent(&net.sandbox.trust.agents[0], Duration::from_secs(6)).await?;
    net.sandbox.trust.agents = vec![slow];
    net.attest(&[0], 10).await?;

    let (client, query) = (net.sandbox.client()?, Query::from(JsonLedger::address("acct-0")));
    let (strict, lenient) = (Policy::default().max_age(Duration::from_secs(5)), Policy::default());
    let (refused, answer) =
        tokio::join!(client.read(&query, &strict), client.read(&query, &lenient));
    assert!(
        matches!(refused, Err(ReadError::NoView { reason: NoView::TooOld { .. }, .. })),
        "{refused:?}"
    );
    assert!(answer?.view.age >= Some(Duration::from_secs(6)));
    Ok(())
}
