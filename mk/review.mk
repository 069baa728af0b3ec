.PHONY: review-figures

# The figures of docs/review.md.
review-figures:
	@scripts/install-packages $(BUILD_PACKAGES)
	go test -run '^$$' -bench Review -benchtime 10x ./daemon/internal/history
