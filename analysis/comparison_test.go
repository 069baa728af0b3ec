package analysis

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

func with(method Method, features Features) Options {
	options := DefaultOptions()
	options.Method, options.Features = method, features
	return options
}

func TestThePublishedMethodsOnEveryRepresentation(t *testing.T) {
	rack, preset := newRack(1, 16_000, 2, 500*time.Millisecond), synth.Tremolo(5, 0.5)
	reference, twin, other := rack.record(10, preset), rack.record(10, preset, synth.Latency(3, 0)), rack.record(10, preset, synth.Gain(12), synth.Bell(800, 12))
	for _, features := range []Features{FeaturesMFCC, FeaturesSTFT, FeaturesFFT, FeaturesSamples} {
		same, different := judged(t, reference, twin, with(MethodVote, features)), judged(t, reference, other, with(MethodVote, features))
		expect(t, same, Equivalent, `^$`)
		expect(t, different, Different, `^vote: `)
		options := with(MethodKL, features)
		options.KLThreshold = float64(same.LogKL+different.LogKL) / 2
		expect(t, judged(t, reference, twin, options), Equivalent, `^$`)
		expect(t, judged(t, reference, other, options), Different, `^kl: `)
		if panel := judged(t, reference, twin, with(MethodPanel, features)); panel.VotePercent != same.VotePercent || panel.LogKL != same.LogKL {
			t.Errorf("%s: the panel reports %v%% and %v, the vote %v%% and %v", features, panel.VotePercent, panel.LogKL, same.VotePercent, same.LogKL)
		}
	}
}

func TestTheNullTest(t *testing.T) {
	rack, options := smallRack(2), with(MethodNull, FeaturesMFCC)
	reference := rack.record(2, synth.Echo(50))
	expect(t, judged(t, reference, rack.record(2, synth.Echo(50), synth.Latency(7, 0)), options), Equivalent, `^$`)
	expect(t, judged(t, reference, rack.record(2, synth.Echo(50), synth.Gain(0.1)), options), Different, `^null: test take`)
	expect(t, judged(t, rack.record(2, synth.Gain(-200)), rack.record(2, synth.Gain(-200)), options), Inconclusive, `^silence: `)
}

// handCut gives each take its own lead-in of up to 2 s, and trims up to 0.3 s from its end.
func handCut(r rack, takes []audio.Buffer) (cut []audio.Buffer, leads []int) {
	for _, take := range takes {
		lead, kept := r.random.IntN(2*take.SampleRate), take.Frames()-r.random.IntN(3*take.SampleRate/10)
		longer := audio.New(take.SampleRate, len(take.Channels), lead+kept)
		synth.NoiseFloor(-105)(longer, synth.Moment{Rand: r.random})
		for c, channel := range take.Channels {
			copy(longer.Channels[c][lead:], channel)
		}
		cut, leads = append(cut, longer), append(leads, lead)
	}
	return cut, leads
}

func TestHandCutTakesAreAligned(t *testing.T) {
	rack, preset := smallRack(3), []synth.Effect{synth.Chorus(1.3, 12, 2, 0.7), synth.Reverb(0.8)}
	reference, referenceLeads := handCut(rack, rack.record(8, preset...))
	twin, leads := handCut(rack, rack.record(8, preset...))
	for _, method := range []Method{MethodPanel, MethodVote} {
		result := judged(t, reference, twin, with(method, FeaturesMFCC))
		expect(t, result, Equivalent, `^$`)
		for i, lead := range leads {
			if want := lead - referenceLeads[0]; result.TestOffsets[i] != want {
				t.Errorf("take %d has an offset of %d, want %d", i+1, result.TestOffsets[i], want)
			}
		}
		if result.LatencyMS.Finite() {
			t.Errorf("latency was judged, as %v ms", result.LatencyMS)
		}
	}
	louder, _ := handCut(rack, rack.record(8, append(preset, synth.Gain(1.5))...))
	expect(t, judged(t, reference, louder, DefaultOptions()), Different, `^level: `)
}

func TestLatencyIsJudgedOnlyWhereItIsKnown(t *testing.T) {
	rack, options := smallRack(4), DefaultOptions()
	reference, later, slipped := rack.record(5), rack.record(5, synth.Latency(42, 0)), rack.record(5, synth.InTake(2, synth.Latency(42, 0)))
	expect(t, judged(t, reference, later, options), Different, `^latency: `)
	expect(t, judged(t, later, reference, options), Different, `^latency: 42.0 ms earlier`)
	expect(t, judged(t, reference, slipped, options), Equivalent, `^$`)
	options.Latency = LatencyJudged
	expect(t, judged(t, reference, slipped, options), Different, `^latency: take 2`)
	options.Latency = LatencyNotJudged
	expect(t, judged(t, reference, later, options), Equivalent, `^$`)
}

func TestBadTakesAreRefusedByName(t *testing.T) {
	good := smallRack(5).record(3)
	spoilt := func(sample float64) audio.Buffer {
		take := good[0].Clone()
		take.Channels[1][8000] = float32(sample)
		return take
	}
	for want, bad := range map[string]audio.Buffer{
		"test take 2: its sample rate is 8000 Hz":           {SampleRate: 8000, Channels: good[0].Channels},
		"test take 2: its channel count is 1":               {SampleRate: 16_000, Channels: good[0].Channels[:1]},
		"test take 2: channel 2 has a sample of NaN at 0.5": spoilt(math.NaN()),
		"test take 2: channel 2 has a sample of -Inf":       spoilt(math.Inf(-1)),
		"test take 2: it is too short":                      good[0].Slice(0, 0),
		"test take 2: channel 2 has 5 frames":               {SampleRate: 16_000, Channels: [][]float32{good[0].Channels[0], make([]float32, 5)}},
	} {
		if _, err := Compare(good, []audio.Buffer{good[0], bad, bad}, DefaultOptions()); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	for _, sides := range [][2][]audio.Buffer{{good, good[:2]}, {nil, good}, {nil, nil}, {good, slices.Repeat(good, 67)}} {
		if _, err := Compare(sides[0], sides[1], DefaultOptions()); err == nil {
			t.Errorf("%d takes against %d were judged", len(sides[0]), len(sides[1]))
		}
	}
}

func TestATruncatedTakeIsNamed(t *testing.T) {
	rack := smallRack(6)
	for _, kept := range [][2]int{{0, 40_000}, {0, 20_000}, {0, 2100}, {5000, 64_000}} {
		for _, method := range []Method{MethodPanel, MethodVote} {
			whole, cut := rack.record(4), rack.record(4)
			cut[2] = cut[2].Slice(kept[0], kept[1])
			expect(t, judged(t, whole, cut, with(method, FeaturesMFCC)), Inconclusive, `^truncated: test take 3 `)
			expect(t, judged(t, slices.Concat(cut[2:], cut[:2]), whole, with(method, FeaturesMFCC)), Inconclusive, `^truncated: reference take 1 `)
		}
	}
}

func TestCopiesOfOneTakeAreNamed(t *testing.T) {
	rack, preset := smallRack(7), synth.Tremolo(3, 0.6)
	honest, copies := rack.record(10, preset), slices.Repeat(rack.record(1, preset), 10)
	for _, method := range []Method{MethodPanel, MethodVote} {
		for _, sides := range [][2][]audio.Buffer{{honest, copies}, {copies, honest}, {honest, slices.Repeat(rack.record(5, preset), 2)}} {
			expect(t, judged(t, sides[0], sides[1], with(method, FeaturesMFCC)), Inconclusive, `^copies: .* take \d is identical to .* take 1`)
		}
	}
	knownStimulus := DefaultOptions()
	knownStimulus.Stimulus = &rack.signal
	expect(t, judged(t, honest, copies, knownStimulus), Inconclusive, `^copies: `)
	digital := slices.Repeat([]audio.Buffer{rack.signal.Buffer}, 10)
	expect(t, judged(t, digital, digital, DefaultOptions()), Equivalent, `^$`)
	expect(t, judged(t, digital, rack.record(10), DefaultOptions()), Equivalent, `^$`)
	expect(t, judged(t, honest, digital, DefaultOptions()), Different, ``)
}

func TestTooFewTakesOfAVaryingPresetDoNotPassAnotherRate(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		rack := newRack(seed, 16_000, 2, 3*time.Second)
		reference, test := rack.record(7, synth.Chorus(0.8, 15, 2, 0.7)), rack.record(7, synth.Chorus(1.6, 15, 2, 0.7))
		for _, takes := range []int{3, 5, 7} {
			if result := judged(t, reference[:takes], test[:takes], DefaultOptions()); result.Verdict == Equivalent {
				t.Errorf("seed %d: %d takes passed a chorus at twice the rate", seed, takes)
			}
		}
	}
	rack := smallRack(4)
	expect(t, judged(t, rack.record(3, synth.Tremolo(4, 0.5)), rack.record(3, synth.Tremolo(4, 0.5)), DefaultOptions()), Inconclusive, `^spread: the difference in \w+ lies between .* record more takes`)
}

func TestTakesMayArriveOneByOneOrAllAtOnce(t *testing.T) {
	rack := smallRack(8)
	reference, test := rack.record(5, synth.Tremolo(4, 0.5)), rack.record(5, synth.Tremolo(6, 0.5))
	comparison, _ := NewComparison(DefaultOptions())
	for i := range reference {
		reused := reference[i].Clone()
		if err := comparison.AddReference(reused); err != nil {
			t.Fatal(err)
		}
		for c, channel := range test[i].Channels {
			copy(reused.Channels[c], channel)
		}
		if err := comparison.AddTest(reused); err != nil {
			t.Fatal(err)
		}
		clear(reused.Channels[0])
		comparison.Advice()
	}
	result, _ := comparison.Result()
	oneByOne, _ := json.Marshal(result)
	if atOnce, _ := json.Marshal(judged(t, reference, test, DefaultOptions())); string(atOnce) != string(oneByOne) {
		t.Errorf("one by one: %s\nat once: %s", oneByOne, atOnce)
	}
}

// sweep follows the advice as a sweep does, with both units recorded at the same moments.
func sweep(t *testing.T, r rack, stopEarly bool, reference, test synth.Effect) Result {
	options := DefaultOptions()
	options.Stimulus = &r.signal
	comparison, _ := NewComparison(options)
	at, lead, gap := synth.Moment{Rand: r.random}, 100*r.random.Float64(), 0.3
	for planned := 10; at.Number < planned; at.Seconds += r.signal.Duration().Seconds() + gap*r.random.Float64() {
		at.Number++
		a, b := r.signal.Clone(), r.signal.Clone()
		reference(a, at)
		test(b, synth.Moment{Rand: r.random, Number: at.Number, Seconds: at.Seconds + lead})
		if err := comparison.AddAll(sourcesOf([]audio.Buffer{a}), sourcesOf([]audio.Buffer{b})); err != nil {
			t.Fatal(err)
		}
		if !stopEarly && at.Number < planned {
			continue
		}
		if advice := comparison.Advice(); advice.TooAlike && at.Number == planned && planned < 30 {
			planned, gap = planned+1, 20
		} else if advice.Settled && stopEarly {
			break
		}
	}
	result, _ := comparison.Result()
	return result
}

func TestTakesThatMetACycleAtOnePhaseAreSetAsideButNotTheirDropouts(t *testing.T) {
	t.Parallel()
	const rateHz, huddled = 0.25, 14
	rack := newRack(10, 8000, 1, 3*time.Second)
	// A unit whose first takes all meet the cycle at one phase, and whose later ones meet it anywhere.
	unit := func(phase float64) synth.Effect {
		return func(take audio.Buffer, at synth.Moment) {
			if at.Number <= huddled {
				at.Seconds = (phase + 0.02*at.Float64()) / rateHz
			}
			synth.Tremolo(rateHz, 0.7)(take, at)
		}
	}
	reference := rack.record(huddled+10, unit(0.1))
	expect(t, judged(t, reference, rack.record(huddled+10, unit(0.6)), DefaultOptions()), Equivalent, `^$`)
	expect(t, judged(t, reference, rack.record(huddled+10, unit(0.6), synth.Gain(6)), DefaultOptions()), Different, `louder`)
	expect(t, judged(t, reference, rack.record(huddled+10, unit(0.6), synth.InTake(3, synth.RandomDropout(30))), DefaultOptions()), Different, `take 3: .*dropout`)
}

func TestAdvice(t *testing.T) {
	rack := newRack(9, 8000, 1, time.Second)
	for range 3 {
		// Takes of 4 s and a gap of 0.15 s meet this cycle at one phase.
		locked := synth.Tremolo(1/4.15, 0.7)
		if result := sweep(t, rack, false, locked, locked); result.Verdict == Different || result.Takes <= 10 {
			t.Errorf("slow twins are %v after %d takes: %+v", result.Verdict, result.Takes, result.Findings)
		}
	}
	if result := sweep(t, rack, true, synth.Reverb(1), synth.Reverb(1)); result.Verdict != Equivalent || result.Takes != 3 {
		t.Errorf("steady twins are %v after %d takes", result.Verdict, result.Takes)
	}
	if result := sweep(t, rack, true, synth.Tremolo(5, 0.5), synth.Tremolo(8, 0.5)); result.Verdict != Different || result.Takes > 6 {
		t.Errorf("tremolos at 5 and 8 Hz are %v after %d takes", result.Verdict, result.Takes)
	}
}

func TestOptionsAreChecked(t *testing.T) {
	for key, spoil := range map[string]func(*Options){
		"method":                  func(o *Options) { o.Method = "Panel" },
		"features":                func(o *Options) { o.Features = "" },
		"kl_threshold":            func(o *Options) { o.KLThreshold = math.Inf(1) },
		"tolerances.level_db":     func(o *Options) { o.Tolerances.LevelDB = math.NaN() },
		"tolerances.rate_percent": func(o *Options) { o.Tolerances.RatePercent = -3 },
	} {
		options := DefaultOptions()
		spoil(&options)
		if _, err := NewComparison(options); err == nil || !strings.HasPrefix(err.Error(), key+": ") {
			t.Errorf("%s: got %v", key, err)
		}
	}
}
