DISTORTION_FOLDERS = '$(AUDIO_DATA)/music' '$(AUDIO_DATA)/speech' '$(AUDIO_DATA)/ambience' --excerpts 750 --clips 75

.PHONY: distortion-model distortion-paper grade-material grade-bench

# Rebuilds the embedded model, and prints its accuracy on held-out sources.
distortion-model: build audio-data
	bin/quaalm train distortion $(DISTORTION_FOLDERS) --out analysis/blindhasqi/distortion.model

# The same with the paper's seven features alone.
distortion-paper: build audio-data
	bin/quaalm train distortion $(DISTORTION_FOLDERS) --paper-features --out bin/paper.model

# How often real audio, clean or clipped, is taken for a test signal.
grade-material: audio-data
	go run ./corpus/material '$(AUDIO_DATA)'

grade-bench:
	go test ./analysis/hasqi ./analysis/blindhasqi -run '^$$' -bench . -cpu 1
