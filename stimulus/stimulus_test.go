package stimulus

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const rate = 48000

func generate(t *testing.T, options Options, sampleRate, channels int) Signal {
	t.Helper()
	signal, err := Generate(options, sampleRate, channels)
	if err != nil {
		t.Fatal(err)
	}
	return signal
}

func part(signal Signal, channel int, span Span) []float64 {
	var samples []float64
	for _, sample := range signal.Channels[channel][span.From:span.To] {
		samples = append(samples, float64(sample))
	}
	return samples
}

// Stored baselines were recorded with this signal: a new hash means that they no longer compare.
func TestASeedAlwaysGivesTheSameSamples(t *testing.T) {
	hash := sha256.New()
	for _, channel := range generate(t, Default(), rate, 2).Channels {
		words := make([]int32, len(channel))
		for i, sample := range channel {
			words[i] = int32(sample * (1 << 23))
			if float32(words[i])/(1<<23) != sample {
				t.Fatalf("sample %v does not fit in 24 bits", sample)
			}
		}
		if err := binary.Write(hash, binary.LittleEndian, words); err != nil {
			t.Fatal(err)
		}
	}
	const want = "25b7ba2a4a5a8bea5d513f0e261a1403aab931fc37c8acfa68b14fae4a961ad1"
	if got := fmt.Sprintf("%x", hash.Sum(nil)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestThePartsLieWhereTheSpansSay(t *testing.T) {
	signal := generate(t, Default(), rate, 1)
	if signal.Noise != (Span{0, 3 * rate}) || signal.Chirp != (Span{6 * rate, 9 * rate}) ||
		signal.Duration() != Default().Duration() {
		t.Fatalf("noise %v, chirp %v, %v in all", signal.Noise, signal.Chirp, signal.Duration())
	}
	if signal.Slice(3*rate, 6*rate).Peak() != 0 || signal.Slice(9*rate, 12*rate).Peak() != 0 {
		t.Error("a silence is not silent")
	}
	options := Default()
	options.Noise = 0
	if signal := generate(t, options, rate, 1); signal.Chirp != (Span{0, 3 * rate}) || signal.Frames() != 6*rate {
		t.Errorf("with no noise: chirp %v of %d frames", signal.Chirp, signal.Frames())
	}
}

func TestEachChannelAndSeedHasItsOwnGaussianNoise(t *testing.T) {
	options := Default()
	three, one := generate(t, options, rate, 3), generate(t, options, rate, 1)
	if !slices.Equal(three.Channels[0], one.Channels[0]) {
		t.Error("a channel depends on the number of channels")
	}
	options.Seed++
	span := three.Noise
	noises := [][]float64{
		part(three, 0, span), part(three, 1, span), part(three, 2, span), part(generate(t, options, rate, 1), 0, span),
	}
	for i, noise := range noises {
		levelDB, kurtosis := dsp.AmplitudeToDB(stat.StdDev(noise, nil)), stat.ExKurtosis(noise, nil)
		if math.Abs(levelDB+26) > 0.1 || math.Abs(kurtosis) > 0.1 {
			t.Errorf("noise %d is at %.2f dBFS with an excess kurtosis of %.2f", i, levelDB, kurtosis)
		}
		for j, other := range noises[:i] {
			if r := stat.Correlation(noise, other, nil); math.Abs(r) > 0.015 {
				t.Errorf("noises %d and %d correlate by %.3f", i, j, r)
			}
		}
	}
}

func TestPartsFadeInAndOut(t *testing.T) {
	signal := generate(t, Default(), rate, 1)
	const edge = rate / 2000
	for _, span := range []Span{signal.Noise, signal.Chirp} {
		whole := signal.Slice(span.From, span.To)
		for _, end := range []audio.Buffer{whole.Slice(0, edge), whole.Slice(whole.Frames()-edge, whole.Frames())} {
			if end.Peak() > whole.Peak()/30 {
				t.Errorf("%v reaches %v within 0.5 ms of an end", span, end.Peak())
			}
		}
	}
}

func TestFullLevelDoesNotClip(t *testing.T) {
	options := Default()
	options.LevelDBFS = 0
	// Among 4.6 million Gaussian samples, a few would lie beyond the bound.
	if peak := generate(t, options, rate, audio.MaxChannels).Peak(); peak >= 1 || peak < 0.9 {
		t.Errorf("the peak is %v", peak)
	}
}

func TestTheChirpRisesExponentiallyAndStaysUnderHalfTheRate(t *testing.T) {
	for sampleRate, topHz := range map[int]float64{rate: 20000, 8000: 3600} {
		signal := generate(t, Default(), sampleRate, 1)
		chirp := part(signal, 0, signal.Chirp)
		for _, share := range []float64{0.2, 0.5, 0.8, 0.98} {
			// For a sine of w radians a sample, x[n-1] + x[n+1] = 2 cos(w) x[n].
			var sum, energy float64
			middle, reach := int(share*float64(len(chirp))), sampleRate/100
			for n := middle - reach; n <= middle+reach; n++ {
				sum, energy = sum+(chirp[n-1]+chirp[n+1])*chirp[n], energy+2*chirp[n]*chirp[n]
			}
			gotHz, wantHz := math.Acos(sum/energy)*float64(sampleRate)/(2*math.Pi), 20*math.Pow(topHz/20, share)
			if math.Abs(gotHz/wantHz-1) > 0.01 {
				t.Errorf("at %d Hz, %v of the way: %.1f Hz, want %.1f Hz", sampleRate, share, gotHz, wantHz)
			}
		}
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	for want, change := range map[string]func(*Options){
		"negative":         func(o *Options) { o.Silence = -time.Second },
		"silent":           func(o *Options) { o.Noise, o.Chirp = 0, 0 },
		"10 minutes":       func(o *Options) { o.Silence = math.MaxInt64 },
		"NaN dBFS":         func(o *Options) { o.LevelDBFS = math.NaN() },
		"from 20 to 10 Hz": func(o *Options) { o.ChirpToHz = 10 },
	} {
		options := Default()
		change(&options)
		if _, err := Generate(options, rate, 2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestARecordingStandsIn(t *testing.T) {
	mono := []float32{0.5, -0.25}
	signal, err := FromRecording(audio.Buffer{SampleRate: rate, Channels: [][]float32{mono}}, rate, 2)
	if err != nil || len(signal.Channels) != 2 || !slices.Equal(signal.Channels[1], mono) {
		t.Errorf("got %v, %v", signal, err)
	}
	for want, recording := range map[string]audio.Buffer{
		"44100 Hz":   {SampleRate: 44100, Channels: [][]float32{mono}},
		"3 channels": {SampleRate: rate, Channels: [][]float32{mono, mono, mono}},
		"silent":     audio.New(rate, 2, 10),
		"would clip": {SampleRate: rate, Channels: [][]float32{{2}}},
	} {
		if _, err := FromRecording(recording, rate, 2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
