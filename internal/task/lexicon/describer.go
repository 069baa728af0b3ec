package lexicon

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	lowestBandHz   = 40
	bandsPerOctave = 4
	// Frames of an eighth of a second resolve the lowest bands.
	framesPerSecond = 8
	// A band this far under a unit's loudest holds the noise floor rather than the sound.
	usableRangeDB = 70
)

// Timbre is the long-term spectrum of a unit's takes. The zero value has heard none.
type Timbre struct {
	// power is by band, summed over takes.
	power []float64
	takes int
}

// Add hears a take. All must have one sample rate.
func (t *Timbre) Add(take audio.Buffer) {
	size := dsp.NextPowerOfTwo(take.SampleRate / framesPerSecond)
	stft := dsp.NewSTFT(dsp.Hann(size), size/2)
	sum := make([]float64, stft.Bins())
	for _, channel := range take.Channels {
		// The last frames reach past the end, so that a take shorter than a frame is heard too.
		for start := 0; start < len(channel); start += size / 2 {
			for bin, power := range stft.PowerAt(channel, start) {
				sum[bin] += float64(power)
			}
		}
	}
	for bin, power := range sum[1:] {
		hz := float64((bin+1)*take.SampleRate) / float64(size)
		if band := int(math.Round(bandsPerOctave * math.Log2(hz/lowestBandHz))); band >= 0 {
			t.power = append(t.power, make([]float64, max(0, band+1-len(t.power)))...)
			t.power[band] += power
		}
	}
	t.takes++
}

// levelsDB gives NaN for a band with nothing usable in it.
func (t *Timbre) levelsDB() []float64 {
	levels := make([]float64, len(t.power))
	for band, power := range t.power {
		levels[band] = math.NaN()
		if power > slices.Max(t.power)*dsp.DBToPower(-usableRangeDB) {
			levels[band] = dsp.PowerToDB(power / float64(t.takes))
		}
	}
	return levels
}

// Describe adds to the first spectrum finding the learnt word that fits the difference in timbre,
// if one does: "...; more boxy, r = 0.8".
func Describe(findings []analysis.Finding, vocabulary []words.Word, reference, test *Timbre) {
	at := slices.IndexFunc(findings, IsOfTimbre)
	if at < 0 || len(reference.power) != len(test.power) {
		return
	}
	differenceDB, frequenciesHz := test.levelsDB(), make([]float64, len(test.power))
	for band, level := range reference.levelsDB() {
		differenceDB[band] -= level
		frequenciesHz[band] = lowestBandHz * math.Exp2(float64(band)/bandsPerOctave)
	}
	if match, fits := words.Describe(vocabulary, frequenciesHz, differenceDB); fits {
		findings[at].Message += "; " + match.String()
	}
}

// IsOfTimbre says whether a finding is one that [Describe] may add to.
func IsOfTimbre(finding analysis.Finding) bool { return finding.Check == analysis.CheckSpectrum }
