.PHONY: virtual-figures

# The figures for the virtual rack in docs/figures.md.
virtual-figures:
	go test -run NONE -bench . -cpu 1 ./rig/virtual
	go test -run NONE -bench Fingerprint -cpu 1 ./analysis
	go test -count 1 -v -run DifferentPresets ./rig/virtual
	go test -count 1 -v -run 'DifferentPresets|StuckUnit' ./rig/virtual -pair-presets 58 -stuck-rounds 500 -stuck-seed 4
