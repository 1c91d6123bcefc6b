//! Waits until a key is proven to hold a value, as a payer waits for a shipment. It tries again
//! when that can help, and stops at a dispute.
//!
//! `cargo run -p porthole-client --example watch -- sandbox/trust.toml trade trade-0001`

use std::time::Duration;

use porthole_client::{Address, Client, Policy, Query};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [trust_file, namespace, key] = arguments.as_slice() else {
        return Err("usage: watch TRUST_FILE NAMESPACE KEY".into());
    };

    let client = Client::from_file(trust_file)?;
    let address = Address::state(namespace, key.as_bytes());
    let query = Query::from(address.clone());
    loop {
        match client.read(&query, &Policy::default()).await {
            Ok(answer) if answer.fact().is_some() => {
                println!("{address} is present at height {}", answer.view.height);
                return Ok(());
            }
            Ok(answer) => println!("still absent at height {}", answer.view.height),
            Err(error) if error.may_pass() => println!("{error}"),
            Err(error) => return Err(error.into()),
        }
        tokio::time::sleep(Duration::from_secs(12)).await;
    }
}
