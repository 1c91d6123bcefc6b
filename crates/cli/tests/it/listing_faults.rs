//! Listings through agents that lie, dawdle or fail, which a real one cannot be made to do.

use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use axum::http::StatusCode;
use axum::{Json, Router};
use porthole_client::trust::AgentEntry;
use serde_json::{Value, json};
use tokio::net::TcpListener;

use crate::fixture::{Net, http, says};
use crate::listing::{LIST, keys_of, listed, many_keys};

/// Passes each request on to `real` as `edit` leaves it, given how many came before, and refuses it
/// as busy if that gives `None`. Also returns the count.
pub(crate) async fn relay(
    real: &AgentEntry,
    edit: impl Fn(usize, Value) -> Option<Value> + Clone + Send + Sync + 'static,
) -> Result<(AgentEntry, Arc<AtomicUsize>)> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}", listener.local_addr()?).parse().map_err(anyhow::Error::msg)?;
    let (client, target) = (http()?, format!("{}/v2/proofs", real.url));
    let token = real.token.as_ref().map_or("", |token| token.expose()).to_owned();
    let count = Arc::new(AtomicUsize::new(0));
    let counted = count.clone();
    let answer = move |Json(question): Json<Value>| async move {
        let question = edit(counted.fetch_add(1, Ordering::Relaxed), question);
        let question = question.ok_or(StatusCode::TOO_MANY_REQUESTS)?;
        let response = client.post(target).bearer_auth(token).json(&question).send().await;
        Ok::<_, StatusCode>(response.expect("an answer").bytes().await.expect("a body"))
    };
    tokio::spawn(async { axum::serve(listener, Router::new().fallback(answer)).await });
    Ok((AgentEntry::new(url), count))
}

fn with(mut question: Value, pointer: &str, value: Value) -> Option<Value> {
    *question.pointer_mut(pointer)? = value;
    Some(question)
}

#[tokio::test]
async fn true_proofs_of_other_questions_make_no_listing() -> Result<()> {
    let mut net = Net::ordered(10, 1).await?.started().await?;
    net.grow_to(20).await?;
    let (honest, keys) = (net.sandbox.trust.agents[0].clone(), listed(&net.workspace, LIST).await?);
    let from_the_middle = json!({ "namespace": "bank", "from_hex": "616363742d35" });
    let past_the_first = json!({
        "range": { "namespace": "bank" }, "after_hex": "0162616e6b00616363742d3000", "limit": 99,
    });
    for (pointer, value, cause) in [
        ("/height", json!(10), "is for height 10, not 20"),
        ("/query/page/range", from_the_middle, "another query"),
        ("/query/page", past_the_first, "not the next of the listing"),
    ] {
        let (liar, _) = relay(&honest, move |_, asked| with(asked, pointer, value.clone())).await?;
        net.sandbox.trust.agents = vec![liar];
        net.save_trust()?;
        net.workspace.write("rows.json", "earlier")?;
        net.workspace.refuses(6, &format!("{LIST} --save rows.json"), cause).await?;
        assert_eq!(net.workspace.read("rows.json")?, "earlier");

        net.sandbox.trust.agents.push(honest.clone());
        net.save_trust()?;
        let run = net.workspace.run(0, &format!("{LIST} --json")).await?;
        assert_eq!(keys_of(&run)?, keys);
        says(&run.stderr, cause)?;
    }
    Ok(())
}

#[tokio::test]
async fn a_listing_leaves_an_agent_that_trickles_and_outlasts_one_that_is_busy() -> Result<()> {
    let (mut net, keys) = (Net::ordered(1, 1).await?.started().await?, many_keys());
    net.put(&keys).await?;
    let (honest, list) = (net.sandbox.trust.agents[0].clone(), format!("{LIST} --prefix row-"));
    let (trickling, trickles) =
        relay(&honest, |_, asked| with(asked, "/query/page/limit", json!(1))).await?;
    net.sandbox.trust.agents = vec![trickling, honest.clone()];
    net.save_trust()?;
    assert_eq!(listed(&net.workspace, &list).await?, keys);
    // On a busy machine it is also asked whenever the other takes over a second.
    assert!(trickles.load(Ordering::Relaxed) < 100);

    let (busy, asked) = relay(&honest, |before, asked| (before != 1).then_some(asked)).await?;
    net.sandbox.trust.agents = vec![busy];
    net.save_trust()?;
    assert_eq!(listed(&net.workspace, &list).await?, keys);
    assert_eq!(asked.load(Ordering::Relaxed), 4);

    // The status is that of the whole listing, even if nobody reads past its first page.
    let lie_later =
        |before, asked| if before == 0 { Some(asked) } else { with(asked, "/height", json!(1)) };
    net.sandbox.trust.agents = vec![relay(&honest, lie_later).await?.0];
    net.save_trust()?;
    let (reader, unread) = std::io::pipe()?;
    drop(reader);
    let mut command = net.workspace.porthole.command(&list);
    let status = command.stdout(unread).stderr(Stdio::null()).status().await?;
    assert_eq!(status.code(), Some(6));
    Ok(())
}
