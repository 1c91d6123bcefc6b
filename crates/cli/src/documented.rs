//! Every command in the manual goes through the real parser. `tests/it/manual.rs` runs those that
//! need only the sandbox.

use clap::{CommandFactory, Parser};
use porthole_scenarios::manual::pages;

use crate::commands::Cli;

#[test]
fn the_definition_is_consistent() {
    Cli::command().debug_assert();
}

#[test]
fn every_documented_command_parses() {
    let mut parsed = 0;
    for page in pages().unwrap() {
        for line in page.commands("porthole") {
            let words = shlex::split(&format!("porthole {line}")).unwrap();
            let arguments = words.into_iter().take_while(|word| !word.starts_with(['>', '|']));
            if let Err(error) = Cli::try_parse_from(arguments) {
                panic!("{}: porthole {line}\n{error}", page.path.display());
            }
            parsed += 1;
        }
    }
    assert!(parsed > 30, "only {parsed} commands were found");
}
