//! Following files as they grow.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use porthole_fake_peer::Recording;
use porthole_fake_peer::protos::Block;
use porthole_ledger::{Error, Follower, Position};
use porthole_proof::Hash;
use prost::Message;
use tempfile::TempDir;

use super::{Expected, fault_with, final_error, fresh_tip, in_time, source, status_when};
use crate::assert_mentions;
use crate::build::record;

fn settings(path: &Path) -> String {
    format!("[ledger]\nblocks = {path:?}\nassume_current = true")
}

fn append(path: &Path, bytes: impl AsRef<[u8]>) {
    let mut file = fs::File::options().append(true).create(true).open(path).unwrap();
    file.write_all(bytes.as_ref()).unwrap();
}

fn line(block: u64, value: &str) -> String {
    format!(r#"{{"block":{block},"writes":[{{"namespace":"n","key":"k","value":"{value}"}}]}}"#)
}

fn lines(values: &[&str]) -> String {
    (0..).zip(values).map(|(block, value)| line(block, value) + "\n").collect()
}

/// Adds three blocks to an empty ledger, the last in two halves. `add` appends bytes of a block.
async fn grow(path: &Path, expected: &Expected, blocks: &[Vec<u8>], add: impl Fn(usize, &[u8])) {
    let mut follower = expected.follow(&settings(path), 0);
    fault_with(&mut follower, "holds no blocks").await;
    add(0, &blocks[0]);
    add(1, &blocks[1]);
    expected.receive(&mut follower, 0..2).await;
    assert_eq!(fresh_tip(&mut follower).await.height, 2);

    let (first_half, second_half) = blocks[2].split_at(blocks[2].len() / 2);
    add(2, first_half);
    let cut_at = SystemTime::now();
    let status = fault_with(&mut follower, "cut short").await;
    assert!(status.tip.unwrap().at <= cut_at);
    assert_eq!(source(&settings(path)).probe().await.unwrap().height, 2);

    add(2, second_half);
    expected.receive(&mut follower, 2..3).await;
    assert_eq!(fresh_tip(&mut follower).await.height, 3);
}

#[tokio::test]
async fn a_folder_grows() {
    let (trade, folder) = (Recording::trade(), TempDir::new().unwrap());
    let blocks = Block::read_all(&trade.path("blocks"));
    let blocks: Vec<_> = blocks.iter().map(Block::encode_to_vec).collect();
    let add = |number, bytes: &[u8]| append(&folder.path().join(format!("{number}.block")), bytes);
    grow(folder.path(), &Expected::of(&trade.path("blocks")), &blocks, add).await;
}

#[tokio::test]
async fn a_folder_grows_by_files_of_any_name_which_may_then_be_renamed() {
    let (trade, folder) = (Recording::trade(), TempDir::new().unwrap());
    let blocks = Block::read_all(&trade.path("blocks"));
    let blocks: Vec<_> = blocks.iter().map(Block::encode_to_vec).collect();
    let file = |number: usize| folder.path().join(format!("{number}.pb"));
    let add = |number, bytes: &[u8]| {
        append(&file(number), bytes);
        if number == 2 && file(0).exists() {
            fs::rename(file(0), folder.path().join("0.block")).unwrap();
        }
    };
    grow(folder.path(), &Expected::of(&trade.path("blocks")), &blocks, add).await;
}

#[tokio::test]
async fn a_block_store_grows_into_its_next_file() {
    let (trade, folder) = (Recording::trade(), TempDir::new().unwrap());
    let records: Vec<_> = Block::read_all(&trade.path("blocks")).iter().map(record).collect();
    let file = |number: usize| folder.path().join(format!("blockfile_{:06}", number / 2));
    append(&file(0), "");
    let add = |number, bytes: &[u8]| append(&file(number), bytes);
    grow(&file(0), &Expected::of(&trade.path("blocks")), &records, add).await;
}

fn json_ledger(folder: &TempDir, values: &[&str]) -> (std::path::PathBuf, Expected) {
    let path = folder.path().join("ledger.jsonl");
    fs::write(&path, lines(values)).unwrap();
    (path.clone(), Expected::of(&path))
}

#[tokio::test]
async fn a_json_ledger_grows() {
    let folder = TempDir::new().unwrap();
    let (path, expected) = json_ledger(&folder, &["a", "b", "c"]);
    fs::write(&path, "").unwrap();
    // Each line feed comes late, with the next block.
    let blocks = [line(0, "a"), format!("\n{}", line(1, "b")), format!("\r\n{}", line(2, "c"))];
    grow(&path, &expected, &blocks.map(String::into_bytes), |_, bytes| append(&path, bytes)).await;
}

async fn time_of_height(follower: &mut Follower, height: u64) -> SystemTime {
    let status = status_when(follower, |status| status.tip.is_some_and(|tip| tip.height == height));
    status.await.tip.unwrap().at
}

#[tokio::test]
async fn files_alone_give_a_height_but_no_time() {
    let folder = TempDir::new().unwrap();
    let (path, expected) = json_ledger(&folder, &["a", "b"]);
    let mut follower = expected.follow(&format!("[ledger]\nblocks = {path:?}"), 0);
    assert_eq!(time_of_height(&mut follower, 2).await, UNIX_EPOCH);
    assert_eq!(follower.status.borrow().fault, None);
}

#[tokio::test]
async fn an_export_is_as_current_as_its_exporter_last_said() {
    let folder = TempDir::new().unwrap();
    let (path, expected) = json_ledger(&folder, &["a"]);
    let (mark, next_mark) = (folder.path().join("current"), folder.path().join("next"));
    let touch = |time| {
        fs::File::create(&next_mark).unwrap().set_modified(time).unwrap();
        fs::rename(&next_mark, &mark).unwrap();
    };
    let add = |block| append(&path, line(block, "v") + "\n");
    let settings = format!("[ledger]\nblocks = {path:?}\ncurrent_file = {mark:?}");
    let mut follower = expected.follow(&settings, 0);
    fault_with(&mut follower, "`current_file`").await;
    assert_eq!(time_of_height(&mut follower, 1).await, UNIX_EPOCH);

    let long_ago = UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    touch(long_ago);
    status_when(&mut follower, |status| status.fault.is_none()).await;
    add(1);
    assert_eq!(time_of_height(&mut follower, 2).await, long_ago);

    // A time in the future is cut back to the present, and then grows old like any other.
    touch(SystemTime::now() + Duration::from_secs(86_400));
    add(2);
    let at = time_of_height(&mut follower, 3).await;
    assert!(long_ago < at && at <= SystemTime::now());
    add(3);
    assert_eq!(time_of_height(&mut follower, 4).await, at);

    fs::remove_file(&mark).unwrap();
    add(4);
    assert_eq!(time_of_height(&mut follower, 5).await, at);
    fault_with(&mut follower, "`current_file`").await;
}

#[tokio::test]
async fn two_blocks_on_a_line_are_refused_even_if_they_come_apart() {
    let folder = TempDir::new().unwrap();
    let (path, expected) = json_ledger(&folder, &["a"]);
    fs::write(&path, line(0, "a")).unwrap();
    let mut follower = expected.follow(&settings(&path), 0);
    expected.receive(&mut follower, 0..1).await;
    append(&path, line(1, "b"));
    assert_mentions(final_error(&mut follower).await, &["line 1", "more text follows"]);
}

#[tokio::test]
async fn a_replaced_file_is_followed_only_if_it_has_the_same_past() {
    let folder = TempDir::new().unwrap();
    let (path, expected) = json_ledger(&folder, &["a", "b", "c"]);
    let replace = |values: &[&str]| {
        fs::write(folder.path().join("new"), lines(values)).unwrap();
        fs::rename(folder.path().join("new"), &path).unwrap();
    };
    replace(&["a"]);
    let mut follower = expected.follow(&settings(&path), 2);
    let status = fault_with(&mut follower, "holds 1 blocks, but 2 were read").await;
    assert!(status.tip.is_none());

    replace(&["a", "b", "c"]);
    expected.receive(&mut follower, 2..3).await;
    replace(&["a", "rewritten", "c", "d"]);
    assert_mentions(final_error(&mut follower).await, &["block 2", "forked or been rewritten"]);
}

#[tokio::test]
async fn resuming_checks_the_ledger_and_the_last_block() {
    let (trade, edge) = (Recording::trade(), Recording::edge());
    let (expected, settings_for_trade) =
        (Expected::of(&trade.path("blocks")), settings(&trade.path("blocks")));
    expected.receive(&mut expected.follow(&settings_for_trade, 40), 40..48).await;

    let error = final_error(&mut expected.follow(&settings(&edge.path("blocks")), 40)).await;
    assert!(matches!(error, Error::OtherLedger { .. }), "{error}");

    let elsewhere = Position::After { number: 47, hash: Hash::of("x") };
    let mut forked = source(&settings_for_trade).follow(expected.ledger, elsewhere);
    assert_mentions(final_error(&mut forked).await, &["block 47", "forked"]);
    assert!(forked.status.borrow().tip.is_none());
}

#[tokio::test]
async fn the_work_stops_when_the_blocks_are_dropped() {
    let folder = TempDir::new().unwrap();
    let (path, expected) = json_ledger(&folder, &["a"]);
    let mut follower = expected.follow(&settings(&path), 0);
    fresh_tip(&mut follower).await;
    drop(follower.blocks);
    in_time(follower.status.wait_for(|_| false)).await.unwrap_err();
}

#[tokio::test]
async fn a_bookmark_spares_decoding_and_hides_no_rewritten_past() {
    let folder = TempDir::new().unwrap();
    let (path, expected) = json_ledger(&folder, &["a", "b", "c", "d"]);
    let (blocks, file) = (crate::read(&path).unwrap(), folder.path().join("bookmarks.json"));
    let follow = |position| {
        let source = source(&settings(&path)).with_bookmark_file(file.clone());
        source.follow(expected.ledger.clone(), position)
    };
    fs::write(&path, lines(&["a", "b", "c"])).unwrap();
    let mut first = follow(Position::after(&blocks[2]));
    while !file.exists() {
        fresh_tip(&mut first).await;
    }
    drop(first);
    let saved = fs::read_to_string(&file).unwrap();

    // Other text for the same blocks is decoded, and passes.
    for text in [lines(&["a", "b", "c", "d"]), lines(&["a", "b", "c", "d"]).replace(':', ": ")] {
        fs::write(&path, text).unwrap();
        expected.receive(&mut follow(Position::after(&blocks[2])), 3..4).await;
    }
    fs::write(&path, lines(&["a", "rewritten", "c"])).unwrap();
    assert_mentions(final_error(&mut follow(Position::after(&blocks[2]))).await, &["forked"]);

    // Only a reader that does not decode could take a bookmark's word for a hash.
    let (other, hash) = (folder.path().join("other.json"), Hash::of("x"));
    fs::write(&path, lines(&["a", "b", "c"])).unwrap();
    fs::write(&other, saved.replace(&blocks[2].hash.to_string(), &hash.to_string())).unwrap();
    let source = source(&settings(&path)).with_bookmark_file(other);
    let mut misled = source.follow(expected.ledger.clone(), Position::After { number: 2, hash });
    assert_eq!(fresh_tip(&mut misled).await.height, 3);
}
