//! Pipes, signals, narrow terminals and other scripts.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use anyhow::{Context, Result};
use porthole_ledger::Files;
use porthole_proof::Parameters;
use porthole_scenarios::JsonLedger;
use porthole_store::Store;
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{self, OpenptFlags};
use serde_json::json;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};
use tokio::time::timeout;

use crate::fixture::{Net, PATIENCE, Workspace, repository, says};

/// A workspace with `ledger.jsonl`.
fn with_ledger() -> Result<(Workspace, JsonLedger)> {
    let workspace = Workspace::new()?;
    let ledger = JsonLedger::create(&workspace.path("ledger.jsonl"))?;
    Ok((workspace, ledger))
}

fn verify(saved_proof: &str) -> Result<String> {
    let digest = fs::read_to_string(repository("fixtures/proofs/digest.txt"))?;
    let proof = repository("fixtures/proofs").join(saved_proof);
    Ok(format!("verify --digest {} {}", digest.trim(), proof.display()))
}

/// The exit status and standard error of a command that writes to `stdout`.
async fn run_into(mut command: Command, stdout: impl Into<Stdio>) -> Result<(Option<i32>, String)> {
    let child = command.stdout(stdout).stderr(Stdio::piped()).spawn()?;
    let output = timeout(PATIENCE, child.wait_with_output()).await??;
    Ok((output.status.code(), String::from_utf8(output.stderr)?))
}

/// Starts a command and waits for its first line. The rest stays unread in the pipe.
async fn begin(command: &mut Command) -> Result<Child> {
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let mut lines = BufReader::new(child.stdout.as_mut().context("no output")?).lines();
    timeout(PATIENCE, lines.next_line()).await??.context("nothing was printed")?;
    Ok(child)
}

#[tokio::test]
async fn a_reader_that_leaves_does_not_change_the_status() -> Result<()> {
    let (workspace, mut ledger) = with_ledger()?;
    ledger.grow_to(200)?;
    for (status, arguments) in [
        (0, verify("present-state.json")?),
        (0, verify("present-state.json")? + " --json"),
        (3, verify("absent-state.json")?),
        (6, verify("present-state.json")? + " other key --json"),
        (0, "facts --blocks ledger.jsonl".into()),
        (0, "digest --blocks ledger.jsonl --every 1".into()),
        (0, "parameters --blocks ledger.jsonl".into()),
        (0, "completions bash".into()),
        (0, "--help".into()),
    ] {
        let (reader, writer) = io::pipe()?;
        drop(reader);
        let (found, stderr) = run_into(workspace.porthole.command(&arguments), writer).await?;
        assert_eq!(found, Some(status), "{arguments}: {stderr}");
        assert_eq!(stderr.is_empty(), status != 6, "{arguments}: {stderr}");
    }
    Ok(())
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_full_disk_under_the_output_is_a_failure() -> Result<()> {
    let (workspace, _) = with_ledger()?;
    let (present, absent) = (verify("present-state.json")?, verify("absent-state.json")?);
    let (facts, digest) = ("facts --blocks ledger.jsonl", "digest --blocks ledger.jsonl");
    for arguments in [&present, &absent, facts, digest, "--help"] {
        let full = File::options().write(true).open("/dev/full")?;
        let (status, stderr) = run_into(workspace.porthole.command(arguments), full).await?;
        assert_eq!(status, Some(1), "{arguments}");
        says(&stderr, "standard output: No space left")?;
    }
    Ok(())
}

#[tokio::test]
async fn following_an_idle_board_ends_when_the_reader_leaves() -> Result<()> {
    let net = Net::alone(1).await?;
    let follow = "board --trust trust.toml --follow --json";
    let mut child = begin(&mut net.workspace.porthole.command(follow)).await?;
    drop(child.stdout.take());
    assert_eq!(timeout(PATIENCE, child.wait()).await??.code(), Some(0));
    Ok(())
}

#[tokio::test]
async fn no_signal_leaves_anything_in_the_temporary_folder() -> Result<()> {
    let (workspace, mut ledger) = with_ledger()?;
    // More lines than a pipe holds, so each command is still running when its signal comes.
    ledger.grow_to(1500)?;
    let temporary = workspace.path("tmp");
    fs::create_dir(&temporary)?;
    for arguments in ["facts --blocks ledger.jsonl", "digest --blocks ledger.jsonl --every 1"] {
        for signal in [Signal::INT, Signal::TERM, Signal::KILL] {
            let mut command = workspace.porthole.command(arguments);
            let mut child = begin(command.env("TMPDIR", &temporary)).await?;
            let id = child.id().and_then(|id| Pid::from_raw(id.cast_signed()));
            kill_process(id.context("it ended early")?, signal)?;
            // A shell starts background jobs with SIGINT ignored, and children inherit that.
            child.start_kill()?;
            assert!(child.wait().await?.signal().is_some());
            assert_eq!(fs::read_dir(&temporary)?.count(), 0, "{arguments}, {signal:?}");
        }
    }
    Ok(())
}

#[tokio::test]
async fn a_temporary_folder_that_fails_is_named_with_the_remedy() -> Result<()> {
    let (workspace, _) = with_ledger()?;
    for prelude in ["export TMPDIR=missing;", "trap '' XFSZ; ulimit -f 8;"] {
        let run = workspace.run_in_shell(prelude, "facts --blocks ledger.jsonl").await?;
        assert_eq!(run.status, 1);
        says(&run.stderr, "set TMPDIR")?;
    }
    Ok(())
}

#[tokio::test]
async fn one_long_digest_shows_its_progress() -> Result<()> {
    let (workspace, mut ledger) = with_ledger()?;
    ledger.append((0..1300).map(|number| (format!("key-{number}"), Some("value".into()))))?;

    let screen = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
    pty::grantpt(&screen)?;
    pty::unlockpt(&screen)?;
    let terminal = File::options().write(true).open(pty::ptsname(&screen, [])?.to_str()?)?;
    // Buckets this large are filled 512 edits at a time.
    let mut command =
        workspace.porthole.command("digest --blocks ledger.jsonl --bucket-capacity 1024");
    let mut child = command.env("TERM", "xterm").stdout(Stdio::null()).stderr(terminal).spawn()?;
    drop(command);
    let mut shown = Vec::new();
    // The end of a terminal's output is an error on Linux.
    let _ = File::from(screen).read_to_end(&mut shown);
    assert!(child.wait().await?.success());

    let shown = String::from_utf8_lossy(&shown);
    let percentage = |frame: &str| frame.split_once('%')?.0.rsplit(' ').next()?.parse().ok();
    let percentages: Vec<u32> = shown.split("computing").skip(1).filter_map(percentage).collect();
    assert!(percentages.is_sorted(), "{percentages:?}");
    for expected in [35..45, 74..84] {
        assert!(percentages.iter().any(|shown| expected.contains(shown)), "{percentages:?}");
    }
    Ok(())
}

#[tokio::test]
async fn keys_and_values_are_legible_unambiguous_and_inert() -> Result<()> {
    let (workspace, mut ledger) = with_ledger()?;
    let cases = [
        ("नमस्ते", "नमस्ते"),
        ("น้ำที่นี่", "น้ำที่นี่"),
        ("می\u{200c}خواهم", "می\u{200c}خواهم"),
        ("a\nb", r"a\nb"),
        (r"a\nb", r"a\\nb"),
        ("\x1b[2Jक\u{202e}", r"\u{1b}[2Jक\u{202e}"),
    ];
    ledger.append(cases.map(|(text, _)| (text.to_owned(), Some(text.to_owned()))))?;
    let files = Files::open(ledger.path())?;
    let store = Store::temporary(&Parameters::new(files.ledger().clone()), None)?;
    store.append(&files.collect::<Result<Vec<_>, _>>()?)?;
    let verify = format!("verify --digest {} proof.json", store.digest(2)?);

    for (text, shown) in cases {
        let proof = store.prove(2, &JsonLedger::address(text))?;
        workspace.write("proof.json", json!(proof).to_string())?;
        let printed = workspace.run(0, &verify).await?.stdout;
        says(&printed, &format!("key \"{shown}\" in"))?;
        says(&printed, &format!("  {shown}\n"))?;
    }
    Ok(())
}

#[tokio::test]
async fn a_wildcard_gets_a_warning_that_says_what_to_type() -> Result<()> {
    let (workspace, _) = with_ledger()?;
    for (arguments, advice) in [
        ("parameters --blocks ledger.jsonl --scope trade:*", r#"write "trade""#),
        ("digest --blocks ledger.jsonl --scope bank --scope bank:acct*", r#"write "bank:acct""#),
        ("facts --blocks ledger.jsonl --scope *", "give no scope"),
        ("agent token reader --out first --allow trade:*", r#"write "trade""#),
        ("agent token reader --out second --allow trade*", r#"as in "trade""#),
    ] {
        let stderr = workspace.run(0, arguments).await?.stderr;
        assert_eq!(stderr.matches("is taken literally").count(), 1, "{stderr}");
        says(&stderr, advice)?;
    }
    assert_eq!(workspace.run(0, "facts --blocks ledger.jsonl --scope bank:acct").await?.stderr, "");
    Ok(())
}

#[tokio::test]
async fn every_help_page_wraps_at_words() -> Result<()> {
    let workspace = Workspace::new()?;
    let help = async |command: &str, columns: usize| {
        let (prelude, arguments) = (format!("export COLUMNS={columns};"), "--help </dev/null");
        anyhow::Ok(
            workspace.run_in_shell(&prelude, &format!("{command} {arguments}")).await?.stdout,
        )
    };
    let (mut commands, mut pages) = (vec![String::new()], 0);
    while let Some(command) = commands.pop() {
        let wide = help(&command, 1000).await?;
        for columns in [50, 80] {
            let narrow = help(&command, columns).await?;
            assert!(narrow.lines().all(|line| line.chars().count() <= columns), "{narrow}");
            assert!(narrow.split_whitespace().eq(wide.split_whitespace()), "{narrow}");
        }
        let listed = wide.lines().skip_while(|line| *line != "Commands:").skip(1);
        let names = listed.map_while(|line| line.split_whitespace().next());
        commands
            .extend(names.filter(|name| *name != "help").map(|name| format!("{command} {name}")));
        pages += 1;
    }
    assert!(pages > 20, "only {pages} pages were found");
    Ok(())
}
