package riaa

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

func TestTheRecordingCurveIsTheStandardOne(t *testing.T) {
	// The analogue curve, in dB at each frequency.
	for hz, wantDB := range map[float64]float64{20: -19.27, 100: -13.09, 1000: 0, 5000: 8.21, 10000: 13.73, 14000: 16.6} {
		for _, rate := range []int{44100, 96000} {
			gotDB := dsp.PowerToDB(powerGain(RecordingCurve(rate), hz/float64(rate)))
			if math.Abs(gotDB-wantDB) > 0.3 {
				t.Errorf("%g Hz at %d Hz: %.2f dB, want %.2f", hz, rate, gotDB, wantDB)
			}
		}
	}
}

func whiteNoise(rms float64) audio.Buffer {
	noise, random := audio.New(44100, 1, 5*44100), rand.New(rand.NewPCG(1, 1))
	for i := range noise.Channels[0] {
		noise.Channels[0][i] = float32(rms * random.NormFloat64())
	}
	return noise
}

func measureNoise(rms float64) *Meter {
	noise := whiteNoise(rms)
	meter := NewMeter(noise.SampleRate, BarkRatios)
	meter.Write(noise)
	return meter
}

func TestThePlaybackCurveGivesBackTheSoundThatWasCut(t *testing.T) {
	noise := whiteNoise(0.1)
	track := NewTrack(noise.SampleRate, 1)
	track.Write(noise)
	original, cut := statistics(track.Meters[0].bands.kept.heard), track.Meters[1].bands.kept
	// The two lowest bands are a few bins wide, and the curve bends within a bin's width there.
	from := 2 * figuresOfABand
	if played := statistics(cut.played); !floats.EqualApprox(played[from:], original[from:], 0.02) {
		t.Errorf("played back: %.3f\nthe original: %.3f", played, original)
	}
	if floats.EqualApprox(statistics(cut.heard)[from:], original[from:], 0.1) {
		t.Error("the recording curve changed nothing")
	}
}

func TestALongRecordingIsKeptEvenlyInBoundedMemory(t *testing.T) {
	const frames, spacing = 5 * mostMoments, 8
	var kept history
	for frame := range frames {
		kept.add(moment{peak: float32(frame)}, moment{peak: -float32(frame)})
	}
	if len(kept.heard) != frames/spacing || kept.offered != frames {
		t.Fatalf("kept %d of %d, want %d of %d", len(kept.heard), kept.offered, frames/spacing, frames)
	}
	for i, heard := range kept.heard {
		if want := float32(i * spacing); heard.peak != want || kept.played[i].peak != -want {
			t.Fatalf("moment %d is of frames %g and %g, want %g", i, heard.peak, -kept.played[i].peak, want)
		}
	}
}

func TestOnlyTheThesisFeaturesDependOnLevel(t *testing.T) {
	loud, quiet := measureNoise(0.1), measureNoise(0.01)
	if !floats.EqualApprox(loud.Features(PlaybackContrasts), quiet.Features(PlaybackContrasts), 1e-4) {
		t.Error("the playback contrasts change with the level")
	}
	if floats.EqualApprox(loud.Features(BarkRatios), quiet.Features(BarkRatios), 0.05) {
		t.Error("the Bark ratios do not change with the level")
	}
}

func TestNoiseIsNotMusic(t *testing.T) {
	if measureNoise(0.1).HeardMusic() {
		t.Error("white noise was taken for music")
	}
}

func TestBrokenModelsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		`RIFF`:                               "no RIAA model",
		`{"version": 2}`:                     "of version 1",
		`{"version": 1, "features": "mfcc"}`: "none of",
		`{"version": 1, "features": "bark-ratios"}`:                                                     "either an SVM or a tree",
		`{"version": 1, "features": "bark-ratios", "tree": {"at_most": {}}}`:                            "does not fit",
		`{"version": 1, "features": "bark-ratios", "tree": {"feature": 9, "at_most": {}, "above": {}}}`: "does not fit",
	} {
		if _, err := ParseModel([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
