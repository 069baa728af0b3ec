# The figures for the line in docs/figures.md.

.PHONY: line-figures baseline-fuzz

line-figures:
	go test ./daemon/internal/measure -count 1 -v
	go test ./daemon/internal/line -count 1 -v -timeout 30m -run ControlChart -bench StationPage
	QUAALM_LINE_FIGURES=1 go test ./daemon -count 1 -v -timeout 30m -run 'TestLine(PassesGood|FailsBad|RigTime)'

baseline-fuzz:
	go test ./daemon/internal/baseline -run '^$$' -fuzz FuzzImportArchive -fuzztime 2m
	go test ./daemon/internal/baseline -run '^$$' -fuzz FuzzImportManifest -fuzztime 2m
