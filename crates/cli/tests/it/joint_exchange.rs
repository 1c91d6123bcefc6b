//! How agents pass statements to each other.

use anyhow::{Result, ensure};
use porthole_board::joint::Certified;
use porthole_devnet::free_address;
use porthole_net::unix_now;
use porthole_scenarios::rogue::{self, LIE};
use porthole_wallet::Key;
use serde_json::{Value, json};

use crate::api::Inspector;
use crate::fixture::{GET, Net, PATIENCE, head, http};
use crate::joint::ALL;

const STATEMENTS: &str = "/v2/statements";
const CERTIFICATES: &str = "/v2/certificates";

fn statements(Certified { view, by_key }: &Certified) -> Vec<Value> {
    let signed = by_key.values().map(
        |it| json!({ "view": view, "current_at": it.current_at, "signature_hex": it.signature }),
    );
    signed.collect()
}

/// Hands statements to a member's agent, once that has read the board.
pub(crate) async fn offer(net: &mut Net, member: usize, certified: &Certified) -> Result<()> {
    let member = &net.sandbox.members[member];
    let (base, token) = (format!("http://{}", member.api), member.token.clone());
    let post = async |route: &str, body: Value| {
        let request =
            http()?.post(format!("{base}{route}")).bearer_auth(token.expose()).json(&body);
        anyhow::Ok(request.send().await?.status())
    };
    let attempt = async || {
        post(STATEMENTS, json!({ "statements": statements(certified) })).await?;
        ensure!(post(CERTIFICATES, json!({ "view": certified.view })).await? == 200, "not held");
        Ok(())
    };
    net.sandbox.until(PATIENCE, attempt).await
}

#[tokio::test]
async fn only_members_statements_are_taken_and_strangers_hear_none() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?.started().await?;
    let (mut api, token) =
        (Inspector::connect(&mut net).await?, net.sandbox.members[0].token.clone());
    let (domain, now) = (net.sandbox.trust.joint_domain(), unix_now());
    let pass = async |key: &Key, expires_at: u64| {
        let signature = key.signer().sign_for_joint_board(domain.pass_hash(expires_at)).await?;
        anyhow::Ok(format!("member.{expires_at}.{}", String::from(signature)))
    };
    let (member, stranger) = (net.sandbox.members[1].key.clone(), Key::generate());
    let newest = json!({ "signed_by": net.sandbox.trust.keys() });
    for (token, status) in [
        (pass(&member, now + 600).await?, 200),
        (token.expose().to_owned(), 200),
        (pass(&member, now - 1).await?, 401),
        (pass(&member, now + 86_400).await?, 401),
        (pass(&stranger, now + 600).await?, 401),
        (String::new(), 401),
    ] {
        assert_eq!(api.post_to(STATEMENTS, &token, &json!({})).await?.0, status);
        assert_eq!(api.post_to(CERTIFICATES, &token, &newest).await?.0, status);
    }
    let question = json!({ "height": 10, "query": { "address": { "member": { "msp_id": "a" } } } });
    assert_eq!(
        api.post_to("/v2/proofs", &pass(&member, now + 600).await?, &question).await?.0,
        401
    );

    let sound = rogue::certify(&net.sandbox, &[1], (99, LIE), now).await?;
    net.sandbox.members[1].key = stranger;
    let forged = rogue::certify(&net.sandbox, &[1], (99, LIE), now).await?;
    let too_many = Vec::from_iter(std::iter::repeat_n(statements(&sound).remove(0), 9));
    for refused in [statements(&forged), too_many] {
        assert_eq!(
            api.post_to(STATEMENTS, token.expose(), &json!({ "statements": refused })).await?.0,
            400
        );
    }
    assert_eq!(
        api.post_to(CERTIFICATES, token.expose(), &json!({ "view": sound.view })).await?.0,
        404
    );
    Ok(())
}

#[tokio::test]
async fn members_who_cannot_reach_each_other_are_joined_by_a_third_over_tls() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?;
    let certified = rcgen::generate_simple_self_signed(["localhost".to_owned()])?;
    net.workspace.write("api.crt", certified.cert.pem())?;
    net.workspace.write("api.key", certified.signing_key.serialize_pem())?;
    let members = &mut net.sandbox.members;
    members[1].configure("api = { tls_cert = '../api.crt', tls_key = '../api.key' }")?;
    // The one in the middle can reach nobody, and only answers.
    members[1].configure(&format!("members = [{{ url = 'http://{}' }}]", free_address()?))?;
    let middle = format!(
        "members = [{{ url = 'https://localhost:{}', ca_file = '../api.crt' }}]",
        members[1].api.port()
    );
    for outer in [0, 2] {
        members[outer].configure(&middle)?;
    }
    net.sandbox.trust.agents.remove(1);
    net.save_trust()?;
    let mut net = net.started().await?;
    net.grow_to(20).await?;
    net.until_board(|board| head(board)["explicit"] == json!(ALL)).await?;

    net.sandbox.members[0].configure("members = [{ url = 'http://agent.example:7700' }]")?;
    net.sandbox.members[0].stop().await?;
    net.sandbox.members[0].write_settings()?;
    net.workspace.refuses(1, "agent run --config Org1MSP/agent.toml", "unencrypted").await
}

#[tokio::test]
async fn a_replica_serves_old_certificates_and_live_reads_without_the_boards_logs() -> Result<()> {
    let mut net = Net::joint(10, |_| {}).await?.started().await?;
    net.grow_to(20).await?;
    let (first, secret) = (&net.sandbox.members[0], "secret_file = '../Org1MSP/ledger.secret'");
    let mut replica =
        porthole_devnet::Member::create(&first.program, &net.workspace.path(""), "replica")?;
    replica.follow(net.ledger.path())?;
    replica.configure(secret)?;
    net.sandbox.members.push(replica);
    let proxy = net.agent_proxy(3).await?;
    proxy.intercept(|call| (call["method"] == "eth_getLogs").then(|| json!({ "result": [] })));
    net.start_replica(3)?;

    let mut trust = net.sandbox.trust.clone();
    trust.agents = vec![net.sandbox.members[3].entry()?];
    net.workspace.write("replica.toml", trust.to_toml()?)?;
    let get = GET.replace("trust.toml", "replica.toml");
    net.until(0, &format!("{get} --height 10"), |answer| answer["endorsers"] == json!(ALL)).await?;
    net.ledger.grow_to(23)?;
    net.until(0, &format!("{get} --live"), |answer| answer["height"] == 23).await.map(drop)
}
