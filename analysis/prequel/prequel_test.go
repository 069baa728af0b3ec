package prequel

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// perfectPsi is equation 17 with no disturbance and both timbre indicators at 1.
const perfectPsi = -0.045 + 2*0.034

func TestTheBandsAreTable2(t *testing.T) {
	byWidth := map[int]int{}
	for _, band := range bands[:bandCount-1] {
		byWidth[band.to-band.from]++
	}
	for width, want := range map[int]int{1: 21, 2: 11, 4: 11, 8: 11, 16: 11, 32: 4} {
		if byWidth[width] != want {
			t.Errorf("%d bands of %d bins, want %d", byWidth[width], width, want)
		}
	}
	if last := bands[bandCount-1]; last.to != 512 || last.from >= last.to {
		t.Errorf("the last band is %+v", last)
	}
}

func TestAKilohertzAt40DBIsOneSone(t *testing.T) {
	sone := func(hz, levelDBSPL float64) float64 {
		tone := audio.New(44100, 2, 22050)
		for _, channel := range tone.Channels {
			for i := range channel {
				channel[i] = float32(0.3 * math.Cos(2*math.Pi*hz*float64(i)/44100))
			}
		}
		result, err := Measure(tone, tone, Options{LevelDBSPL: levelDBSPL})
		if err != nil {
			t.Fatal(err)
		}
		return result.TestSone
	}
	got := sone(1000, 40)
	t.Logf("%.4f sone", got)
	if math.Abs(got-1) > 0.01 {
		t.Errorf("1 kHz at 40 dB SPL is %g sone", got)
	}
	if louder, bass := sone(1000, 50), sone(50, 40); louder < 1.5 || bass > 0.5 {
		t.Errorf("10 dB more gives %g sone, and 50 Hz %g", louder, bass)
	}
}

func TestHarmlessChangesBarelyMovePsi(t *testing.T) {
	music := synth.Delay(synth.StruckNotes(2, 1.5, 1), 1)
	same := measure(t, music, music)
	if math.Abs(same.Psi-perfectPsi) > 1e-12 || same.Psi != same.PrintedPsi || same.Score != nil {
		t.Errorf("against itself: %+v", same)
	}
	for _, harmless := range synth.HarmlessChanges {
		if got := measure(t, music, harmless.Apply(music)); perfectPsi-got.Psi > 0.02 {
			t.Errorf("%s: ψ = %.4f", harmless.Name, got.Psi)
		}
	}
	resampled := changed(music, func(samples []float32, _ int) []float32 { return dsp.Resample(samples, sampleRate, 96000) })
	resampled.SampleRate = 96000
	if got := measure(t, music, resampled); perfectPsi-got.Psi > 0.001 {
		t.Errorf("at 96 kHz: ψ = %.4f", got.Psi)
	}
}

func TestTheDelayIsFoundEitherWay(t *testing.T) {
	music := synth.StruckNotes(1, 1.5, 2)
	late := synth.Delay(synth.Reverberate(synth.HighPass(music, 200), 0.5), 2.25)
	if got := measure(t, music, late); math.Abs(got.DelaySeconds-2.25) > 0.001 || !got.NoiseSuppressed {
		t.Errorf("late: delay %g s, noise suppressed %v", got.DelaySeconds, got.NoiseSuppressed)
	}
	if got := measure(t, late, music); math.Abs(got.DelaySeconds+2.25) > 0.001 || got.NoiseSuppressed {
		t.Errorf("early: delay %g s, noise suppressed %v", got.DelaySeconds, got.NoiseSuppressed)
	}
}

func TestANoisePrintDiscountsNoise(t *testing.T) {
	music := synth.Delay(synth.StruckNotes(1, 1.5, 3), 1)
	test := synth.HissOverRMS(music, -40)
	with := measure(t, music, test)
	without := measure(t, music.Slice(sampleRate, music.Frames()), test.Slice(sampleRate, music.Frames()))
	if !with.NoiseSuppressed || without.NoiseSuppressed || with.Psi <= without.Psi {
		t.Errorf("ψ = %.4f with a print and %.4f without", with.Psi, without.Psi)
	}
}

func TestMusicBeforeTheReferenceIsNoNoisePrint(t *testing.T) {
	music := synth.StruckNotes(1, 2, 3)
	got := measure(t, music.Slice(sampleRate, music.Frames()), music)
	if got.NoiseSuppressed || got.DelaySeconds != 1 || math.Abs(got.Psi-perfectPsi) > 1e-9 {
		t.Errorf("ψ = %.4f at a delay of %g s, noise suppressed %v", got.Psi, got.DelaySeconds, got.NoiseSuppressed)
	}
}

func TestDeeperDamageRanksLower(t *testing.T) {
	music := synth.Delay(synth.StruckNotes(1, 1.5, 4), 0.6)
	for _, degradation := range synth.LoudspeakerDegradations {
		last := perfectPsi
		for _, depth := range degradation.Depths {
			psi := measure(t, music, degradation.Apply(music, depth)).Psi
			if psi >= last {
				t.Errorf("%s %g: ψ = %.4f after %.4f", degradation.Name, depth, psi, last)
			}
			last = psi
		}
	}
}

func TestTheTimbreIndicatorsCatchOppositeTilts(t *testing.T) {
	music := synth.StruckNotes(1, 1, 5)
	if thin := measure(t, music, synth.HighPass(music, 1000)); thin.Timbre1 < 1.1 || thin.Timbre2 > 0.9 {
		t.Errorf("high-passed: τ₁ = %g, τ₂ = %g", thin.Timbre1, thin.Timbre2)
	}
	if dull := measure(t, music, synth.LowPass(music, 1000)); dull.Timbre1 > 0.9 || dull.Timbre2 < 1.1 {
		t.Errorf("low-passed: τ₁ = %g, τ₂ = %g", dull.Timbre1, dull.Timbre2)
	}
}

func TestDisturbanceOfACell(t *testing.T) {
	for _, c := range []struct{ reference, test, want float64 }{
		{1, 2.4, 0},                              // inside the dead zone
		{1, 10, (9 - 6) * math.Pow(10, 0.1)},     // added
		{10, 1, (9 - 6) * .3 * math.Pow(.1, .1)}, // lost
	} {
		if got := published.disturbance(c.reference, c.test); math.Abs(got-c.want) > 1e-3 {
			t.Errorf("%g against %g: %g, want %g", c.test, c.reference, got, c.want)
		}
	}
}

func TestNormsSumOverBandsAndAverageOverTime(t *testing.T) {
	music := synth.StruckNotes(2, 1, 6)
	norm := measure(t, music, synth.ClipOverRMS(music, -6)).Disturbance
	for p := 1; p < norms; p++ {
		if norm[p][0] >= norm[p-1][0] || norm[0][p] <= norm[0][p-1] {
			t.Errorf("L%d: %g after %g over bands, %g after %g over time",
				p+1, norm[p][0], norm[p-1][0], norm[0][p], norm[0][p-1])
		}
	}
}

func TestBrokenLoudspeakersScoreLow(t *testing.T) {
	music := synth.Delay(synth.StruckNotes(2, 1.5, 7), 0.6)
	for name, test := range map[string]audio.Buffer{
		"plays other music": synth.Delay(synth.StruckNotes(2, 4, 70), 0.6),
		"dies halfway": changed(music, func(samples []float32, _ int) []float32 {
			clear(samples[len(samples)*2/3:])
			return samples
		}),
		"one side dead": changed(music, func(samples []float32, channel int) []float32 {
			clear(samples[:channel*len(samples)])
			return samples
		}),
	} {
		result := measure(t, music, test)
		if _, err := json.Marshal(result); err != nil || result.Psi > -0.05 {
			t.Errorf("%s: ψ = %.3f, %v", name, result.Psi, err)
		}
	}
}

func TestMonoMeetsStereo(t *testing.T) {
	mono := synth.StruckNotes(1, 0.5, 8)
	stereo := audio.Buffer{SampleRate: sampleRate, Channels: [][]float32{mono.Channels[0], mono.Channels[0]}}
	for _, pair := range [][2]audio.Buffer{{mono, stereo}, {stereo, mono}} {
		if got := measure(t, pair[0], pair[1]).Psi; math.Abs(got-perfectPsi) > 1e-6 {
			t.Errorf("%d channels against %d: ψ = %g", len(pair[1].Channels), len(pair[0].Channels), got)
		}
	}
}

func TestBadInputIsRefusedByName(t *testing.T) {
	music := synth.StruckNotes(2, 1, 9)
	for want, test := range map[string]audio.Buffer{
		"the test is silent":        audio.New(sampleRate, 2, sampleRate),
		"the test lasts 100ms":      music.Slice(0, 4800),
		"not finite":                synth.Scale(music, math.Inf(1)),
		"2 channels and the test 3": synth.StruckNotes(3, 1, 9),
		"sample rate of 0 Hz":       {},
		"overlaps 0.30 s":           music.Slice(0, 14400),
	} {
		if _, err := Measure(music, test, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Measure(music, music, Options{LevelDBSPL: math.NaN()}); err == nil {
		t.Error("a level of NaN is accepted")
	}
}

func BenchmarkMeasureTenStereoSeconds(b *testing.B) {
	music := synth.Delay(synth.StruckNotes(2, 9, 1), 1)
	test := synth.ClipOverRMS(music, 0)
	b.ReportAllocs()
	for b.Loop() {
		measure(b, music, test)
	}
}

func changed(in audio.Buffer, change func(samples []float32, channel int) []float32) audio.Buffer {
	out := in.Clone()
	for c := range out.Channels {
		out.Channels[c] = change(out.Channels[c], c)
	}
	return out
}

func measure(t testing.TB, reference, test audio.Buffer) Result {
	t.Helper()
	result, err := Measure(reference, test, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}
