.PHONY: test-fabric

test-fabric: setup ## Test against a real Fabric network, from Fabric's binaries on PATH
	$(CARGO) build --workspace --bins
	@$(TARGET)/debug/real-fabric $(TARGET)/debug/porthole
