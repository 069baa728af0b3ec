package stimulus

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/internal/dsp"
)

// shareDB is the share of some samples' power that lies between two frequencies.
func shareDB(samples []float32, sampleRate int, fromHz, toHz float64) float64 {
	fft := dsp.NewFFT(dsp.NextPowerOfTwo(len(samples)) / 2)
	power := make([]float32, fft.Bins())
	fft.Power(power, samples[:fft.Size()], dsp.Hann(fft.Size()))
	bin := func(hz float64) int { return int(hz * float64(fft.Size()) / float64(sampleRate)) }
	band := power[bin(fromHz):bin(toHz)]
	return dsp.PowerToDB(dsp.Mean(band) * float64(len(band)) / (dsp.Mean(power) * float64(len(power))))
}

func TestTheProbeHasItsPeakLevelsAndEmptyBands(t *testing.T) {
	for _, rate := range []int{8000, 44_100, 48_000, 192_000} {
		for _, peakDBFS := range []float64{0, -9} {
			probe, err := GenerateProbe(ProbeOptions{PeakDBFS: peakDBFS, Seed: uint64(rate)}, rate, 2)
			if err != nil {
				t.Fatal(err)
			}
			if peak := dsp.AmplitudeToDB(probe.Peak()); peak > peakDBFS || peak < peakDBFS-0.5 {
				t.Errorf("%d Hz: it peaks at %.3f dBFS, want %g", rate, peak, peakDBFS)
			}
			for _, part := range []Slope{probe.Opening, probe.Hush, probe.Hold, probe.Bed, probe.Burst} {
				level := dsp.AmplitudeToDB(probe.Slice(part.From+rate/100, part.To).RMS())
				if math.Abs(level-part.FromDBFS) > 0.7 {
					t.Errorf("%d Hz: a part is at %.1f dBFS, want %.1f", rate, level, part.FromDBFS)
				}
			}
			burst := probe.Channels[1][probe.Burst.From+rate/100 : probe.Burst.To]
			if notch, top := shareDB(burst, rate, 1050, 1350), shareDB(burst, rate, 1.05*probe.TopHz, float64(rate)/2); max(notch, top) > -60 {
				t.Errorf("%d Hz: the empty bands hold %.0f and %.0f dB", rate, notch, top)
			}
			for _, note := range probe.Notes {
				if share := shareDB(probe.Channels[0][note.From:note.To], rate, note.Hz-25, note.Hz+25); share < -3 {
					t.Errorf("%d Hz: the note of %.0f Hz has %.1f dB of its power there", rate, note.Hz, share)
				}
			}
		}
	}
}

func TestTheProbeFollowsItsSeed(t *testing.T) {
	seeded := func(seed uint64) []float32 {
		probe, _ := GenerateProbe(ProbeOptions{PeakDBFS: -1, Seed: seed}, 8000, 1)
		return probe.Channels[0]
	}
	if first := seeded(1); !slices.Equal(first, seeded(1)) || slices.Equal(first, seeded(2)) {
		t.Error("the probe does not follow its seed")
	}
	for _, peak := range []float64{1, -41, math.NaN()} {
		if _, err := GenerateProbe(ProbeOptions{PeakDBFS: peak}, 8000, 1); err == nil {
			t.Errorf("a peak of %g dBFS was accepted", peak)
		}
	}
}

// Stored takes answer one version's signal. If this test fails, change the version as well as these samples.
func TestAVersionsSignalsStayAsTheyAre(t *testing.T) {
	probe, _ := GenerateProbe(DefaultProbe(), 48_000, 1)
	sustain, _ := GenerateSustain(Default(), time.Second, 48_000, 2)
	got := []float32{
		probe.Channels[0][160_000], probe.Channels[0][220_000], probe.Channels[0][400_000], sustain.Channels[1][30_000],
	}
	for i, want := range []float32{0.03305, 0.25690, 0.07561, 0.02199} {
		if dsp.Abs(got[i]-want) > 1e-4 {
			t.Fatalf("the samples are %v", got)
		}
	}
}

func TestTheSustainIsNoLouderThanTheStimulusAndGrowsAtItsEnd(t *testing.T) {
	signal, _ := Generate(Default(), 48_000, 2)
	noise := signal.Slice(signal.Noise.From, signal.Noise.To)
	short, _ := GenerateSustain(Default(), 2*time.Second, 48_000, 2)
	long, err := GenerateSustain(Default(), 10*time.Second, 48_000, 2)
	if err != nil {
		t.Fatal(err)
	}
	if db := dsp.AmplitudeToDB(long.RMS() / noise.RMS()); math.Abs(db) > 0.1 || long.Peak() > noise.Peak() {
		t.Errorf("it is %.2f dB from the stimulus's noise, and peaks at %.3f against %.3f", db, long.Peak(), noise.Peak())
	}
	if !slices.Equal(short.Channels[1][:90_000], long.Channels[1][:90_000]) {
		t.Error("a short sustain is not the start of a long one")
	}
}
