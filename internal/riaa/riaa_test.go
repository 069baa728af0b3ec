package riaa

import (
	"math"
	"math/cmplx"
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
			curve, z := RecordingCurve(rate), cmplx.Rect(1, -2*math.Pi*hz/float64(rate))
			polynomial := func(a, b, c float64) float64 { return cmplx.Abs(complex(a, 0) + z*(complex(b, 0)+z*complex(c, 0))) }
			gotDB := dsp.AmplitudeToDB(polynomial(curve.B0, curve.B1, curve.B2) / polynomial(1, curve.A1, curve.A2))
			if math.Abs(gotDB-wantDB) > 0.3 {
				t.Errorf("%g Hz at %d Hz: %.2f dB, want %.2f", hz, rate, gotDB, wantDB)
			}
		}
	}
}

func measureNoise(rms float64) *Meter {
	noise, random := audio.New(44100, 1, 5*44100), rand.New(rand.NewPCG(1, 1))
	for i := range noise.Channels[0] {
		noise.Channels[0][i] = float32(rms * random.NormFloat64())
	}
	meter := NewMeter(noise.SampleRate, BarkRatios)
	meter.Write(noise)
	return meter
}

func TestOnlyTheThesisFeaturesDependOnLevel(t *testing.T) {
	loud, quiet := measureNoise(0.1), measureNoise(0.01)
	if !floats.EqualApprox(loud.Features(BandStatistics), quiet.Features(BandStatistics), 1e-4) {
		t.Error("the band statistics change with the level")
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
		`{"version": 1, "features": "mfcc"}`: "neither",
		`{"version": 1, "features": "bark-ratios"}`:                                                     "either an SVM or a tree",
		`{"version": 1, "features": "bark-ratios", "tree": {"at_most": {}}}`:                            "does not fit",
		`{"version": 1, "features": "bark-ratios", "tree": {"feature": 9, "at_most": {}, "above": {}}}`: "does not fit",
	} {
		if _, err := ParseModel([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
