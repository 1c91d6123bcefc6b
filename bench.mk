.PHONY: bench

RESULTS := $(TARGET)/bench
WRITES := $(CARGO) bench -q --package porthole-store --bench writes --

bench: release ## Measure writes, queries, memory and gas beside the paper's algorithm
	mkdir -p $(RESULTS)
	$(WRITES) --keys 10000,40840,408400,1000000 > $(RESULTS)/writes.jsonl
	PORTHOLE_PORTABLE=1 $(WRITES) --keys 10000,40840 >> $(RESULTS)/writes.jsonl
	PORTHOLE_PORTABLE=1 $(WRITES) --keys 1000000 --catch-up >> $(RESULTS)/writes.jsonl
	$(TARGET)/release/bench $(TARGET)/release/porthole $(RESULTS)
