package train

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/quaalm/quaalm/analysis/hasqi"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/model/distortion/degrade"
	"github.com/quaalm/quaalm/internal/model/distortion/feature"
)

// example is a distorted signal with its HASQI score: one window to learn from, or a clip of many.
type example struct {
	// Condition is a place in degrade.Conditions, or onLadder.
	Condition int
	HASQI     float64
	Windows   []describedWindow
}

type describedWindow struct {
	RMS      float64
	Features []float32
}

const (
	windowsPerExcerpt = 3
	// A signal whose rms is under this, in an excerpt that peaks at 1, is passed over.
	quietRMS = 1e-4
)

// Each excerpt's rate is drawn from sampleRates, so that the forest cannot take bandwidth for a sign of distortion.
var sampleRates = []int{44100, 44100, 44100, 44100, 44100, 48000, 48000, 48000, 16000, 16000, 16000, 22050, 8000}

// examples distorts the excerpt in every condition. The draws depend only on the excerpt, so labels
// that an earlier run gave to the same excerpt can stand in for HASQI, which takes most of the time.
func (e excerpt) examples(labelled []example) ([]example, error) {
	random := rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Append(e.source.identity[:], e.number, e.isClip))))
	sound, err := e.source.read(random)
	if err != nil {
		return nil, err
	}
	sampleRate := sampleRates[random.IntN(len(sampleRates))]
	sound = dsp.Resample(sound, e.source.sampleRate, sampleRate)
	leadIn := sampleRate / 2 // lets a compressor settle
	if len(sound) < leadIn+sampleRate || degrade.Peak(sound) < 1e-3 {
		return nil, nil
	}
	degrade.Scale(sound, 1/degrade.Peak(sound))
	maker := exampleMaker{
		random: random, sampleRate: sampleRate, extractor: feature.NewExtractor(sampleRate), labelled: labelled,
	}
	if e.isClip {
		if err = maker.add(sound, 0, true); err == nil {
			err = maker.addLadder(sound)
		}
		return maker.made, err
	}
	addRoomNoise(sound, random)
	for range windowsPerExcerpt {
		from := random.IntN(len(sound) - leadIn - sampleRate + 1)
		if err := maker.add(sound[from:from+leadIn+sampleRate], leadIn, false); err != nil {
			return nil, err
		}
	}
	return maker.made, nil
}

// addRoomNoise gives one excerpt in five the noise floor that a studio's recordings lack.
func addRoomNoise(sound []float32, random *rand.Rand) {
	if random.IntN(5) > 0 {
		return
	}
	_, rms := feature.Level(sound)
	pole := 1 - math.Pow(100, -random.Float64())
	gain, noise := rms*dsp.DBToAmplitude(-25-35*random.Float64())*math.Sqrt(1-pole*pole), 0.0
	for n := range sound {
		noise = pole*noise + random.NormFloat64()
		sound[n] += float32(gain * noise)
	}
}

type exampleMaker struct {
	random         *rand.Rand
	sampleRate     int
	extractor      *feature.Extractor
	labelled, made []example
}

// add makes an example of each condition from the sound that follows its lead-in.
func (m *exampleMaker) add(sound []float32, leadIn int, paperOnly bool) error {
	if !sounds(sound[leadIn:]) {
		return nil
	}
	var examples []example
	var signals [][]float32
	for c, condition := range degrade.Conditions {
		if paperOnly && !condition.InPaper {
			continue
		}
		signal := condition.Apply(sound, m.sampleRate, m.random)[leadIn:]
		if _, rms := feature.Level(signal); rms < quietRMS/1000 {
			continue // a bias has pushed all of it beyond the threshold
		}
		signals = append(signals, feature.Normalise(nil, signal))
		examples = append(examples, example{Condition: c, HASQI: 1, Windows: m.describe(m.stored(signal))})
	}
	err := m.label(examples, signals)
	m.made = append(m.made, examples...)
	return err
}

// sounds says whether a fifth of a signal's samples are loud enough for HASQI to keep them.
func sounds(signal []float32) bool {
	mean, rms := feature.Level(signal)
	floor, loud := 0.004*degrade.Peak(signal), 0
	for _, sample := range signal {
		if math.Abs(float64(sample)-mean) > floor {
			loud++
		}
	}
	return rms >= quietRMS && loud >= len(signal)/5
}

// label scores each signal against the first, which is clean and keeps its 1.
func (m *exampleMaker) label(examples []example, signals [][]float32) error {
	if known := m.labelled; len(known) >= len(m.made)+len(examples) {
		for i := range examples {
			examples[i].HASQI = known[len(m.made)+i].HASQI
		}
		return nil
	}
	results, err := hasqi.ScoreEach(signals[0], signals[1:], m.sampleRate)
	for i, result := range results {
		examples[i+1].HASQI = result.Index
	}
	return err
}

// stored rounds one signal in four to 16 bits, at a peak of 0 to -40 dBFS.
func (m *exampleMaker) stored(signal []float32) []float32 {
	if m.random.IntN(4) == 0 {
		steps := (1 << 15) * dsp.DBToAmplitude(-40*m.random.Float64()) / degrade.Peak(signal)
		for n, sample := range signal {
			signal[n] = float32(math.Round(float64(sample)*steps) / steps)
		}
	}
	return signal
}

func (m *exampleMaker) describe(signal []float32) (windows []describedWindow) {
	for from := 0; from+m.sampleRate <= len(signal); from += m.sampleRate / 2 {
		window := signal[from : from+m.sampleRate]
		if _, rms := feature.Level(window); rms > 0 {
			windows = append(windows, describedWindow{rms, m.extractor.Describe(window)})
		}
	}
	return windows
}
