# The TypeScript packages, included by the Makefile.

PACKAGES_STAMP := packages/node_modules/.installed
RUN_TYPESCRIPT := cd packages && PORTHOLE=$(abspath $(TARGET))/debug/porthole node --import tsx
# These tests mostly wait for agents, so several run at once even on a small machine.
TEST_TYPESCRIPT := $(RUN_TYPESCRIPT) --test --test-reporter=spec --test-concurrency=3
DEVNET ?= --board joint --scheme ordered-sha256
EXPLORER = porthole-explorer-$(VERSION)

.PHONY: packages chromium lint-packages test-packages test-chaincode dist-packages

$(PACKAGES_STAMP): packages/package.json packages/package-lock.json
	cd packages && npm ci --include=dev --include=optional
	touch $@

packages: $(PACKAGES_STAMP) ## Build the TypeScript packages
	cd packages && npm run --silent build --workspaces

chromium:
	@{ test -n "$$CHROMIUM" || command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null \
		|| node tools/install-program.js chromium

lint-packages: foundry packages
	node_modules/.bin/oxlint --deny-warnings packages
	cd packages && node_modules/.bin/prettier --log-level=warn --check . && node_modules/.bin/tsc

# The build is that of test-rust, so that the binary is made once.
test-packages: setup packages chromium ## Test the TypeScript packages against the binary, and in Chromium
	$(CARGO) build --workspace --all-features --bins --tests
	$(TEST_TYPESCRIPT) explorer/test/*.test.ts client/test/*.test.ts examples/*/test/*.test.ts

test-fabric: test-chaincode

test-chaincode: setup packages ## Run the example chaincode on a real peer, from Fabric's binaries on PATH
	$(CARGO) build --workspace --bins
	$(TEST_TYPESCRIPT) examples/payment/test/fabric/*.test.ts

dist-packages: packages ## Pack the TypeScript client and the explorer into dist/
	rm -rf dist/$(EXPLORER) && mkdir -p dist/$(EXPLORER)
	cd packages && npm pack --silent --workspace client --pack-destination ../dist
	cp packages/explorer/dist/* LICENSE-* dist/$(EXPLORER)
	tar -C dist -czf dist/$(EXPLORER).tar.gz $(EXPLORER)
	rm -r dist/$(EXPLORER)
