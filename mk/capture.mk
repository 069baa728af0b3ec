.PHONY: bench-capture

# The figures for recording in docs/figures.md. They run in real time, for about five minutes.
bench-capture:
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test -p 1 -run '^$$' -bench 'WallTime|Stall|JackPreset' -benchtime 1x ./capture ./cmd/quaalm
