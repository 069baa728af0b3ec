# The figures of docs/figures.md that come from whole sweeps.

RACK_PACKAGES := python3-numpy jackd2 liblilv-0-0 calf-plugins invada-studio-plugins-lv2 fomp x42-plugins abgate swh-lv2
RACK := PYTHONDONTWRITEBYTECODE=1 corpus/rack/rack.py --quaalm bin/quaalm
RACK_SEEDS ?= 1 2 3
TWIN_SEEDS ?= $(shell seq 25)

.PHONY: rack rack-early rack-more rack-packages twins planted pass-rate accuracy-slice

rack-packages: build
	@scripts/install-packages $(RACK_PACKAGES)

# Third-party effects with porting bugs, through PortAudio and JACK.
rack: rack-packages
	for seed in $(RACK_SEEDS); do $(RACK) corpus/rack/cases.toml --config corpus/rack/probe.toml --seed $$seed || exit; done

rack-early: rack-packages
	$(RACK) corpus/rack/cases.toml --config corpus/rack/early.toml

rack-more: rack-packages
	$(RACK) corpus/rack/more-cases.toml --config corpus/rack/probe.toml

# The virtual rack's 40 modulated presets, against a twin and with planted errors.
twins: build
	corpus/modulated.py bin/quaalm twins $(TWIN_SEEDS)

planted: build
	corpus/modulated.py bin/quaalm planted 1 2 3 4 5

pass-rate: build
	corpus/modulated.py bin/quaalm curve 1 --presets 5000,5003,5006,5009,5011,5014,5017,5020,5023,5026,5029,5032,5035,5038 --svg docs/pass-rate.svg

# A few minutes of those runs, which fail if a bug passes. A real rig's timing differs from run to run, so these are
# bugs that are found by a wide margin.
accuracy-slice: rack-packages
	$(RACK) corpus/rack/cases.toml --config corpus/rack/early.toml --only '$(RACK_SLICE)'
	corpus/modulated.py bin/quaalm planted 1 --presets 5000,5010,5015,5022,5039

RACK_SLICE := ^(compressor/(release|twin)|limiter/bypass|gate/threshold|pulsator/no-head|hall/wraps|slow-flanger/mod_d|pitch-corrector/minor|long-echo/bpm)
