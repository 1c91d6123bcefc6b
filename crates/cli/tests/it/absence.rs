//! Which form of a proof of absence a token gets, from a real agent.

use anyhow::Result;
use porthole_client::{AgentFault, Client, Error, Policy};
use porthole_proof::{Address, Evidence, Hash};
use serde_json::Value;

use crate::api::{Inspector, V1, V2, as_query, client, question};
use crate::fixture::{FIRST, Net, says};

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

#[tokio::test]
async fn a_new_token_reads_absence_by_command_and_by_read_and_get_says_what_to_do() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let (_, table) = new_token(&net, "hiding", "").await?;
    net.sandbox.members[0].configure(&table)?;
    let mut net = net.started().await?;
    let agent = &mut net.sandbox.trust.agents[0];
    (agent.token, agent.token_file) = (None, Some("hiding.token".into()));
    net.save_trust()?;
    let workspace = &net.workspace;

    workspace.run(3, "get --trust trust.toml bank acct-none --save absent.json").await?;
    assert!(matches!(Evidence::from_json(&workspace.read("absent.json")?)?, Evidence::Hiding(_)));
    let (digest, earlier) = (net.true_digest(10).await?, net.true_digest(9).await?);
    workspace.run(3, "verify --trust trust.toml absent.json bank acct-none").await?;
    workspace.run(3, &format!("verify --digest {digest} absent.json")).await?;
    workspace.refuses(6, &format!("verify --digest {earlier} absent.json"), "leads to").await?;

    let (client, policy) = (Client::from_file(workspace.path("trust.toml"))?, Policy::default());
    let absent = Address::state("bank", "acct-none");
    assert_eq!(client.read(&absent.clone().into(), &policy).await?.fact(), None);
    client.get(&Address::state("bank", "acct-1"), &policy).await?;
    let refusal = client.get(&absent, &policy).await.expect_err("an open proof of absence");
    assert!(matches!(&refusal, Error::NoAnswer(all) if all[0].reason == AgentFault::Forbidden));
    says(&refusal.to_string(), "call `Client::read` in place of `get`")
}

#[tokio::test]
async fn agent_check_names_a_limited_open_token_and_a_rule_with_a_star() -> Result<()> {
    let mut net = Net::alone(10).await?;
    let star = "allow = [{ kind = 'state', namespace = 'bank', key_prefix = 'acct-*' }]";
    let tables = [
        new_token(&net, "closed", "").await?.1,
        new_token(&net, "opted-out", "--open-absence").await?.1,
        client("starred", &format!("hide_absence = true\n{star}")),
    ];
    net.sandbox.members[0].configure(&tables.join("\n"))?;
    net.sandbox.members[0].write_settings()?;

    let report = net.workspace.run(0, &format!("agent check {FIRST}")).await?.stdout;
    says(&report, "client \"opted-out\" may read only part")?;
    says(&report, "can still test guesses")?;
    says(&report, "client \"starred\": ")?;
    says(&report, "key_prefix = \"acct-\"")?;
    assert_eq!(report.matches("is taken literally").count(), 1, "{report}");
    assert_eq!(report.matches("may read only part").count(), 1, "{report}");
    assert!(!report.contains("\"closed\""), "{report}");
    Ok(())
}
