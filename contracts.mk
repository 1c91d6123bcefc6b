# The Solidity half of the build, included by the Makefile.

NATIVE := node_modules/.native
FORGE := $(NATIVE)/forge
FOUNDRY_STAMP := $(NATIVE)/.installed
BUILD_CONTRACTS := FOUNDRY_PROFILE=artifacts $(FORGE) build contracts
HALMOS := cache/halmos
MEASURE_GAS := $(FORGE) test --match-contract GasTest --gas-snapshot-emit true

.PHONY: foundry artifacts gas-snapshot lint-contracts test-contracts coverage-contracts prove

foundry: $(FOUNDRY_STAMP) ## Install the pinned Foundry, solc and Solidity libraries

$(FOUNDRY_STAMP): package.json package-lock.json tools/link-foundry.js
	npm ci --include=dev --include=optional
	node tools/link-foundry.js
	touch $@

artifacts: foundry ## Export the compiled contracts for the Rust bindings
	$(BUILD_CONTRACTS)
	node tools/export-artifacts.js

gas-snapshot: foundry ## Measure gas and rewrite snapshots/gas.json
	rm -rf snapshots
	$(MEASURE_GAS)

# The build must precede `forge lint`, which otherwise caches artifacts that lack bytecode.
lint-contracts: foundry ## Check the Solidity, its tools, the artifacts and the gas snapshot
	$(FORGE) fmt --check
	node_modules/.bin/tsc --project tools
	node_modules/.bin/oxlint --deny-warnings tools
	$(BUILD_CONTRACTS)
	node tools/export-artifacts.js --check
	$(FORGE) build
	$(FORGE) lint --deny notes
	rm -rf cache/snapshots
	FOUNDRY_SNAPSHOTS=cache/snapshots $(MEASURE_GAS)
	@diff -r snapshots cache/snapshots || { echo 'the gas snapshot is out of date: run `make gas-snapshot`' >&2; exit 1; }

test-contracts: foundry ## Run the Forge tests
	$(FORGE) test

# Coverage compiles without the optimizer, so gas budgets do not apply.
coverage-contracts: foundry ## Fail unless the tests reach every line, branch and function of contracts/
	$(FORGE) coverage --no-match-contract 'GasTest|Invariants' --no-match-coverage '^(node_modules|script|test)/' \
		--report summary --report lcov
	@! grep -E '^(DA:[0-9]+,0|FNDA:0,.*|BRDA:.*,(0|-))$$' lcov.info

$(HALMOS)/.installed: tools/halmos-requirements.txt
	python3 -m venv --clear $(HALMOS)
	$(HALMOS)/bin/pip install --quiet --requirement $<
	touch $@

# Halmos would also run what an earlier build left behind.
prove: foundry $(HALMOS)/.installed ## Prove with halmos that a joint board records only what a majority signed
	rm -rf cache/prove
	PATH="$(CURDIR)/$(HALMOS)/bin:$$PATH" FOUNDRY_PROFILE=prove halmos --config test/prove/halmos.toml
