# Included by the root Makefile. `make fuzz-block FUZZ_SECONDS=20` runs one target briefly.

FUZZ_SECONDS ?= 600
FUZZ_TARGETS := $(addprefix fuzz-,block block_file json_lines ordered proof)
FUZZ_RECORDINGS := $(addprefix fuzz-seed-,edge trade)
FUZZ_MAX_BYTES := 131072
# The limit on one allocation is in src/lib.rs. The parsers are safe Rust, so a sanitizer would
# only slow them, and without one the stable compiler will do.
FUZZ_LIMITS := -max_len=$(FUZZ_MAX_BYTES) -rss_limit_mb=1024 -timeout=20

.PHONY: fuzz $(FUZZ_TARGETS) fuzz-setup fuzz-seed $(FUZZ_RECORDINGS) lint-fuzz

fuzz: $(FUZZ_TARGETS) ## Fuzz each parser for FUZZ_SECONDS (600)

$(FUZZ_TARGETS): fuzz-%: fuzz-setup
	cargo fuzz run --sanitizer none $* -- $(FUZZ_LIMITS) -max_total_time=$(FUZZ_SECONDS) -print_final_stats=1

fuzz-setup: fuzz-seed
	cargo fuzz --version || cargo install cargo-fuzz --locked

# Real inputs, for the fuzzer to start from.
fuzz-seed: $(FUZZ_RECORDINGS)
	mkdir -p $(addprefix fuzz/corpus/,json_lines proof)
	cp fuzz/seeds/ledger.jsonl fuzz/corpus/json_lines/utf-8
	iconv -f UTF-8 -t UTF-16 fuzz/seeds/ledger.jsonl > fuzz/corpus/json_lines/utf-16
	cp fixtures/proofs/*.json fuzz/corpus/proof/
	cp fixtures/hiding/absent-state.json fuzz/corpus/proof/hiding.json
	cp fixtures/several.json fixtures/ordered/page.json fuzz/corpus/proof/

# libFuzzer reads a corpus's subfolders too, which keeps the recordings' block names apart.
$(FUZZ_RECORDINGS): fuzz-seed-%:
	mkdir -p fuzz/target/seeds fuzz/corpus/block/$* fuzz/corpus/block_file
	tar -xzf fixtures/$*.tar.gz -C fuzz/target/seeds
	cp fuzz/target/seeds/$*/blocks/*.block fuzz/corpus/block/$*/
	head -c $(FUZZ_MAX_BYTES) fuzz/target/seeds/$*/blockfile_000000 > fuzz/corpus/block_file/$*

lint-fuzz:
	cargo fmt --manifest-path fuzz/Cargo.toml --check
	cargo clippy --locked --manifest-path fuzz/Cargo.toml -- -D warnings
