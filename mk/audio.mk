# Music, speech and ambience from Debian's packages, for training and scoring models. It is not ours to ship.
AUDIO_DATA ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/quaalm/audio

.PHONY: audio-data

audio-data: $(AUDIO_DATA)/complete

$(AUDIO_DATA)/complete:
	@scripts/install-packages unzip ffmpeg
	scripts/fetch-audio '$(AUDIO_DATA)'
