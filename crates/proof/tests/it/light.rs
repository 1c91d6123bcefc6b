//! What a program that only verifies has to build.

use std::process::Command;

fn assert_builds_none_of(package: &str, heavy: &[&str]) {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["tree", "--locked", "--edges=normal,build", "--prefix=none", "--package", package]);
    let output = cargo.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    let tree = String::from_utf8(output.stdout).unwrap();
    assert!(tree.contains("num-bigint"), "{}", String::from_utf8_lossy(&output.stderr));
    for name in heavy {
        assert!(!tree.lines().any(|line| line.starts_with(name)), "{name} is in:\n{tree}");
    }
}

#[test]
fn the_verifier_is_pure_rust_with_no_files_runtime_or_network() {
    let heavy =
        ["gmp", "cc ", "getrandom", "toml", "porthole-files", "tokio", "hyper", "alloy", "redb"];
    assert_builds_none_of("porthole-proof", &heavy);
}

#[test]
fn the_client_needs_no_gmp_database_or_grpc() {
    assert_builds_none_of("porthole-client", &["gmp", "redb", "tonic"]);
}
