//! Checks a saved proof against a digest.
//!
//! ```sh
//! cargo run -p porthole-proof --example verify -- \
//!     fixtures/proofs/present-state.json "$(cat fixtures/proofs/digest.txt)"
//! ```

use std::error::Error;
use std::process::ExitCode;
use std::{env, fs};

use porthole_proof::{Evidence, Hash};

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [file, digest] = &arguments[..] else {
        eprintln!("usage: verify PROOF DIGEST");
        return ExitCode::from(2);
    };
    match verify(file, digest) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{file}: {error}");
            ExitCode::FAILURE
        }
    }
}

fn verify(file: &str, digest: &str) -> Result<(), Box<dyn Error>> {
    // The proof is worth as much as the source of this digest.
    let digest: Hash = digest.parse()?;
    let proof = Evidence::from_json(&fs::read_to_string(file)?)?;
    let query = proof.query();
    let rows = proof.verify(&query, &digest)?;
    let height = proof.height();
    if rows.is_empty() {
        println!("at height {height}, {query} holds nothing");
    }
    for row in rows {
        println!("at height {height}, {} holds \"{}\"", row.address, row.fact.value.escape_ascii());
    }
    Ok(())
}
