TEST_PACKAGES += nats-server

.PHONY: fleet-figures

# The figures for a fleet in docs/figures.md.
fleet-figures:
	@scripts/install-packages $(BUILD_PACKAGES) nats-server
	go test -run NONE -bench Fleet -benchtime 1x ./cmd/quaalm
