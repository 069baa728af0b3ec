package analysis

import (
	"math"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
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

func clipped(peak float64) stage {
	return shaped(func(sample float64) float64 { return max(min(sample, peak), -peak) })
}

func TestTheLeadingFindingNamesAChangedSetting(t *testing.T) {
	for name, c := range map[string]struct {
		reference, rounded, changed stage
		finding                     string
	}{
		"rate":         {tremolo(4.3, 0.6), tremolo(4.32, 0.6), tremolo(6.1, 0.6), `^modulation: modulation at 6\.[012]\d? Hz, reference 4\.[234]\d? Hz`},
		"depth":        {tremolo(4.3, 0.6), tremolo(4.3, 0.61), tremolo(4.3, 0.3), `^modulation: .* moves the level`},
		"no tremolo":   {tremolo(4.3, 0.4), tremolo(4.3, 0.4), gain(-1.8), `^modulation: `},
		"chorus rate":  {chorus(2, 15, 1, 0.7), chorus(2.01, 15.05, 1, 0.7), chorus(4, 15, 1, 0.7), `^modulation: `},
		"vibrato rate": {chorus(5, 3, 1, 0), chorus(5.01, 3, 1, 0), chorus(3.2, 3, 1, 0), `^modulation: modulation at 3\.[12]\d? Hz`},
		"decay":        {reverb(1.2), reverb(1.21), reverb(0.8), `^decay: decay 0\.[78]\d s, reference 1\.[123]\d s`},
		"echo":         {echo(200), echo(200.375), echo(240), `^echo: echo at 2(39|4\d) ms, reference (199|20\d) ms`},
		"pitch":        {shifter(700), shifter(701), shifter(750), `^pitch: pitch [345]\d cents sharp`},
		"bell":         {bell(1000, 6), bell(1003, 6.1), bell(1000, 3), `^spectrum: .* quieter`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rack := smallRack(1)
			reference := rack.record(10, c.reference)
			same := judged(t, reference, rack.record(10, c.rounded, late(1.1, 0), gain(0.1)), DefaultOptions())
			if expect(t, same, Equivalent, `^$`); same.Closest == nil || same.Closest.Percent >= 100 {
				t.Errorf("the closest member is %+v", same.Closest)
			}
			expect(t, judged(t, reference, rack.record(10, c.changed), DefaultOptions()), Different, c.finding)
		})
	}
}

func TestTheLeadingFindingNamesAFaultUnderATremolo(t *testing.T) {
	preset := tremolo(5, 0.5)
	reference := smallRack(2).record(10, preset)
	for name, c := range map[string]struct {
		fault   stage
		finding string
	}{
		"gain":          {gain(-1), `^level: 1\.0 dB quieter`},
		"balance":       {mixed(1, 0, 0, 0.7), `^level: 3\.1 dB quieter.*right channel`},
		"dead":          {mixed(1, 0, 0, 0), `^level: right channel is silent`},
		"inverted":      {mixed(1, 0, 0, -1), `^stereo: right channel inverted$`},
		"both inverted": {mixed(-1, 0, 0, -1), `^polarity: `},
		"swapped":       {mixed(0, 1, 1, 0), `^stereo: left and right swapped$`},
		"mono":          {mixed(0.5, 0.5, 0.5, 0.5), `^stereo: left and right are mono`},
		"crosstalk":     {mixed(0.9, 0.1, 0.1, 0.9), `^stereo: `},
		"skew":          {late(1, 1), `^stereo: right channel is (0\.9|1\.0)\d ms late`},
		"latency":       {late(25, 0), `^latency: 25\.0 ms later`},
		"hiss":          {hiss(-65), `^noise: hiss at -6[456] dBFS`},
		"hum":           {hum(-60), `^noise: 60 Hz hum`},
		"dc":            {shaped(func(sample float64) float64 { return sample + 0.02 }), `^dc-offset: `},
		"clipping":      {clipped(0.07), `^distortion: `},
		"eight bits":    {shaped(func(sample float64) float64 { return math.Round(sample*128) / 128 }), `^(distortion|noise): `},
		"clicks":        {click(0.1), `^transient: .*click`},
		"dropouts":      {dropout(10), `^transient: .*dropout`},
		"one click":     {inTake(7, click(0.1)), `^transient: take 7: .*click`},
		"one dropout":   {inTake(4, dropout(20)), `^transient: take 4: .*dropout`},
		"one quiet":     {inTake(2, gain(-4)), `^level: take 2: `},
		"one inverted":  {inTake(10, mixed(1, 0, 0, -1)), `^stereo: take 10: right channel inverted`},
		"one hissing":   {inTake(1, hiss(-55)), `^noise: .*take 1: `},
		"one dull":      {inTake(5, bell(3000, -9)), `take 5: `},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expect(t, judged(t, reference, smallRack(2).after(1).record(10, preset, c.fault), DefaultOptions()), Different, c.finding)
		})
	}
}

func TestAnyRateChannelCountAndStimulus(t *testing.T) {
	music := smallRack(3)
	music.signal = tune(16_000)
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
			preset, options := tremolo(7, 0.5), DefaultOptions()
			reference := rack.record(10, preset)
			twin, faster, dull := rack.record(10, preset, late(2, 0)), rack.record(10, tremolo(11, 0.5)), rack.record(6, preset, bell(1500, -12))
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
	tick := func(take audio.Buffer, _ moment) { take.Channels[2][24_000] += 0.3 }
	result := judged(t, rack.record(4), rack.record(4, late(5, 0), inTake(3, tick)), DefaultOptions())
	if f := result.Findings[0]; f.Channel != 3 || f.Take != 3 || f.StartSeconds > 1.5 || f.EndSeconds < 1.5 || f.EndSeconds-f.StartSeconds > 0.02 {
		t.Errorf("the finding is %+v", f)
	}
	if result.LatencyMS != 5 || !slices.Equal(result.TestOffsets, []int{80, 80, 80, 80}) {
		t.Errorf("the latency is %v ms, and the offsets %v", result.LatencyMS, result.TestOffsets)
	}
}

func TestOnlyADefectThatTheReferenceLacksIsNamed(t *testing.T) {
	rack := smallRack(4)
	burst := func(take audio.Buffer, at moment) { hiss(-30)(take.Slice(24_000, 25_600), at) }
	for want, units := range map[string][2][]stage{
		"hum":          {{}, {hum(-55)}},
		"hiss":         {{hum(-55)}, {hum(-55), hiss(-58)}},
		"dropout":      {{}, {dropout(30)}},
		"clipping":     {{}, {clipped(0.07)}},
		"silence":      {{}, {mixed(1, 0, 0, 0)}},
		"false-stereo": {{}, {mixed(0.5, 0.5, 0.5, 0.5)}},
		"polarity":     {{}, {mixed(1, 0, 0, -1)}},
		"click":        {{}, {late(50, 0), inTake(3, click(0.4))}},
		"noise-burst":  {{}, {inTake(2, burst)}},
		"":             {{hum(-55)}, {hum(-55), bell(900, 5)}},
	} {
		if result := judged(t, rack.record(3, units[0]...), rack.record(3, units[1]...), DefaultOptions()); result.Findings[0].Defect != want {
			t.Errorf("the findings are %+v, want the defect %q", result.Findings, want)
		}
	}
}

func TestEachToleranceCanBeLoosened(t *testing.T) {
	for name, c := range map[string]struct {
		reference, test stage
		loosen          func(*Tolerances)
	}{
		"level":    {gain(0), gain(2), func(t *Tolerances) { t.LevelDB = 2.5 }},
		"latency":  {gain(0), late(30, 0), func(t *Tolerances) { t.LatencyMS = 40 }},
		"spectrum": {gain(0), bell(500, 2), func(t *Tolerances) { t.SpectrumDB = 2.5 }},
		"rate":     {tremolo(8, 0.6), tremolo(9, 0.6), func(t *Tolerances) { t.RatePercent = 25 }},
		"depth":    {tremolo(8, 0.2), tremolo(8, 0.27), func(t *Tolerances) { t.DepthPercent = 60 }},
		"decay":    {reverb(1), reverb(1.15), func(t *Tolerances) { t.DecayPercent, t.SpectrumDB = 25, 2 }},
		"pitch":    {shifter(700), shifter(715), func(t *Tolerances) { t.PitchCents, t.SpectrumDB = 25, 4 }},
		"polarity": {gain(0), mixed(-1, 0, 0, -1), func(t *Tolerances) { t.IgnorePolarity = true }},
		"floor":    {gain(0), hiss(-72), func(t *Tolerances) { t.FloorDBFS = -65 }},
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
	unsteady := func(take audio.Buffer, at moment) { gain(-25*at.Float64())(take, at) }
	for name, c := range map[string]struct {
		unit    stage
		finding string
	}{
		"silent":   {gain(-200), `^silence: `},
		"hissing":  {hiss(-35), `^noise: `},
		"humming":  {hum(-35), `^noise: `},
		"unsteady": {unsteady, `^spread: `},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, judged(t, rack.record(6, c.unit), rack.record(6, c.unit), DefaultOptions()), Inconclusive, c.finding)
		})
	}
	expect(t, judged(t, rack.record(3), rack.record(3, gain(-200)), DefaultOptions()), Different, `silent`)
	expect(t, judged(t, rack.record(3, gain(-200)), rack.record(3), DefaultOptions()), Different, `silent`)
	expect(t, judged(t, rack.record(3, gain(-35)), rack.record(3, gain(-35), bell(300, 4)), DefaultOptions()), Different, `^spectrum: `)
}

func TestGoldenUnitsWidenTolerancesButNotWithoutBound(t *testing.T) {
	rack, preset := newRack(7, 16_000, 2, 500*time.Millisecond), tremolo(9, 0.4)
	against := func(goldenDB []float64, test ...stage) Result {
		options := DefaultOptions()
		options.Stimulus, options.Latency = &rack.signal, LatencyNotJudged
		comparison, _ := NewComparison(options)
		for unit, db := range goldenDB {
			for _, take := range rack.record(4, preset, gain(db), bell(2000, db)) {
				if err := comparison.AddGolden(unit, take); err != nil {
					t.Fatal(err)
				}
			}
		}
		if err := comparison.AddAll(nil, sourcesOf(rack.record(10, append(test, preset, late(40, 0))...))); err != nil {
			t.Fatal(err)
		}
		result, _ := comparison.Result()
		return result
	}
	expect(t, against([]float64{0, 0, 0}, gain(0.9)), Different, `^level: `)
	expect(t, against([]float64{-0.8, 0, 0.8}, gain(0.9), bell(2000, 0.9)), Equivalent, `^$`)
	expect(t, against([]float64{-0.8, 0, 0.8}, gain(3)), Different, `^level: `)
	expect(t, against([]float64{-6, 0, 6}, gain(-6)), Different, ``)
	expect(t, against([]float64{-0.8, 0, 0.8}, inTake(2, dropout(20))), Different, `take 2: .*dropout`)
}
