.PHONY: bench bench-ordered bench-store bench-rsa bench-joint bench-restart lint-peers

RESULTS := $(TARGET)/bench
BENCH := $(TARGET)/release/bench $(TARGET)/release/porthole $(RESULTS)
RSA_WRITES := $(CARGO) bench -q --package porthole-store --bench writes --
PEERS := --manifest-path benches/peers/Cargo.toml
PEERS_TARGET := $(TARGET)/peers

bench: bench-ordered bench-store bench-rsa bench-joint bench-restart ## Measure both schemes beside the paper's algorithm, nomt and jmt, the store over time, and the joint board
	$(BENCH) report

bench-ordered: release
	mkdir -p $(RESULTS)
	$(CARGO) build --release $(PEERS) --target-dir $(PEERS_TARGET)
	$(BENCH) ordered-writes 100000 1000000 10000000
	$(BENCH) ordered-queries 1000000
	$(BENCH) peers $(PEERS_TARGET)/release/porthole-peers 1000000

bench-store: release
	mkdir -p $(RESULTS)
	$(BENCH) store-import 1000000 10000000
	$(BENCH) store-prune 1000000 10

bench-joint: release
	mkdir -p $(RESULTS)
	$(BENCH) joint 1000000

bench-restart: release
	mkdir -p $(RESULTS)
	$(BENCH) restart 100000

bench-rsa: release
	mkdir -p $(RESULTS)
	$(RSA_WRITES) --keys 10000,40840,408400,1000000 > $(RESULTS)/rsa-writes.jsonl
	PORTHOLE_PORTABLE=1 $(RSA_WRITES) --keys 10000,40840 >> $(RESULTS)/rsa-writes.jsonl
	PORTHOLE_PORTABLE=1 $(RSA_WRITES) --keys 100000 --catch-up >> $(RESULTS)/rsa-writes.jsonl
	$(BENCH) rsa-queries

lint-peers: ## Lint the benchmark of nomt and jmt, which is outside the workspace
	cargo fmt $(PEERS) --check
	$(CARGO) clippy $(PEERS) --target-dir $(PEERS_TARGET) -- -D warnings
