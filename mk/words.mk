.PHONY: loudspeaker-figures words-figures

# The figures for PREQUEL in docs/figures.md.
loudspeaker-figures: audio-data
	go run ./corpus/loudspeaker '$(AUDIO_DATA)/music'
	go test -count 1 -v -run OneSone -bench . -cpu 1 ./analysis/prequel

# The figures for words in docs/figures.md.
words-figures:
	@[ -n "$$QUAALM_TEST_DATA" ] || { echo "Set QUAALM_TEST_DATA to the folder that holds eq-descriptors.csv"; exit 1; }
	go test -count 1 -v -run 'Prior|SimulatedListeners' -bench . -cpu 1 ./analysis/words
