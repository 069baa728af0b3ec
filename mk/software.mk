# The figures for software units in docs/figures.md.

TEST_PACKAGES += sox procps

.PHONY: ports bench-software

ports: build
	@scripts/install-packages python3-numpy ffmpeg swh-plugins swh-lv2
	OPENBLAS_NUM_THREADS=1 corpus/ports.py bin/quaalm

bench-software:
	@scripts/install-packages $(BUILD_PACKAGES) sox
	go test -run '^$$' -bench SoftwareSweep -benchtime 1x -timeout 60m ./daemon
