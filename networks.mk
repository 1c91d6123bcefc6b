# The whole flow on Ethereum nodes other than anvil, included by the Makefile.

NETWORKS := tools/networks
# Linting leaves out Hardhat (a dev dependency) and the Node 22 that it needs (an optional one for each platform).
NETWORK_TYPES := $(NETWORKS)/node_modules/.types
NETWORK_NODES := $(NETWORKS)/node_modules/.nodes

.PHONY: lint-networks test-networks

$(NETWORK_TYPES): $(NETWORKS)/package.json $(NETWORKS)/package-lock.json
	cd $(NETWORKS) && npm ci --omit=dev --omit=optional
	touch $@

# npm skips Hardhat's native EVM unless it runs on Node 22 itself, hence the second pass.
$(NETWORK_NODES): $(NETWORKS)/package.json $(NETWORKS)/package-lock.json
	cd $(NETWORKS) && npm ci --include=dev --include=optional --loglevel=error
	cd $(NETWORKS) && PATH="$$PWD/node_modules/.bin:$$PATH" npm install --no-save --include=dev --include=optional
	touch $@ $(NETWORK_TYPES)

lint-contracts: lint-networks

lint-networks: foundry $(NETWORK_TYPES)
	node_modules/.bin/tsc --project $(NETWORKS)

# A run's files and its agents' logs stay in cache/networks until the next.
test-networks: setup $(NETWORK_NODES) ## Deploy, publish, read and dispute on Hardhat and under Glamsterdam's gas rules
	$(CARGO) build --workspace --all-features --bin porthole
	$(FORGE) build script
	rm -rf cache/networks && mkdir -p cache/networks
	PORTHOLE=$(TARGET)/debug/porthole $(NETWORKS)/node_modules/.bin/node --test --test-concurrency=1 --test-reporter=spec $(NETWORKS)/*.test.ts
