package analysis

import (
	"math"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/stimulus"
)

// expect checks a verdict, and its leading finding as "check: message" against a pattern.
func expect(t testing.TB, result Result, verdict Verdict, pattern string) {
	t.Helper()
	leading := ""
	if len(result.Findings) > 0 {
		leading = result.Findings[0].Check + ": " + result.Findings[0].Message
	}
	if result.Verdict != verdict || !regexp.MustCompile(pattern).MatchString(leading) {
		t.Errorf("got %v (%s), want %v (%s)", result.Verdict, leading, verdict, pattern)
	}
}

func TestTheLeadingFindingNamesAChangedSetting(t *testing.T) {
	for name, c := range map[string]struct {
		reference, rounded, changed synth.Effect
		finding                     string
	}{
		"rate":         {synth.Tremolo(4.3, 0.6), synth.Tremolo(4.32, 0.6), synth.Tremolo(6.1, 0.6), `^modulation: modulation at 6\.[012]\d? Hz, reference 4\.[234]\d? Hz`},
		"depth":        {synth.Tremolo(4.3, 0.6), synth.Tremolo(4.3, 0.61), synth.Tremolo(4.3, 0.3), `^modulation: .* moves the level`},
		"no tremolo":   {synth.Tremolo(4.3, 0.4), synth.Tremolo(4.3, 0.4), synth.Gain(-1.8), `^modulation: `},
		"chorus rate":  {synth.Chorus(2, 15, 1, 0.7), synth.Chorus(2.01, 15.05, 1, 0.7), synth.Chorus(4, 15, 1, 0.7), `^modulation: `},
		"vibrato rate": {synth.Chorus(5, 3, 1, 0), synth.Chorus(5.01, 3, 1, 0), synth.Chorus(3.2, 3, 1, 0), `^modulation: modulation at 3\.[12]\d? Hz`},
		"decay":        {synth.Reverb(1.2), synth.Reverb(1.21), synth.Reverb(0.8), `^decay: decay 0\.[78]\d s, reference 1\.[123]\d s`},
		"echo":         {synth.Echo(200), synth.Echo(200.375), synth.Echo(240), `^echo: echo at 2(39|4\d) ms, reference (199|20\d) ms`},
		"pitch":        {synth.PitchShifter(700), synth.PitchShifter(701), synth.PitchShifter(750), `^pitch: pitch [345]\d cents sharp`},
		"bell":         {synth.Bell(1000, 6), synth.Bell(1003, 6.1), synth.Bell(1000, 3), `^spectrum: .* quieter`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rack := smallRack(1)
			reference := rack.record(10, c.reference)
			same := judged(t, reference, rack.record(10, c.rounded, synth.Latency(1.1, 0), synth.Gain(0.1)), DefaultOptions())
			if expect(t, same, Equivalent, `^$`); same.Closest == nil || same.Closest.Percent >= 100 {
				t.Errorf("the closest member is %+v", same.Closest)
			}
			expect(t, judged(t, reference, rack.record(10, c.changed), DefaultOptions()), Different, c.finding)
		})
	}
}

func TestTheLeadingFindingNamesAFaultUnderATremolo(t *testing.T) {
	preset := synth.Tremolo(5, 0.5)
	reference := smallRack(2).record(10, preset)
	for name, c := range map[string]struct {
		fault   synth.Effect
		finding string
	}{
		"gain":          {synth.Gain(-1), `^level: 1\.0 dB quieter`},
		"balance":       {synth.Matrix(1, 0, 0, 0.7), `^level: 3\.1 dB quieter.*right channel`},
		"dead":          {synth.Matrix(1, 0, 0, 0), `^level: right channel is silent`},
		"inverted":      {synth.Matrix(1, 0, 0, -1), `^stereo: right channel inverted$`},
		"both inverted": {synth.Matrix(-1, 0, 0, -1), `^polarity: `},
		"swapped":       {synth.Matrix(0, 1, 1, 0), `^stereo: left and right swapped$`},
		"mono":          {synth.Matrix(0.5, 0.5, 0.5, 0.5), `^stereo: left and right are mono`},
		"crosstalk":     {synth.Matrix(0.9, 0.1, 0.1, 0.9), `^stereo: `},
		"skew":          {synth.Latency(1, 1), `^stereo: right channel is (0\.9|1\.0)\d ms late`},
		"latency":       {synth.Latency(25, 0), `^latency: 25\.0 ms later`},
		"hiss":          {synth.NoiseFloor(-65), `^noise: hiss at -6[456] dBFS`},
		"hum":           {synth.MainsHum(-60), `^noise: 60 Hz hum`},
		"dc":            {synth.Waveshaper(func(sample float64) float64 { return sample + 0.02 }), `^dc-offset: `},
		"clipping":      {synth.Clipper(0.07), `^distortion: `},
		"eight bits":    {synth.Waveshaper(func(sample float64) float64 { return math.Round(sample*128) / 128 }), `^(distortion|noise): `},
		"clicks":        {synth.RandomClick(0.1), `^transient: .*click`},
		"dropouts":      {synth.RandomDropout(10), `^transient: .*dropout`},
		"one click":     {synth.InTake(7, synth.RandomClick(0.1)), `^transient: take 7: .*click`},
		"one dropout":   {synth.InTake(4, synth.RandomDropout(20)), `^transient: take 4: .*dropout`},
		"one quiet":     {synth.InTake(2, synth.Gain(-4)), `^level: take 2: `},
		"one inverted":  {synth.InTake(10, synth.Matrix(1, 0, 0, -1)), `^stereo: take 10: right channel inverted`},
		"one hissing":   {synth.InTake(1, synth.NoiseFloor(-55)), `^noise: .*take 1: `},
		"one dull":      {synth.InTake(5, synth.Bell(3000, -9)), `take 5: `},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expect(t, judged(t, reference, smallRack(2).after(1).record(10, preset, c.fault), DefaultOptions()), Different, c.finding)
		})
	}
}

func TestAnyRateChannelCountAndStimulus(t *testing.T) {
	music := smallRack(3)
	music.signal = stimulus.Signal{Buffer: synth.PannedNotes(16_000)}
	for name, rack := range map[string]rack{
		"8 kHz mono":       newRack(3, 8000, 1, time.Second),
		"44.1 kHz, 0.2 s":  newRack(3, 44_100, 2, 200*time.Millisecond),
		"96 kHz, 0.3 s":    newRack(3, 96_000, 1, 300*time.Millisecond),
		"192 kHz, 0.2 s":   newRack(3, 192_000, 1, 200*time.Millisecond),
		"8 channels, 0.5s": newRack(3, 16_000, 8, 500*time.Millisecond),
		"music":            music,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			preset, options := synth.Tremolo(7, 0.5), DefaultOptions()
			reference := rack.record(10, preset)
			twin, faster, dull := rack.record(10, preset, synth.Latency(2, 0)), rack.record(10, synth.Tremolo(11, 0.5)), rack.record(6, preset, synth.Bell(1500, -12))
			for range 2 {
				expect(t, judged(t, reference, twin, options), Equivalent, `^$`)
				if few := judged(t, reference, twin[:3], options); few.Verdict == Different {
					t.Errorf("three takes of a twin differ: %+v", few.Findings)
				}
				expect(t, judged(t, reference, faster, options), Different, `^modulation: `)
				expect(t, judged(t, reference, dull, options), Different, ``)
				options.Stimulus = &rack.signal
			}
		})
	}
}

func TestAFindingSaysWhereToListen(t *testing.T) {
	rack := newRack(4, 16_000, 4, time.Second)
	tick := func(take audio.Buffer, _ synth.Moment) { take.Channels[2][24_000] += 0.3 }
	result := judged(t, rack.record(4), rack.record(4, synth.Latency(5, 0), synth.InTake(3, tick)), DefaultOptions())
	if f := result.Findings[0]; f.Channel != 3 || f.Take != 3 || f.StartSeconds > 1.5 || f.EndSeconds < 1.5 || f.EndSeconds-f.StartSeconds > 0.02 {
		t.Errorf("the finding is %+v", f)
	}
	if result.LatencyMS != 5 || !slices.Equal(result.TestOffsets, []int{80, 80, 80, 80}) {
		t.Errorf("the latency is %v ms, and the offsets %v", result.LatencyMS, result.TestOffsets)
	}
}

func TestOnlyADefectThatTheReferenceLacksIsNamed(t *testing.T) {
	rack := smallRack(4)
	burst := func(take audio.Buffer, at synth.Moment) { synth.NoiseFloor(-30)(take.Slice(24_000, 25_600), at) }
	for want, units := range map[string][2][]synth.Effect{
		"hum":          {{}, {synth.MainsHum(-55)}},
		"hiss":         {{synth.MainsHum(-55)}, {synth.MainsHum(-55), synth.NoiseFloor(-58)}},
		"dropout":      {{}, {synth.RandomDropout(30)}},
		"clipping":     {{}, {synth.Clipper(0.07)}},
		"silence":      {{}, {synth.Matrix(1, 0, 0, 0)}},
		"false-stereo": {{}, {synth.Matrix(0.5, 0.5, 0.5, 0.5)}},
		"polarity":     {{}, {synth.Matrix(1, 0, 0, -1)}},
		"click":        {{}, {synth.Latency(50, 0), synth.InTake(3, synth.RandomClick(0.4))}},
		"noise-burst":  {{}, {synth.InTake(2, burst)}},
		"":             {{synth.MainsHum(-55)}, {synth.MainsHum(-55), synth.Bell(900, 5)}},
	} {
		if result := judged(t, rack.record(3, units[0]...), rack.record(3, units[1]...), DefaultOptions()); result.Findings[0].Defect != want {
			t.Errorf("the findings are %+v, want the defect %q", result.Findings, want)
		}
	}
}

func TestEachToleranceCanBeLoosened(t *testing.T) {
	for name, c := range map[string]struct {
		reference, test synth.Effect
		loosen          func(*Tolerances)
	}{
		"level":    {synth.Gain(0), synth.Gain(2), func(t *Tolerances) { t.LevelDB = 2.5 }},
		"latency":  {synth.Gain(0), synth.Latency(30, 0), func(t *Tolerances) { t.LatencyMS = 40 }},
		"spectrum": {synth.Gain(0), synth.Bell(500, 2), func(t *Tolerances) { t.SpectrumDB = 2.5 }},
		"rate":     {synth.Tremolo(8, 0.6), synth.Tremolo(9, 0.6), func(t *Tolerances) { t.RatePercent = 25 }},
		"depth":    {synth.Tremolo(8, 0.2), synth.Tremolo(8, 0.27), func(t *Tolerances) { t.DepthPercent = 60 }},
		"decay":    {synth.Reverb(1), synth.Reverb(1.15), func(t *Tolerances) { t.DecayPercent, t.SpectrumDB = 25, 2 }},
		"pitch":    {synth.PitchShifter(700), synth.PitchShifter(715), func(t *Tolerances) { t.PitchCents, t.SpectrumDB = 25, 4 }},
		"polarity": {synth.Gain(0), synth.Matrix(-1, 0, 0, -1), func(t *Tolerances) { t.IgnorePolarity = true }},
		"floor":    {synth.Gain(0), synth.NoiseFloor(-72), func(t *Tolerances) { t.FloorDBFS = -65 }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rack, options := smallRack(5), DefaultOptions()
			reference, test := rack.record(10, c.reference), rack.record(10, c.test)
			expect(t, judged(t, reference, test, options), Different, ``)
			c.loosen(&options.Tolerances)
			expect(t, judged(t, reference, test, options), Equivalent, `^$`)
		})
	}
}

func TestTakesThatCouldHideADifferenceAreInconclusive(t *testing.T) {
	rack := smallRack(6)
	unsteady := func(take audio.Buffer, at synth.Moment) { synth.Gain(-25*at.Float64())(take, at) }
	for name, c := range map[string]struct {
		unit    synth.Effect
		finding string
	}{
		"silent":   {synth.Gain(-200), `^silence: `},
		"hissing":  {synth.NoiseFloor(-35), `^noise: `},
		"humming":  {synth.MainsHum(-35), `^noise: `},
		"unsteady": {unsteady, `^spread: `},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, judged(t, rack.record(6, c.unit), rack.record(6, c.unit), DefaultOptions()), Inconclusive, c.finding)
		})
	}
	expect(t, judged(t, rack.record(3), rack.record(3, synth.Gain(-200)), DefaultOptions()), Different, `silent`)
	expect(t, judged(t, rack.record(3, synth.Gain(-200)), rack.record(3), DefaultOptions()), Different, `silent`)
	expect(t, judged(t, rack.record(3, synth.Gain(-35)), rack.record(3, synth.Gain(-35), synth.Bell(300, 4)), DefaultOptions()), Different, `^spectrum: `)
}

func TestGoldenUnitsWidenTolerancesButNotWithoutBound(t *testing.T) {
	rack, preset := newRack(7, 16_000, 2, 500*time.Millisecond), synth.Tremolo(9, 0.4)
	against := func(goldenDB []float64, test ...synth.Effect) Result {
		options := DefaultOptions()
		options.Stimulus, options.Latency = &rack.signal, LatencyNotJudged
		comparison, _ := NewComparison(options)
		for unit, db := range goldenDB {
			for _, take := range rack.record(4, preset, synth.Gain(db), synth.Bell(2000, db)) {
				if err := comparison.AddGolden(unit, take); err != nil {
					t.Fatal(err)
				}
			}
		}
		if err := comparison.AddAll(nil, sourcesOf(rack.record(10, append(test, preset, synth.Latency(40, 0))...))); err != nil {
			t.Fatal(err)
		}
		result, _ := comparison.Result()
		return result
	}
	expect(t, against([]float64{0, 0, 0}, synth.Gain(0.9)), Different, `^level: `)
	expect(t, against([]float64{-0.8, 0, 0.8}, synth.Gain(0.9), synth.Bell(2000, 0.9)), Equivalent, `^$`)
	expect(t, against([]float64{-0.8, 0, 0.8}, synth.Gain(3)), Different, `^level: `)
	expect(t, against([]float64{-6, 0, 6}, synth.Gain(-6)), Different, ``)
	expect(t, against([]float64{-0.8, 0, 0.8}, synth.InTake(2, synth.RandomDropout(20))), Different, `take 2: .*dropout`)
}
