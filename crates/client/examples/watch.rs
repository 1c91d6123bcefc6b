//! Waits until a key is proven to hold a value, as a payer waits for a shipment. It tries again
//! when that can help, and stops at a dispute.
//!
//! `cargo run -p porthole-client --example watch -- sandbox/trust.toml trade trade-0001`

use std::time::Duration;

use porthole_client::{Address, Client, Error, Policy};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [trust_file, namespace, key] = arguments.as_slice() else {
        return Err("usage: watch TRUST_FILE NAMESPACE KEY".into());
    };

    let client = Client::open(trust_file)?;
    let address = Address::state(namespace, key.as_bytes());
    loop {
        match client.get(&address, &Policy::default()).await {
            Ok(answer) if answer.fact().is_some() => {
                println!("{address} is present at height {}", answer.view.height);
                return Ok(());
            }
            Ok(answer) => println!("still absent at height {}", answer.view.height),
            Err(error @ (Error::NoView(_) | Error::NoAnswer(_) | Error::Ethereum(_))) => {
                println!("{error}");
            }
            Err(error) => return Err(error.into()),
        }
        tokio::time::sleep(Duration::from_secs(12)).await;
    }
}
