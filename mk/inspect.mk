# The figures for inspect in docs/figures.md, and the shipped RIAA model.
.PHONY: inspect-accuracy inspect-speed riaa-thesis riaa-model

# About 30 core-minutes.
inspect-accuracy: audio-data $(AUDIO_DATA)/solo/complete
	go run ./corpus/defectrates '$(AUDIO_DATA)'

inspect-speed:
	go test -run '^$$' -bench Inspect -cpu 1 ./analysis/defects

# QUAALM_TEST_DATA names the folder that holds Adell's riaa-ratios.arff.
riaa-thesis:
	go test -count 1 -v -run Thesis ./internal/model/classify

riaa-model: audio-data build
	go run ./corpus/defectrates -fitting -list '$(AUDIO_DATA)' | xargs -d '\n' bin/quaalm train riaa --out internal/model/riaa/model.json

$(AUDIO_DATA)/solo/complete:
	@scripts/install-packages unzip ffmpeg fluidsynth
	scripts/fetch-audio '$(AUDIO_DATA)'
	rm -rf '$(AUDIO_DATA)/solo'
	go run ./corpus/solo '$(AUDIO_DATA)'
	touch '$@'
