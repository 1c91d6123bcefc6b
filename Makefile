.DEFAULT_GOAL := help
.NOTPARALLEL:

# The pinned Foundry comes before any other.
export PATH := $(CURDIR)/node_modules/.native:$(PATH)

CARGO := cargo --locked
TARGET := $(or $(CARGO_TARGET_DIR),target)

include contracts.mk
-include fuzz/fuzz.mk
-include fabric.mk

.PHONY: help setup demo test lint lint-rust test-rust simulate chaos bench dist

help: ## List these targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /|/' | sort | awk -F'|' '{ printf "%-20s %s\n", $$1, $$2 }'

setup: foundry ## Install Foundry, solc and m4
	@command -v m4 >/dev/null || node tools/install-m4.js

demo: setup ## Tell the story with three agents, anvil and a recorded Fabric ledger
	$(CARGO) build --workspace --bins
	@$(TARGET)/debug/demo $(TARGET)/debug/porthole

test: lint test-contracts test-rust ## Run the linters and every test

lint: lint-contracts lint-rust lint-fuzz ## Run the linters

lint-rust: setup
	cargo fmt --all --check
	$(CARGO) clippy --workspace --all-targets --all-features -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --workspace --all-features --no-deps --lib

test-rust: setup ## Run the Rust tests
	$(CARGO) test --workspace --all-features
