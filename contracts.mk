# The Solidity half of the build, included by the Makefile.

NATIVE := node_modules/.native
FORGE := $(NATIVE)/forge
FOUNDRY_STAMP := $(NATIVE)/.installed

.PHONY: foundry artifacts lint-contracts test-contracts coverage-contracts

foundry: $(FOUNDRY_STAMP) ## Install the pinned Foundry, solc and Solidity libraries

$(FOUNDRY_STAMP): package.json package-lock.json tools/link-foundry.sh
	npm ci --include=dev --include=optional
	tools/link-foundry.sh
	touch $@

artifacts: foundry ## Export the compiled contracts for the Rust bindings
	$(FORGE) build contracts
	node tools/export-artifacts.js

lint-contracts: foundry ## Check the Solidity, its tools, and that what is generated from it is up to date
	$(FORGE) fmt --check
	node_modules/.bin/tsc --project tools
	node_modules/.bin/oxlint --deny-warnings tools
	$(FORGE) build
	node tools/export-artifacts.js --check

test-contracts: foundry ## Run the Forge tests
	$(FORGE) test
