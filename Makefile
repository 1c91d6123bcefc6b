.DEFAULT_GOAL := help
.NOTPARALLEL:

# The pinned Foundry comes before any other.
export PATH := $(CURDIR)/node_modules/.native:$(PATH)

CARGO := cargo --locked
TARGET := $(or $(CARGO_TARGET_DIR),target)
DEMO := $(TARGET)/debug/porthole-demo $(TARGET)/debug/porthole

include bench.mk
include contracts.mk
include fuzz/fuzz.mk
include fabric.mk
include networks.mk
include packages.mk

.PHONY: help setup softhsm demo explorer test lint lint-rust lint-licences test-rust test-features test-release-1 simulate release chaos dist

help: ## List these targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /|/' | sort | awk -F'|' '{ printf "%-20s %s\n", $$1, $$2 }'

setup: foundry ## Install Foundry, solc and m4
	@command -v m4 >/dev/null || node tools/install-program.js m4

softhsm: ## Install SoftHSM 2, for the tests of keys in hardware
	@command -v softhsm2-util >/dev/null || node tools/install-program.js softhsm

demo: setup ## Tell the story with three agents, anvil and a recorded Fabric ledger
	CARGO_INCREMENTAL=0 $(CARGO) build --package porthole --package porthole-demo
	@$(DEMO)

explorer: setup packages ## Open the explorer on a sandbox. DEVNET gives other flags for `porthole devnet`
	$(CARGO) build --package porthole
	@$(RUN_TYPESCRIPT) explorer/tools/sandbox.ts $(DEVNET)

test: lint test-contracts test-rust test-features test-packages ## Run the linters and every test

lint: lint-contracts lint-rust lint-fuzz lint-packages lint-licences ## Run the linters

lint-rust: setup
	cargo fmt --all --check
	$(CARGO) clippy --workspace --all-targets --all-features -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --workspace --all-features --no-deps --lib

lint-licences: foundry ## Check the licence of every dependency that ships
	node --test tools/check-licences.test.js
	node tools/check-licences.js

# Members on different CPUs must agree, so the pinned vectors are checked on both arithmetic paths.
test-rust: setup softhsm ## Run the Rust tests and the demo
	$(CARGO) test --workspace --all-features
	PORTHOLE_PORTABLE=1 $(CARGO) test --workspace --all-features --test it -- path:: vectors:: saved_proofs:: compatibility::
	$(CARGO) build --workspace --all-features --bins --tests
	$(DEMO)

# A program that depends on one stable crate gets fewer features than the workspace turns on.
test-features: setup ## Check the stable crates as their users build them, with no GMP
	$(CARGO) test --package porthole-accumulator --package porthole-proof --no-default-features
	$(CARGO) clippy --package porthole-accumulator --no-default-features -- -D warnings
	for crate in accumulator proof client; do $(CARGO) clippy --package porthole-$$crate -- -D warnings || exit; done
	$(CARGO) clippy --package porthole -- -D warnings

RELEASE_1 := $(abspath $(TARGET))/release-1

test-release-1: setup ## Build version 0.1.0 from git, and run its agent and commands beside today's
	rm -rf $(RELEASE_1)/source && mkdir -p $(RELEASE_1)/source
	git archive 68505b6 | tar -x -C $(RELEASE_1)/source
	$(CARGO) build --manifest-path $(RELEASE_1)/source/Cargo.toml --target-dir $(RELEASE_1) --package porthole
	PORTHOLE_RELEASE_1=$(RELEASE_1)/debug/porthole $(CARGO) test --workspace --all-features --test it -- --include-ignored release_1::

simulate: setup ## Run 1,000 schedules of each kind against the contracts
	SIMULATION_SEEDS=0..1000 $(CARGO) test --release --workspace --test simulation -- --nocapture

release: setup
	$(CARGO) build --release --workspace --bins

chaos: release ## On each board, run real agents under 240 injected faults, and time their disputes
	$(TARGET)/release/chaos $(TARGET)/release/porthole chained
	$(TARGET)/release/chaos $(TARGET)/release/porthole joint

VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
ARCHIVE = porthole-$(VERSION)-$(shell rustc --print host-tuple)
GMP_SOURCE = $(shell $(CARGO) metadata --format-version 1 | grep -o '/[^"]*/gmp-mpfr-sys-[^/"]*' | head -n 1)

# The manual, and all that it links to.
DIST_FILES := README.md CONTRIBUTING.md SECURITY.md LICENSE-APACHE LICENSE-MIT docs deploy fixtures contracts script snapshots \
	crates/agent/src/agent.toml crates/agent/src/api/openapi.json crates/cli/src/gateway/openapi.json \
	crates/board/artifacts crates/client/examples crates/proof/examples

dist: setup ## Pack the binary with the manual and shell completions, the TypeScript client and the explorer into dist/
	$(CARGO) build --release --package porthole
	rm -rf dist && mkdir -p dist/$(ARCHIVE)/completions
	tar -cf - $(DIST_FILES) | tar -xf - -C dist/$(ARCHIVE)
	cp $(TARGET)/release/porthole $(GMP_SOURCE)/LICENSE-*GPL.md dist/$(ARCHIVE)
	for shell in bash zsh fish; do $(TARGET)/release/porthole completions $$shell > dist/$(ARCHIVE)/completions/porthole.$$shell || exit; done
	tar -C dist -czf dist/$(ARCHIVE).tar.gz $(ARCHIVE)
	rm -r dist/$(ARCHIVE)
	$(MAKE) dist-packages
