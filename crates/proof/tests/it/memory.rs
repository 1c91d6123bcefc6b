//! Reading and refusing a hostile proof takes memory in proportion to its size, and little of it.

use std::{fs, slice};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use porthole_proof::{Evidence, Hash, MAX_PROOF_BYTES};
use serde_json::{Value, json};

use crate::fixtures;

/// Stands for the bulk of a proof.
const MARK: &str = "bulk";
const SMALL: usize = 16 << 10;
const MOST_RATIO: f64 = 5.0;

/// A valid proof of each format, and of each kind of query.
fn samples() -> Vec<Value> {
    let read = |name| serde_json::from_slice::<Value>(&fs::read(fixtures::path(name)).unwrap());
    let ordered = read("ordered/proofs.json").unwrap();
    let mut valid = ordered["valid"].as_array().unwrap().iter();
    let mut named = |name| valid.find(|entry| entry["name"] == name).unwrap()["proof"].clone();
    let mut several = read("several.json").unwrap();
    several["proofs"].as_array_mut().unwrap().truncate(1);
    vec![
        named("several addresses"),
        named("a scoped prefix"),
        read("ordered/page.json").unwrap(),
        read("proofs/present-state.json").unwrap(),
        read("hiding/absent-state.json").unwrap(),
        several,
    ]
}

/// `value` with each of its values, and each of its field names, in turn replaced by the mark.
fn marked(value: &Value) -> Vec<Value> {
    let mut found = vec![json!(MARK)];
    for (name, inner) in value.as_object().into_iter().flatten() {
        let mut others = value.as_object().unwrap().clone();
        others.remove(name);
        let changed = marked(inner).into_iter().map(|new| (&**name, new));
        for (name, inner) in changed.chain([(MARK, inner.clone())]) {
            let mut whole = Value::Object(others.clone());
            whole[name] = inner;
            found.push(whole);
        }
    }
    if let Some([first, ..]) = value.as_array().map(Vec::as_slice) {
        found.extend(marked(first).into_iter().map(|new| json!([new])));
    }
    found
}

/// The most heap in use while the proof is read and refused, for each of its bytes.
fn ratio(json: &str) -> f64 {
    assert!(json.len() <= MAX_PROOF_BYTES);
    let counted = allocation_counter::measure(|| {
        let evidence = Evidence::from_json(json);
        assert!(evidence.and_then(|it| it.verify(&it.query(), &Hash::default())).is_err());
    });
    counted.bytes_max as f64 / json.len() as f64
}

/// Values of about `size` that could take more room than their text.
fn bulks(size: usize) -> Vec<String> {
    let list =
        |entry: &str| format!("[{}{entry}]", format!("{entry},").repeat(size / (entry.len() + 1)));
    let strings = ["\x7f".repeat(size), "ab".repeat(size / 2), "a".repeat(size) + "\\n"];
    let hash = json!(Hash::default()).to_string();
    let lists = [r#"{"namespace":""}"#, r#"{"policy":{"path":""}}"#, &hash].map(list);
    let nested = "[".repeat(size / 2) + &"]".repeat(size / 2);
    strings.map(|text| format!("\"{text}\"")).into_iter().chain(lists).chain([nested]).collect()
}

/// A proof of about `size` whose tree is nothing but holes.
fn holes(size: usize) -> String {
    fn write(count: usize, tree: &mut Vec<u8>) {
        if count == 1 {
            return tree.extend([0; 33]);
        }
        tree.push(1);
        write(count / 2, tree);
        write(count - count / 2, tree);
    }
    let (mut tree, mut proof) = (Vec::new(), samples().swap_remove(0));
    write(size / 4 * 3 / 34, &mut tree);
    proof["tree_base64"] = json!(STANDARD.encode(tree));
    proof.to_string()
}

/// The frame in which `bulk` takes the most memory, and that ratio.
fn worst<'a>(frames: &'a [String], bulk: &str) -> (&'a String, f64) {
    let ratio = |frame: &'a String| (frame, ratio(&frame.replace(&format!("\"{MARK}\""), bulk)));
    frames.iter().map(ratio).max_by(|one, other| one.1.total_cmp(&other.1)).unwrap()
}

fn frames() -> Vec<String> {
    samples().iter().flat_map(marked).map(|frame| frame.to_string()).collect()
}

#[test]
fn no_part_of_a_proof_swells_when_it_is_read() {
    assert!(ratio(&holes(SMALL)) < 2.0);
    let frames = frames();
    for bulk in bulks(SMALL) {
        let (frame, ratio) = worst(&frames, &bulk);
        assert!(ratio < MOST_RATIO, "{ratio} for {bulk:.30} in {frame}");
    }
}

#[test]
#[ignore = "takes a minute and a gigabyte"]
fn nor_do_the_worst_at_the_largest_size() {
    let (frames, largest) = (frames(), MAX_PROOF_BYTES - SMALL);
    assert!(ratio(&holes(largest)) < 2.0);
    for (small, large) in bulks(SMALL).iter().zip(bulks(largest)) {
        let (frame, ratio) = worst(slice::from_ref(worst(&frames, small).0), &large);
        assert!(ratio < MOST_RATIO, "{ratio} for {small:.30} in {frame}");
    }
}
