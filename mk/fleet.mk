TEST_PACKAGES += nats-server

.PHONY: fleet-figures

# The figures of docs/fleet.md.
fleet-figures:
	@scripts/install-packages $(BUILD_PACKAGES) nats-server
	go test -run NONE -bench Fleet -benchtime 1x ./cmd/quaalm
