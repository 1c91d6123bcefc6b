//! The files that pin the formats.

use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::Serialize;

const SWITCH: &str = "PORTHOLE_WRITE_FIXTURES";

pub(crate) fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

/// Asserts that a fixture is `content` as JSON, having first made it so if the switch is set.
pub(crate) fn assert_holds(name: &str, content: &impl Serialize) {
    let json = serde_json::to_string_pretty(content).unwrap() + "\n";
    if env::var_os(SWITCH).is_some() {
        fs::write(path(name), &json).unwrap();
    }
    let parse = |json: &str| serde_json::from_str::<serde_json::Value>(json).unwrap();
    assert!(
        parse(&fs::read_to_string(path(name)).unwrap()) == parse(&json),
        "fixtures/{name} differs. That breaks a released format, unless cases were only added: \
         then set {SWITCH}=1 and run this again"
    );
}
