# The figures for folders of takes in docs/figures.md.

# ffmpeg writes and decodes the files that the audio reader is tested against.
TEST_PACKAGES += ffmpeg

# Renders are kept here: 2.9 GB for each seed.
QUAALM_CORPUS ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/quaalm/corpus
SEEDS ?= 1 2 3
CORPUS_PACKAGES := python3-numpy python3-scipy swh-plugins tap-plugins caps
RENDER := OPENBLAS_NUM_THREADS=1 corpus/render.py

.PHONY: accuracy accuracy-held-out bench bench-compare corpus-packages

corpus-packages:
	@scripts/install-packages $(BUILD_PACKAGES) $(CORPUS_PACKAGES)

accuracy: corpus-packages
	for seed in $(SEEDS); do $(RENDER) corpus/cases.toml --seed $$seed --out "$(QUAALM_CORPUS)/seed$$seed" || exit; done
	go run ./corpus/accuracy corpus/cases.toml $(foreach seed,$(SEEDS),"$(QUAALM_CORPUS)/seed$(seed)")

accuracy-held-out: corpus-packages
	$(RENDER) corpus/held-out.toml --seed 4 --out "$(QUAALM_CORPUS)/held-out"
	go run ./corpus/accuracy corpus/held-out.toml "$(QUAALM_CORPUS)/held-out"

bench-compare: build corpus-packages
	$(RENDER) corpus/cases.toml --only chorus --out "$(QUAALM_CORPUS)/bench"
	corpus/bench.py bin/quaalm "$(QUAALM_CORPUS)/bench/chorus/reference" "$(QUAALM_CORPUS)/bench/chorus/twin"

# One package at a time, so that benchmarks do not share cores.
bench: bench-compare
	@scripts/install-packages $(TEST_PACKAGES)
	go test -p 1 -run '^$$' -bench . -benchmem -timeout 30m ./...
