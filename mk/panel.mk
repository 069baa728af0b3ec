# The figures of docs/method.md.

.PHONY: twins smallest-changes

# Sweeps of the virtual rack's 40 modulated presets, 0.05 to 10 Hz, against a twin. Every alarm is false.
TWIN_SEEDS ?= 1 2 3 4 5
twins: build
	scripts/sweep-twins bin/quaalm $(TWIN_SEEDS)

smallest-changes:
	QUAALM_SMALLEST_CHANGES=1 go test -count 1 -v -timeout 30m -run SmallestChanges ./analysis
