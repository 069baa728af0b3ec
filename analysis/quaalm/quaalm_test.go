package quaalm

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// takesOf makes a take of each row, with no variance floor.
func takesOf(rows ...[]float32) []Vector {
	takes := make([]Vector, len(rows))
	for i, row := range rows {
		takes[i] = Vector{Values: row}
	}
	return takes
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance }

func TestKLOfAHandWorkedCase(t *testing.T) {
	// Feature 1: P has mean 2 and variance 1, Q mean 4 and variance 4: ½(ln 4 - 1 + 1/4 + 4/4).
	// Feature 2: both have variance 1, and the means are 3 apart: 9/2.
	reference := takesOf([]float32{1, 0}, []float32{2, 1}, []float32{3, 2})
	test := takesOf([]float32{2, 3}, []float32{4, 4}, []float32{6, 5})
	if got, want := KL(reference, test), (math.Log(4)+0.25)/2+4.5; !near(got, want, 1e-12) {
		t.Errorf("KL is %v, want %v", got, want)
	}
	// The other way round, feature 1 gives ½(-ln 4 - 1 + 4 + 4).
	if got, want := KL(test, reference), (7-math.Log(4))/2+4.5; !near(got, want, 1e-12) {
		t.Errorf("reversed, KL is %v, want %v", got, want)
	}
}

func TestVoteOfAHandWorkedCase(t *testing.T) {
	gains := Gains(takesOf([]float32{1}, []float32{2}, []float32{3}), takesOf([]float32{2}, []float32{4}, []float32{6}))
	want := []float64{
		// Without 2: the test takes have mean 5 and variance 2; all have 3.2 and 3.7.
		(1.2*1.2/3.7 + math.Log(3.7) - 9.0/2 - math.Log(2)) / 2,
		// Without 4: 4 and 8; 2.8 and 3.7.
		(1.2*1.2/3.7 + math.Log(3.7) - 0 - math.Log(8)) / 2,
		// Without 6: 3 and 2; 2.4 and 1.3.
		(3.6*3.6/1.3 + math.Log(1.3) - 9.0/2 - math.Log(2)) / 2,
	}
	if !slices.EqualFunc(gains, want, func(a, b float64) bool { return near(a, b, 1e-12) }) {
		t.Errorf("the gains are %v, want %v", gains, want)
	}
	if got := VotePercent(gains); !near(got, 200.0/3, 1e-9) {
		t.Errorf("the vote is %v%%, want two of three", got)
	}
}

func TestIdenticalSetsTieAndDistantOnesLose(t *testing.T) {
	loud := MFCC(noise(48_000, 0.1))
	same, quiet := []Vector{loud, loud, loud}, slices.Repeat([]Vector{MFCC(noise(48_000, 0.001))}, 3)
	if vote, kl := VotePercent(Gains(same, same)), KL(same, same); vote != 100 || kl != 0 {
		t.Errorf("identical sets get a vote of %v%% and a KL of %v", vote, kl)
	}
	if vote := VotePercent(Gains(same, quiet)); vote != 0 {
		t.Errorf("sets 40 dB apart get a vote of %v%%", vote)
	}
}

func noise(sampleRate int, rms float64) audio.Buffer {
	return synth.WhiteNoise(sampleRate, 2, 3200, rms, rand.New(rand.NewPCG(1, 2)))
}

func slowDFT(samples []float64, bin int) float64 {
	var total complex128
	for i, sample := range samples {
		total += cmplx.Rect(sample, -2*math.Pi*float64(bin*i)/float64(len(samples)))
	}
	return cmplx.Abs(total)
}

// slowPowers is one frame's spectrum, straight from the definitions.
func slowPowers(frame []float32) []float64 {
	windowed, energy := make([]float64, len(frame)), 0.0
	for i, sample := range frame {
		hann := math.Pow(math.Sin(math.Pi*float64(i)/float64(len(frame))), 2)
		windowed[i], energy = hann*float64(sample), energy+hann*hann
	}
	powers := make([]float64, len(frame)/2+1)
	for bin := range powers {
		powers[bin] = math.Pow(slowDFT(windowed, bin), 2) / (energy * float64(len(frame)) / 2)
	}
	return powers
}

func slowMFCC(powers []float64, sampleRate, topHz float64) []float64 {
	edge := func(i int) float64 { return 700 * (math.Pow(10, math.Log10(1+topHz/700)*float64(i)/41) - 1) }
	result := make([]float64, 13)
	for band := range 40 {
		total := math.Pow(10, -8.2)
		for bin, power := range powers {
			hz := float64(bin) * sampleRate / float64(2*len(powers)-2)
			total += power * max(0,
				min((hz-edge(band))/(edge(band+1)-edge(band)), (edge(band+2)-hz)/(edge(band+2)-edge(band+1))))
		}
		for k := range result {
			result[k] += 10 * math.Log10(total) * math.Cos(math.Pi*float64(k)*(float64(band)+0.5)/40) * math.Sqrt(2.0/40)
		}
	}
	result[0] /= math.Sqrt2
	return result
}

func TestMFCCAndSTFTAgreeWithPlainSlowVersions(t *testing.T) {
	for _, c := range []struct{ sampleRate, frame int }{{48_000, 2048}, {11_025, 512}} {
		take := noise(c.sampleRate, 0.01)
		mfcc, stft := MFCC(take), STFT(take)
		// The right channel's second frame.
		powers := slowPowers(take.Channels[1][c.frame/2:][:c.frame])
		for k, want := range slowMFCC(powers, float64(c.sampleRate), min(20_000, float64(c.sampleRate)/2)) {
			if got := mfcc.Values[mfcc.Width+13+k]; !near(float64(got), want, 1e-3) {
				t.Errorf("%d Hz: coefficient %d is %v, want %v", c.sampleRate, k, got, want)
			}
		}
		for bin, power := range powers {
			if got := stft.Values[stft.Width+len(powers)+bin]; !near(float64(got), math.Sqrt(power), 1e-8) {
				t.Fatalf("%d Hz: bin %d is %v, want %v", c.sampleRate, bin, got, math.Sqrt(power))
			}
		}
	}
}

func TestFFTAndSamples(t *testing.T) {
	take := audio.Buffer{SampleRate: 8000, Channels: [][]float32{{1, 0, -1}, {1, 1, 1}}}
	if got, want := FFT(take, 3).Values, []float32{0, 2, 0, 3, 1, 1}; !slices.Equal(got, want) {
		t.Errorf("the magnitudes are %v, want %v", got, want)
	}
	if got, want := Samples(take).Crop(1, 3).Values, []float32{0, 1, -1, 1}; !slices.Equal(got, want) {
		t.Errorf("the samples are %v, want %v", got, want)
	}
}

func TestNullFindsTheLargestResidue(t *testing.T) {
	reference := noise(48_000, 0.1)
	test := reference.Clone()
	test.Channels[0][7] += 0.125
	test.Channels[1][900] -= 0.25
	if got := Null(reference, test); got.Channel != 1 || got.Frame != 900 || !near(got.Peak, 0.25, 1e-6) {
		t.Errorf("the residue is %+v", got)
	}
}
