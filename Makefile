BUILD_PACKAGES := g++ pkg-config portaudio19-dev libasound2-dev libsndfile1-dev
TEST_PACKAGES := jackd2 libasound2-plugins ecasound swh-plugins tap-plugins caps dpkg-dev systemd curl
LINT_VERSION := v2.15.0
APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
TOOLS := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/quaalm
LINT := $(TOOLS)/golangci-lint-$(LINT_VERSION)/golangci-lint
APIDIFF := $(TOOLS)/apidiff-$(APIDIFF_VERSION)/apidiff
# The commit whose exported Go API must keep working.
RELEASE := 752210a
REVISION := $(shell git describe --always --dirty 2>/dev/null)
# The concurrent code that the race detector can afford. It makes signal processing some ten times
# slower, and anything with the store compiles SQLite a second time.
RACE_TESTS := ./daemon/internal/hook ./rig ./capture

.PHONY: build demo test lint api-check api-release package

build:
	@scripts/install-packages $(BUILD_PACKAGES)
	go build -ldflags '-X github.com/quaalm/quaalm/internal/version.revision=$(REVISION)' -o bin/quaalm ./cmd/quaalm

# Exit code 1 says that the sweep found differences, which here is success.
demo: build
	@rm -rf build/demo
	bin/quaalm sweep configs/demo.toml --data build/demo; test $$? = 1
	@bin/quaalm report --data build/demo --out build/demo/report.html

# By default the race detector would hold every audio process for a second as it ends.
test:
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test -timeout 20m $$(go list ./... | grep -vxF "$$(go list $(RACE_TESTS))")
	GORACE=atexit_sleep_ms=0 go test -race $(RACE_TESTS)

lint: $(LINT)
	@scripts/install-packages $(BUILD_PACKAGES)
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "Run gofmt -w on: $$unformatted"; exit 1; }
	go vet ./...
	CGO_ENABLED=0 go build ./audio ./stimulus ./analysis/... ./daemon/records
	$(LINT) run ./...

$(LINT):
	GOBIN=$(dir $(LINT)) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

api-check: $(APIDIFF)
	@scripts/install-packages $(BUILD_PACKAGES)
	.ci/api/check $(APIDIFF)

# Run this after a release, and empty .ci/api/moved.txt.
api-release: $(APIDIFF)
	@scripts/install-packages $(BUILD_PACKAGES) python3
	.ci/api/export-release $(APIDIFF) $(RELEASE)

$(APIDIFF):
	GOBIN=$(dir $(APIDIFF)) go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

package: build
	@scripts/install-packages dpkg-dev
	rm -f dist/*.deb
	systemd/debian/build bin/quaalm dist

# Each file holds the targets that reproduce one page's figures.
include $(wildcard mk/*.mk)
