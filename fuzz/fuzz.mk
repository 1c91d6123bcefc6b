# Included by the root Makefile. `make fuzz-block FUZZ_SECONDS=20` runs one target briefly.

FUZZ_SECONDS ?= 600
FUZZ_TARGETS := $(addprefix fuzz-,block block_file json_lines proof)
# The limit on one allocation is in src/lib.rs. The parsers are safe Rust, so a sanitizer would
# only slow them, and without one the stable compiler will do.
FUZZ_LIMITS := -max_len=131072 -rss_limit_mb=1024 -timeout=20

.PHONY: fuzz $(FUZZ_TARGETS) fuzz-setup lint-fuzz

fuzz: $(FUZZ_TARGETS) ## Fuzz each parser for FUZZ_SECONDS (600)

$(FUZZ_TARGETS): fuzz-%: fuzz-setup
	cargo fuzz run --sanitizer none $* -- $(FUZZ_LIMITS) -max_total_time=$(FUZZ_SECONDS) -print_final_stats=1

fuzz-setup:
	cargo fuzz --version || cargo install cargo-fuzz --locked
	fuzz/seed.sh

lint-fuzz:
	cargo fmt --manifest-path fuzz/Cargo.toml --check
	cargo clippy --manifest-path fuzz/Cargo.toml -- -D warnings
