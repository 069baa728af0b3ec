.PHONY: daemon-figures

# The figures for the daemon in docs/figures.md.
daemon-figures:
	@scripts/install-packages $(BUILD_PACKAGES)
	go test -count 1 -timeout 30m -run KilledAtRandom -bench Soak ./cmd/quaalm -kills 50
