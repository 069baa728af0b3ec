BUILD_PACKAGES := g++ pkg-config portaudio19-dev libasound2-dev libsndfile1-dev
TEST_PACKAGES := jackd2 ecasound swh-plugins tap-plugins caps
LINT_VERSION := v2.15.0
LINT := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/quaalm/golangci-lint-$(LINT_VERSION)/golangci-lint
REVISION := $(shell git describe --always --dirty 2>/dev/null)

.PHONY: build test lint

build:
	@scripts/install-packages $(BUILD_PACKAGES)
	go build -ldflags '-X github.com/quaalm/quaalm/internal/version.revision=$(REVISION)' -o bin/quaalm ./cmd/quaalm

test:
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	go test ./...

lint: $(LINT)
	@scripts/install-packages $(BUILD_PACKAGES)
	@unformatted=$$(gofmt -l $$(git ls-files '*.go')); [ -z "$$unformatted" ] || { echo "Run gofmt -w on: $$unformatted"; exit 1; }
	go vet ./...
	CGO_ENABLED=0 go build ./audio ./stimulus ./analysis/...
	$(LINT) run ./...

$(LINT):
	GOBIN=$(dir $(LINT)) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

# Each file holds the targets that reproduce one page's figures.
include $(wildcard mk/*.mk)
