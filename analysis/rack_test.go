package analysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// stage is one step of a simulated unit. It changes a take in place.
type stage func(take audio.Buffer, at moment)

// moment is when a take is recorded: its number from 1, and the seconds for which the unit has run.
type moment struct {
	*rand.Rand
	number  int
	seconds float64
}

func (m moment) lfo(take audio.Buffer, rateHz float64, frame int) float64 {
	return math.Sin(2 * math.Pi * rateHz * (m.seconds + float64(frame)/float64(take.SampleRate)))
}

// rack records simulated units.
type rack struct {
	signal stimulus.Signal
	random *rand.Rand
	// longestGap is in seconds.
	longestGap float64
}

func newRack(seed uint64, sampleRate, channels int, part time.Duration) rack {
	options := stimulus.Default()
	options.Noise, options.Silence, options.Chirp, options.Seed = part, part, part, seed
	signal, err := stimulus.Generate(options, sampleRate, channels)
	if err != nil {
		panic(err)
	}
	return rack{signal, rand.New(rand.NewPCG(seed, 99)), 100}
}

// smallRack keeps tests quick.
func smallRack(seed uint64) rack { return newRack(seed, 16_000, 2, time.Second) }

func (r rack) record(count int, stages ...stage) []audio.Buffer {
	takes, at := make([]audio.Buffer, count), moment{Rand: r.random, seconds: 100 * r.random.Float64()}
	for i := range takes {
		takes[i], at.number = r.signal.Clone(), i+1
		for _, apply := range append(slices.Clone(stages), hiss(-105)) {
			apply(takes[i], at)
		}
		at.seconds += r.signal.Duration().Seconds() + r.longestGap*r.random.Float64()
	}
	return takes
}

func judged(t testing.TB, reference, test []audio.Buffer, options Options) Result {
	t.Helper()
	result, err := Compare(reference, test, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// eachSample is a stage that maps samples, given the channel's input so far.
func eachSample(f func(in []float32, channel, frame int, take audio.Buffer, at moment) float64) stage {
	return func(take audio.Buffer, at moment) {
		for c, channel := range take.Channels {
			in := slices.Clone(channel)
			for i := range channel {
				channel[i] = float32(f(in, c, i, take, at))
			}
		}
	}
}

func shaped(f func(sample float64) float64) stage {
	return eachSample(func(in []float32, _, i int, _ audio.Buffer, _ moment) float64 { return f(float64(in[i])) })
}

func gain(db float64) stage {
	factor := dsp.DBToAmplitude(db)
	return shaped(func(sample float64) float64 { return factor * sample })
}

func hiss(dbfs float64) stage {
	span := float32(dsp.DBToAmplitude(dbfs) * math.Sqrt(12))
	return func(take audio.Buffer, at moment) {
		for _, channel := range take.Channels {
			state := at.Uint32()
			for i := range channel {
				state = state*1664525 + 1013904223
				channel[i] += span * (float32(state)/(1<<32) - 0.5)
			}
		}
	}
}

func hum(dbfs float64) stage {
	peak := dsp.DBToAmplitude(dbfs) * math.Sqrt2
	return eachSample(func(in []float32, _, i int, take audio.Buffer, at moment) float64 {
		return float64(in[i]) + peak*at.lfo(take, 60, i)
	})
}

func tremolo(rateHz, depth float64) stage {
	return eachSample(func(in []float32, _, i int, take audio.Buffer, at moment) float64 {
		return float64(in[i]) * (1 - depth/2 + depth/2*at.lfo(take, rateHz, i))
	})
}

// between reads a channel at a fractional frame.
func between(in []float32, frame float64) float64 {
	i := int(frame)
	if frame < 0 || i+1 >= len(in) {
		return 0
	}
	return float64(in[i]) + (frame-float64(i))*float64(in[i+1]-in[i])
}

func chorus(rateHz, delayMS, depthMS, dry float64) stage {
	return eachSample(func(in []float32, _, i int, take audio.Buffer, at moment) float64 {
		delay := (delayMS + depthMS*at.lfo(take, rateHz, i)) * float64(take.SampleRate) / 1000
		return dry*float64(in[i]) + 0.7*between(in, float64(i)-delay)
	})
}

func echo(ms float64) stage { return chorus(0, ms, 0, 1) }

// shifter adds a copy that is so many cents higher, from two crossfaded taps that run freely.
func shifter(cents float64) stage {
	const windowSeconds = 0.03
	rateHz := (math.Exp2(cents/1200) - 1) / windowSeconds
	return eachSample(func(in []float32, _, i int, take audio.Buffer, at moment) float64 {
		out := 0.5 * float64(in[i])
		for _, lead := range []float64{0, 0.5} {
			_, phase := math.Modf(rateHz*(at.seconds+float64(i)/float64(take.SampleRate)) + lead)
			out += (1 - math.Abs(2*phase-1)) * between(in, float64(i)-(1-phase)*windowSeconds*float64(take.SampleRate))
		}
		return out
	})
}

// reverb is a bank of combs that fall by 60 dB in so many seconds.
func reverb(seconds float64) stage {
	return func(take audio.Buffer, _ moment) {
		for c, channel := range take.Channels {
			in := slices.Clone(channel)
			for _, ms := range []float64{23.1, 29.7, 37.1, 41.1, 43.7} {
				delay := int((ms + float64(c)) * float64(take.SampleRate) / 1000)
				feedback, line := float32(dsp.DBToAmplitude(-60*ms/1000/seconds)), slices.Clone(in)
				for i := delay; i < len(line); i++ {
					line[i] += feedback * line[i-delay]
					channel[i] += 0.15 * line[i-delay]
				}
			}
		}
	}
}

func filtered(design func(sampleRate int) dsp.Biquad) stage {
	return func(take audio.Buffer, _ moment) {
		for _, channel := range take.Channels {
			filter := design(take.SampleRate)
			filter.Filter(channel)
		}
	}
}

func bell(hz, db float64) stage {
	return filtered(func(sampleRate int) dsp.Biquad { return dsp.Peaking(sampleRate, hz, 1.5, db) })
}

// mixed makes the last two channels from each other.
func mixed(a, b, c, d float32) stage {
	return func(take audio.Buffer, _ moment) {
		left, right := take.Channels[len(take.Channels)-2], take.Channels[len(take.Channels)-1]
		for i := range left {
			left[i], right[i] = a*left[i]+b*right[i], c*left[i]+d*right[i]
		}
	}
}

// late delays the channels from one on, counted from 0.
func late(ms float64, firstChannel int) stage {
	return func(take audio.Buffer, _ moment) {
		frames := int(ms * float64(take.SampleRate) / 1000)
		for _, channel := range take.Channels[firstChannel:] {
			copy(channel[frames:], channel)
			clear(channel[:frames])
		}
	}
}

func click(size float32) stage {
	return func(take audio.Buffer, at moment) {
		take.Channels[0][take.Frames()/4+take.Frames()/8+at.IntN(take.Frames()/8)] += size
	}
}

func dropout(ms float64) stage {
	return func(take audio.Buffer, at moment) {
		from := take.Frames()/20 + at.IntN(take.Frames()/10)
		for _, channel := range take.Channels {
			clear(channel[from:][:int(ms*float64(take.SampleRate)/1000)])
		}
	}
}

func inTake(number int, fault stage) stage {
	return func(take audio.Buffer, at moment) {
		if at.number == number {
			fault(take, at)
		}
	}
}

// tune is a stimulus of plucked notes, with no pause.
func tune(sampleRate int) stimulus.Signal {
	music, random := audio.New(sampleRate, 2, 4*sampleRate), rand.New(rand.NewPCG(5, 5))
	for start := 0; start < music.Frames(); start += sampleRate / 4 {
		hz, pan := 220*math.Exp2(float64(random.IntN(20))/12), random.Float64()
		for i := range min(sampleRate, music.Frames()-start) {
			seconds, sample := float64(i)/float64(sampleRate), 0.0
			for harmonic := 1.0; harmonic <= 6; harmonic++ {
				sample += 0.1 / harmonic * math.Sin(2*math.Pi*hz*harmonic*seconds) * math.Exp(-seconds*(5+harmonic))
			}
			music.Channels[0][start+i] += float32(sample * pan)
			music.Channels[1][start+i] += float32(sample * (1 - pan))
		}
	}
	return stimulus.Signal{Buffer: music}
}

// after is the rack with the same stimulus and other luck.
func (r rack) after(seed uint64) rack {
	r.random = rand.New(rand.NewPCG(seed, 100))
	return r
}
