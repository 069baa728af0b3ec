TEST_PACKAGES += chromium

.PHONY: screenshots report-figures

# Every view at a laptop's and a tablet's width, in bin/screenshots, and docs/desk.png.
screenshots:
	@scripts/install-packages $(BUILD_PACKAGES) chromium fonts-inter fonts-liberation
	mkdir -p bin/screenshots
	QUAALM_SCREENSHOTS='$(CURDIR)/bin/screenshots' go test -count 1 -run 'Tour|Morning|PagesSay|TheLoop|FirstScreen' ./daemon
	cp bin/screenshots/desk-615-1366.png docs/desk.png

# The figures for reports in docs/figures.md.
report-figures:
	@scripts/install-packages $(BUILD_PACKAGES) chromium
	go test -p 1 -run '^$$' -bench 'Draw|Open' -benchtime 5x ./daemon/internal/pictures ./daemon/internal/report
