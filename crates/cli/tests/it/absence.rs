//! Which form of a proof of absence a token gets, from a real agent.

use anyhow::Result;
use porthole_proof::{Evidence, Hash};
use serde_json::Value;

use crate::api::{Inspector, V1, V2, as_query, client, question};
use crate::fixture::{Net, says};

/// Makes a token for `bank:acct-` with `agent token`, and returns it with its table.
async fn new_token(net: &Net, name: &str, flags: &str) -> Result<(String, String)> {
    let command = format!("agent token {name} --allow bank:acct- --out {name}.token {flags}");
    let table = net.workspace.run(0, &command).await?.stdout;
    Ok((net.workspace.read(&format!("{name}.token"))?.trim().to_owned(), table))
}

#[tokio::test]
async fn a_new_token_gets_absence_only_in_the_hiding_form_and_others_as_before() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let (hiding, hiding_table) = new_token(&net, "hiding", "").await?;
    let (open, open_table) = new_token(&net, "opted-out", "--open-absence").await?;
    let kinds = "{ kind = 'private' }, { kind = 'member' }, { kind = 'policy' }";
    let tables = [
        hiding_table,
        open_table,
        client("older", "allow = [{ kind = 'state', namespace = 'bank' }]"),
        client("unlimited", &format!("allow = [{{ kind = 'state' }}, {kinds}]")),
    ];
    net.sandbox.members[0].configure(&tables.join("\n"))?;
    let mut net = net.started().await?;
    let mut api = Inspector::connect(&mut net).await?;
    let digest = Hash(net.true_digest(10).await?.0);
    let read = |(status, answer): (u16, Value)| {
        assert_eq!(status, 200, "{answer}");
        Evidence::from_json(&answer.to_string())
    };
    let (absent, present) = (question(10, "acct-none"), question(10, "acct-1"));

    let first = read(api.post_to(V2, &hiding, &as_query(&absent)).await?)?;
    let second = read(api.post_to(V2, &hiding, &as_query(&absent)).await?)?;
    assert_ne!(first, second);
    for evidence in [first, second] {
        assert!(matches!(evidence, Evidence::Hiding(_)));
        assert_eq!(serde_json::to_value(&evidence.query().addresses()[0])?, absent["address"]);
        assert_eq!(evidence.verify(&evidence.query(), &digest)?, []);
    }

    let (status, refusal) = api.post_to(V1, &hiding, &absent).await?;
    assert_eq!((status, refusal["error"].as_str()), (403, Some("absence_hidden")));
    says(&refusal["message"].to_string(), V2)?;
    // Outside the rules, the refusal does not tell absence from presence.
    assert_eq!(api.post_to(V1, &hiding, &question(10, "other")).await?.1["error"], "forbidden");

    for (token, asked) in [(&*hiding, &present), (&open, &absent), ("older", &absent)] {
        let evidence = read(api.post_to(V1, token, asked).await?)?;
        assert!(evidence.as_proof().is_some());
        assert_eq!(evidence.verify(&evidence.query(), &digest)?.is_empty(), *asked == absent);
        assert_eq!(read(api.post_to(V2, token, &as_query(asked)).await?)?, evidence);
    }

    let log = net.workspace.read("Org1MSP/agent.log")?;
    let is_named = |name| log.contains(&format!("client {name:?} may read only part"));
    let names = ["opted-out", "older", "hiding", "unlimited"];
    assert_eq!(names.map(is_named), [true, true, false, false], "{log}");
    Ok(())
}
