//! Reads one key, no more than two hours stale.
//!
//! `cargo run -p porthole-client --example read -- sandbox/trust.toml trade trade-0001`

use std::time::Duration;

use porthole_client::{Address, Client, Policy, Query};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [trust_file, namespace, key] = arguments.as_slice() else {
        return Err("usage: read TRUST_FILE NAMESPACE KEY".into());
    };

    let client = Client::from_file(trust_file)?;
    let query = Query::from(Address::state(namespace, key.as_bytes()));
    let policy = Policy::default().max_age(Duration::from_secs(2 * 3600));
    let answer = client.read(&query, &policy).await?;

    println!("height {}, endorsed by {}", answer.view.height, answer.view.endorsers.join(", "));
    match answer.fact() {
        Some(fact) => println!("{}", fact.value.escape_ascii()),
        None => println!("proven absent"),
    }
    Ok(())
}
