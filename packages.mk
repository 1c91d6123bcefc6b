# The TypeScript packages, included by the Makefile.

PACKAGES_STAMP := packages/node_modules/.installed
PACKAGE_TESTS := cd packages && PORTHOLE=$(abspath $(TARGET))/debug/porthole node --import tsx --test --test-reporter=spec

.PHONY: packages lint-packages test-packages dist-packages

$(PACKAGES_STAMP): packages/package.json packages/package-lock.json
	cd packages && npm ci --include=dev --include=optional
	touch $@

packages: $(PACKAGES_STAMP) ## Build the TypeScript packages
	cd packages && npm run --silent build --workspaces

lint-packages: foundry packages
	node_modules/.bin/oxlint --deny-warnings packages
	cd packages && node_modules/.bin/prettier --log-level=warn --check . && node_modules/.bin/tsc

# The features are those of test-rust, so that the binary is built once.
test-packages: setup packages ## Test the TypeScript packages against the binary
	$(CARGO) build --workspace --all-features --bins --tests
	$(PACKAGE_TESTS) client/test/*.test.ts

dist-packages: packages ## Pack the TypeScript packages into dist/
	mkdir -p dist
	cd packages && npm pack --silent --workspace client --pack-destination ../dist
