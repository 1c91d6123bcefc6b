//! What an agent on the ordered scheme serves, to whom, and within which limits.

use anyhow::Result;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use porthole_proof::{MAX_ADDRESSES, MAX_ROWS, StateRange};
use porthole_scenarios::JsonLedger;
use serde_json::{Value, json};

use crate::api::{Inspector, V1, V2, client, question};
use crate::fixture::{Net, http, says};
use crate::listing::{LIST, listed, many_keys};

fn between(from: &str, to: &str) -> StateRange {
    StateRange::prefix("bank", "").between(from.as_bytes(), Some(to.as_bytes()))
}

fn page(range: StateRange, limit: usize) -> Value {
    json!({ "height": 2, "query": { "page": { "range": range, "limit": limit } } })
}

fn addresses(keys: impl IntoIterator<Item = impl AsRef<str>>) -> Value {
    let addresses = Vec::from_iter(keys.into_iter().map(|key| JsonLedger::address(key.as_ref())));
    json!({ "height": 2, "query": { "addresses": addresses } })
}

#[tokio::test]
async fn a_range_is_served_only_if_the_rules_cover_all_of_it() -> Result<()> {
    let (mut net, long) = (Net::ordered(1, 1).await?, "k".repeat(122));
    let rules = ["b", "c", "e-", &long]
        .map(|prefix| format!("{{ kind = 'state', namespace = 'bank', key_prefix = '{prefix}' }}"));
    let settings = client("limited", &format!("allow = [{}]", rules.join(", ")))
        + &client("private", "allow = [{ kind = 'private', namespace = 'bank' }]");
    net.sandbox.members[0].configure(&settings)?;
    let mut net = net.started().await?;
    let hidden =
        ["a-hidden", "d-hidden", "e!hidden", "e.hidden", &format!("{}hidden", &long[..121])];
    net.put(hidden.into_iter().chain(["b1", "c1", "e-1", &long])).await?;
    let mut api = Inspector::connect(&mut net).await?;

    for (asked, status) in [
        (page(between("b", "d"), 9), 200),
        (page(StateRange::prefix("bank", "e-"), 9), 200),
        (page(between("e-0", "e-5"), 9), 200),
        (addresses(["b", "c\u{7f}", "e-", "e-~", &long, &(long.clone() + "x")]), 200),
        (page(between("b", "d\0"), 9), 403),
        (page(between("a~", "c"), 9), 403),
        (page(between("c", "e-1"), 9), 403),
        (page(StateRange::prefix("bank", "e"), 9), 403),
        (page(StateRange::prefix("bank", ""), 9), 403),
        (page(StateRange::prefix("bank2", "b"), 9), 403),
        (page(StateRange::prefix("bank", long.clone() + "x"), 9), 200),
        (addresses(["b1", "d-hidden"]), 403),
    ] {
        let (found, answer) = api.post_to(V2, "limited", &asked).await?;
        assert_eq!(found, status, "{asked}: {answer}");
        let tree = STANDARD.decode(answer["tree_base64"].as_str().unwrap_or_default())?;
        assert!(!tree.windows(4).any(|bytes| bytes == b"hidd"), "{asked}");
    }
    assert_eq!(api.post_to(V2, "private", &page(between("b", "c"), 9)).await?.0, 403);
    assert!(!net.workspace.read("Org1MSP/agent.log")?.contains("hide_absence"));

    let longer =
        format!("allow = [{{ kind = 'state', namespace = 'bank', key_prefix = '{long}k' }}]");
    net.sandbox.members[0].configure(&client("longer", &longer))?;
    net.sandbox.members[0].write_settings()?;
    net.workspace.refuses(1, "agent run --config Org1MSP/agent.toml", "more than 128 bytes").await
}

#[tokio::test]
async fn a_client_that_reads_nothing_leaves_room_for_the_others() -> Result<()> {
    let (mut net, all) = (Net::ordered(1, 1).await?, "allow = [{ kind = 'state' }]");
    let settings = client("hoarder", all) + &client("other", all);
    net.sandbox.members[0].configure(&format!("api.max_buffered_mib = 48\n{settings}"))?;
    // An answer too large for the kernel's buffers.
    net.ledger.append([("large".into(), Some("x".repeat(12 << 20)))])?;
    let mut net = net.started().await?;
    let mut api = Inspector::connect(&mut net).await?;
    let url = format!("http://{}{V2}", net.sandbox.members[0].api);
    let _unread =
        http()?.post(url).bearer_auth("hoarder").json(&addresses(["large"])).send().await?;
    for (token, status) in [("hoarder", 503), ("other", 200)] {
        assert_eq!(api.post_to(V2, token, &addresses(["acct-0"])).await?.0, status);
    }
    Ok(())
}

#[tokio::test]
async fn a_token_for_one_customers_composite_keys_lists_those_and_no_others() -> Result<()> {
    let mut net = Net::ordered(1, 1).await?;
    let token = "agent token alice --out alice.token --allow-composite bank owner~trade alice";
    let table = net.workspace.run(0, token).await?.stdout;
    net.sandbox.members[0].configure(&table)?;
    let mut net = net.started().await?;
    let keys = ["alice\0t1", "alice\0t2", "alicea\0t3"].map(|it| format!("\0owner~trade\0{it}\0"));
    net.put(&keys).await?;
    let agent = &mut net.sandbox.trust.agents[0];
    (agent.token, agent.token_file) = (None, Some("alice.token".into()));
    net.save_trust()?;

    let of = |attributes: &str| format!("{LIST} --composite owner~trade {attributes}");
    assert_eq!(listed(&net.workspace, &of("alice")).await?, keys[..2]);
    assert_eq!(listed(&net.workspace, &of("alice t2")).await?, keys[1..2]);
    for others in ["", "alicea"] {
        assert_eq!(net.workspace.json(1, &of(others)).await?["reason"], "forbidden");
    }
    Ok(())
}

#[tokio::test]
async fn requests_are_held_to_the_stated_limits() -> Result<()> {
    let mut net = Net::ordered(1, 1).await?.started().await?;
    net.put(many_keys()).await?;
    let mut api = Inspector::connect(&mut net).await?;
    let (token, all) = (net.sandbox.members[0].token.clone(), || StateRange::prefix("bank", ""));
    let keys = |count| addresses((0..count).map(|number: usize| number.to_string()));
    for (route, asked, status, cause) in [
        (V2, keys(MAX_ADDRESSES), 200, ""),
        (V2, keys(MAX_ADDRESSES + 1), 400, "256"),
        (V2, keys(0), 400, "from 1 to 256 addresses"),
        (V2, addresses(["a", "a"]), 400, "twice"),
        (V2, page(all(), 0), 400, "`limit`"),
        (V2, page(all(), MAX_ROWS + 1), 400, "`limit`"),
        (V2, page(between("b", "a"), 1), 400, "the range is empty"),
        (V2, json!({ "height": 2, "query": { "range": all() } }), 422, "answer_too_large"),
        (V1, question(2, "acct-0"), 422, "other_scheme"),
    ] {
        let (found, answer) = api.post_to(route, token.expose(), &asked).await?;
        assert_eq!(found, status, "{answer}");
        says(&answer.to_string(), cause)?;
    }
    Ok(())
}
