package dsp

import (
	"math"
	"testing"
)

func TestBiquadsHaveTheirGainAtTheDesignFrequency(t *testing.T) {
	const rate, hz = 48000, 1000
	for name, design := range map[string]struct {
		filter Biquad
		wantDB float64
	}{
		"low-pass":  {LowPass(rate, hz, ButterworthQ), -3.01},
		"high-pass": {HighPass(rate, hz, ButterworthQ), -3.01},
		"peaking":   {Peaking(rate, hz, 2, 6), 6},
	} {
		tone := make([]float32, rate)
		for i := range tone {
			tone[i] = float32(math.Sqrt2 * math.Sin(2*math.Pi*hz*float64(i)/rate))
		}
		design.filter.Filter(tone)
		var power float64
		for _, sample := range tone[rate/2:] {
			power += float64(sample*sample) / (rate / 2)
		}
		if got := PowerToDB(power); math.Abs(got-design.wantDB) > 0.01 {
			t.Errorf("%s: %.2f dB, want %.2f", name, got, design.wantDB)
		}
	}
}
