package measure

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

const delayFrames = 313

// bench is a short stimulus and a take of it, which starts as a perfect copy.
type bench struct {
	*testing.T
	signal stimulus.Signal
	take   audio.Buffer
}

func newBench(t *testing.T, sampleRate int) bench {
	options := stimulus.Default()
	options.Noise, options.Silence, options.Chirp = time.Second, 250*time.Millisecond, 800*time.Millisecond
	signal, err := stimulus.Generate(options, sampleRate, 2)
	if err != nil {
		t.Fatal(err)
	}
	return bench{t, signal, signal.Clone()}
}

func (b bench) each(change func(sample float64) float64) {
	for _, channel := range b.take.Channels {
		for i, sample := range channel {
			channel[i] = float32(change(float64(sample)))
		}
	}
}

// measure delays the take, adds white noise of an rms, and measures it.
func (b bench) measure(delay int, noiseDBFS float64) []Channel {
	for _, channel := range b.take.Channels {
		copy(channel[delay:], channel)
		clear(channel[:delay])
	}
	random, rms := rand.New(rand.NewPCG(1, 2)), dsp.DBToAmplitude(noiseDBFS)
	b.each(func(sample float64) float64 { return sample + rms*random.NormFloat64() })
	meter, err := New(b.signal)
	if err != nil {
		b.Fatal(err)
	}
	channels, err := meter.Channels(b.take)
	if err != nil {
		b.Fatal(err)
	}
	return channels
}

func (b bench) want(name string, got, want, within float64) {
	b.Helper()
	b.Logf("%s: error %.4f", name, got-want)
	if !(math.Abs(got-want) <= within) {
		b.Errorf("%s is %.4f, want %.4f within %g", name, got, want, within)
	}
}

// responseDB evaluates a filter's transfer function.
func responseDB(filter dsp.Biquad, hz float64, sampleRate int) float64 {
	z := cmplx.Rect(1, -2*math.Pi*hz/float64(sampleRate))
	poly := func(a, b, c float64) float64 { return cmplx.Abs(complex(a, 0) + complex(b, 0)*z + complex(c, 0)*z*z) }
	return dsp.AmplitudeToDB(poly(filter.B0, filter.B1, filter.B2) / poly(1, filter.A1, filter.A2))
}

func TestGainAndResponseMatchTheTransferFunction(t *testing.T) {
	for _, rate := range []int{44_100, 48_000, 96_000} {
		b := newBench(t, rate)
		filters := []dsp.Biquad{dsp.HighPass(rate, 20, dsp.ButterworthQ), dsp.Peaking(rate, 3000, 2, 6),
			dsp.LowPass(rate, 18_000, dsp.ButterworthQ)}
		for _, channel := range b.take.Channels {
			for _, filter := range filters {
				filter.Filter(channel)
			}
		}
		b.each(func(sample float64) float64 { return sample * dsp.DBToAmplitude(-1.7) })
		worst := 0.0
		for _, channel := range b.measure(delayFrames, -90) {
			for step := range 121 {
				hz, want := 20*math.Pow(1000, float64(step)/120), -1.7
				for _, filter := range filters {
					want += responseDB(filter, hz, rate)
				}
				worst = max(worst, math.Abs(channel.GainDB(hz)-want))
			}
			b.want("polarity", channel.Polarity(), 1, 0)
			if crosstalk := channel.CrosstalkDB(); !(crosstalk < -75) {
				t.Errorf("filters alone read as %.1f dB of crosstalk", crosstalk)
			}
		}
		b.want("the worst gain from 20 Hz to 20 kHz", worst, 0, 0.05)
	}
}

func TestTHDMatchesThePolynomial(t *testing.T) {
	peak := dsp.DBToAmplitude(stimulus.Default().LevelDBFS) / 2
	for _, terms := range [][2]float64{{0.002, 0}, {0, 0.03}, {0.05, 1}, {0, -8}} {
		b, square, cube := newBench(t, 48_000), terms[0], terms[1]
		b.each(func(x float64) float64 { return x + square*x*x + cube*x*x*x })
		want := 100 * math.Hypot(square*peak/2, cube*peak*peak/4) / (1 + 3*cube*peak*peak/4)
		channel := b.measure(delayFrames, -100)[0]
		for _, hz := range []float64{100, 1000, 6000} {
			if err := channel.meter.CheckTHD(hz); err != nil {
				t.Fatal(err)
			}
			b.want("THD in dB", dsp.AmplitudeToDB(channel.THDPercent(hz)), dsp.AmplitudeToDB(want), 1)
		}
	}
	if clean := newBench(t, 48_000).measure(delayFrames, -100)[0].THDPercent(1000); !(clean < 0.003) {
		t.Errorf("a clean path reads %.4f%%", clean)
	}
}

func TestNoiseMatchesItsPowerAndLeavesOutDC(t *testing.T) {
	for _, noiseDBFS := range []float64{-120, -90, -50} {
		b := newBench(t, 48_000)
		b.each(func(sample float64) float64 { return sample + 0.001 })
		b.want("noise", b.measure(delayFrames, noiseDBFS)[1].NoiseDBFS(), noiseDBFS, 1)
	}
	b, frame := newBench(t, 48_000), 0.0
	b.each(func(sample float64) float64 {
		frame++
		return sample + math.Sqrt2*0.001*math.Sin(2*math.Pi*50*frame/48_000)
	})
	b.want("hum", b.measure(delayFrames, -100)[0].NoiseDBFS(), -60, 1)
}

func TestCrosstalkMatchesTheLeak(t *testing.T) {
	for _, leakDB := range []float64{-20, -50, -70} {
		b := newBench(t, 48_000)
		for i, sample := range b.signal.Channels[0] {
			b.take.Channels[1][i] += float32(dsp.DBToAmplitude(leakDB)) * sample
		}
		channels := b.measure(delayFrames, -100)
		b.want("crosstalk", channels[1].CrosstalkDB(), leakDB, 1)
		if clean := channels[0].CrosstalkDB(); !(clean < -85) {
			t.Errorf("the other channel reads %.1f dB", clean)
		}
	}
}

func TestLatencyAndPolarity(t *testing.T) {
	b := newBench(t, 48_000)
	b.each(func(sample float64) float64 { return -sample })
	channel := b.measure(2400, -70)[0]
	b.want("latency", channel.LatencyMS(), 50, 0)
	b.want("polarity", channel.Polarity(), -1, 0)
}

func TestSwappedChannelsAreAllCrosstalk(t *testing.T) {
	b := newBench(t, 48_000)
	slices.Reverse(b.take.Channels)
	if crosstalk := b.measure(delayFrames, -100)[0].CrosstalkDB(); !(crosstalk > 20) {
		t.Errorf("crosstalk is %.1f dB", crosstalk)
	}
}

func TestWhatCannotBeMeasuredHasNoValue(t *testing.T) {
	for _, noiseDBFS := range []float64{-100, math.Inf(-1)} {
		b := newBench(t, 48_000)
		clear(b.take.Channels[0])
		dead := b.measure(delayFrames, noiseDBFS)[0]
		if gain := dead.GainDB(ReferenceHz); !(gain < -80) {
			t.Errorf("a dead channel has a gain of %.1f dB", gain)
		}
		for _, value := range []float64{dead.Polarity(), dead.LatencyMS(), dead.THDPercent(1000), dead.CrosstalkDB()} {
			if !math.IsNaN(value) {
				t.Errorf("a dead channel reads %g", value)
			}
		}
	}
	late := newBench(t, 48_000).measure(14_400, -100)[0]
	if !math.IsNaN(late.GainDB(ReferenceHz)) || !math.IsNaN(late.NoiseDBFS()) || late.LatencyMS() != 300 {
		t.Errorf("an answer later than the silence reads %g dB, %g dBFS, %g ms", late.GainDB(ReferenceHz),
			late.NoiseDBFS(), late.LatencyMS())
	}
	for _, hz := range []float64{0, 25, 9000} {
		if late.meter.CheckTHD(hz) == nil {
			t.Errorf("THD at %g Hz is allowed", hz)
		}
	}
	if _, err := New(stimulus.Signal{Buffer: audio.New(48_000, 1, 48_000)}); err == nil {
		t.Error("a recording was taken for the generated stimulus")
	}
}
