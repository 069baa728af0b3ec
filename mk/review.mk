.PHONY: review-figures

# The figures for history in docs/figures.md.
review-figures:
	@scripts/install-packages $(BUILD_PACKAGES)
	go test -run '^$$' -bench Review -benchtime 10x ./daemon/internal/history
