//! Which web pages a browser lets call an agent.

use anyhow::Result;
use reqwest::Method;

use crate::api::V2;
use crate::fixture::{Net, PATIENCE, http};

const EXPLORER: &str = "https://explorer.example";

/// The origin that the agent tells a browser to allow, before a request and with its answer.
async fn allowed(net: &mut Net, origin: &str) -> Result<[Option<String>; 2]> {
    let url = format!("http://{}{V2}", net.sandbox.members[0].api);
    let ask = async |method| {
        let request = http()?.request(method, &url).header("origin", origin);
        let answer = request.header("access-control-request-method", "POST").send().await?;
        let header = answer.headers().get("access-control-allow-origin");
        anyhow::Ok(header.map(|value| value.to_str().map(str::to_owned)).transpose()?)
    };
    net.sandbox
        .until(PATIENCE, async || Ok([ask(Method::OPTIONS).await?, ask(Method::POST).await?]))
        .await
}

#[tokio::test]
async fn no_page_is_allowed_until_its_origin_is_listed() -> Result<()> {
    let mut net = Net::alone(1).await?;
    net.sandbox.members[0].start()?;
    assert_eq!(allowed(&mut net, EXPLORER).await?, [None, None]);

    net.sandbox.members[0].configure(&format!("api.allowed_origins = ['{EXPLORER}']"))?;
    net.sandbox.members[0].start()?;
    assert_eq!(allowed(&mut net, EXPLORER).await?, [Some(EXPLORER.into()), Some(EXPLORER.into())]);
    assert_eq!(allowed(&mut net, "https://explorer.example.net").await?, [None, None]);
    Ok(())
}
