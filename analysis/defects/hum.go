package defects

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// The mains stays this close to 50 or 60 Hz. The nearest notes are G1 (49.0), B♭1 (58.3) and B1 (61.7).
	mainsToleranceHz = 0.3
	// Hum is found by one of its first harmonics; higher ones are also the frequencies of test tones.
	tellingHarmonics = 3
	namedHarmonics   = 5

	// A line counts in a stretch where it stands this far above its neighbourhood.
	humProminenceDB = 9
	// Hum holds its level within this from stretch to stretch.
	humSteadinessDB = 3
	// Hum is present in this share of the stretches, or else without a break for humRunStretches.
	humShare          = 0.6
	humRunStretches   = 8
	loneHarmonicShare = 0.8

	faintestHumOfPeakDB = -60
	faintestHumDBFS     = -85
	// A steady tone above both of these levels is taken for the recording's content, not for hum.
	loudestHumOfPeakDB = -10
	loudestHumDBFS     = -20
)

// humDetector finds lines at the mains frequency and its harmonics that keep their frequency and
// level while the music changes. A bass note is off that frequency, or comes and goes.
type humDetector struct {
	channel *scan.Channel
	mains   []mains
}

type mains struct {
	hz        float64
	harmonics []*scan.LineTracker
}

func newHumDetector(channel *scan.Channel) detector {
	d := &humDetector{channel: channel, mains: []mains{{hz: 50}, {hz: 60}}}
	for i := range d.mains {
		m := &d.mains[i]
		for harmonic := 1.0; harmonic <= namedHarmonics; harmonic++ {
			m.harmonics = append(m.harmonics,
				scan.TrackLine(channel.Bass(), harmonic*m.hz, mainsToleranceHz*math.Sqrt(harmonic)))
		}
	}
	return d
}

func (d *humDetector) abstention(whole *scan.Recording) Abstention {
	return tooShort(Hum, whole, scan.ShortestLineSeconds)
}

func (d *humDetector) defects(whole *scan.Recording) []Defect {
	var found []Defect
	peakDB := dsp.AmplitudeToDB(whole.Peak())
	for _, m := range d.mains {
		hum := Defect{Kind: Hum, Channel: d.channel.Number, Unit: "dBFS", StartSeconds: whole.Seconds()}
		var present []string
		power := 0.0
		for i, harmonic := range m.harmonics {
			if i >= tellingHarmonics && present == nil {
				break
			}
			lines := steadyLines(harmonic.Lines)
			levelDB := medianOf(lines, func(line scan.Line) float64 { return line.LevelDB })
			if len(lines) == 0 || levelDB < max(faintestHumDBFS, peakDB+faintestHumOfPeakDB) ||
				!standsOut(lines, levelDB-peakDB) {
				continue
			}
			// A harmonic with nothing under it is more often a held note, so it must hardly ever pause.
			if i > 0 && present == nil &&
				float64(len(lines)) < min(loneHarmonicShare*float64(len(harmonic.Lines)), humRunStretches) {
				continue
			}
			if levelDB > max(loudestHumDBFS, peakDB+loudestHumOfPeakDB) {
				break
			}
			present = append(present, fmt.Sprint(float64(i+1)*m.hz))
			power += dsp.DBToPower(levelDB)
			hum.StartSeconds = min(hum.StartSeconds, lines[0].FromSeconds)
			hum.EndSeconds = min(max(hum.EndSeconds, lines[len(lines)-1].ToSeconds), whole.Seconds())
		}
		if present == nil {
			continue
		}
		hum.Size = dsp.PowerToDB(power)
		hum.Message = fmt.Sprintf("%g Hz hum at %.0f dBFS", m.hz, hum.Size)
		if list := strings.Join(present, ", "); list != fmt.Sprint(m.hz) {
			hum.Message += " (lines at " + list + " Hz)"
		}
		found = append(found, hum)
	}
	return found
}

// standsOut tells hum from the lines that a looped rhythm makes at every multiple of its tempo. Those
// are faint, so a faint line must stand out further.
func standsOut(lines []scan.Line, ofPeakDB float64) bool {
	const loudOfPeakDB, faintOfPeakDB = -32, -44
	faintness := max(0, min(1, (loudOfPeakDB-ofPeakDB)/(loudOfPeakDB-faintOfPeakDB)))
	leastProminenceDB, leastLeadDB := 13+13*faintness, 1+7*faintness
	return medianOf(lines, func(line scan.Line) float64 { return line.ProminenceDB }) >= leastProminenceDB ||
		medianOf(lines, func(line scan.Line) float64 { return line.LeadDB }) >= leastLeadDB
}

func medianOf[Row any](rows []Row, figure func(Row) float64) float64 {
	return dsp.Median(scan.Column(rows, figure))
}

// steadyLines returns the stretches in which a line is hum, or nil.
func steadyLines(lines []scan.Line) []scan.Line {
	if steady := agreeing(lines); float64(len(steady)) >= humShare*float64(len(lines)) {
		return steady
	}
	var steady []scan.Line
	for from := 0; from+humRunStretches <= len(lines); from += humRunStretches / 2 {
		if run := agreeing(lines[from : from+humRunStretches]); len(run) == humRunStretches {
			steady = append(steady, run...)
		}
	}
	if steady == nil {
		return exposedLines(lines)
	}
	return steady
}

// exposedLines finds hum that a heavy bass covers most of the time. The stretches in which a line stands
// alone must agree, and hardly any other may be too quiet to hold it.
func exposedLines(lines []scan.Line) []scan.Line {
	const aloneDB, fewestBared, absentDB, mostAbsent = 10, 2, 8, 0.05
	alone := slices.DeleteFunc(slices.Clone(lines), func(line scan.Line) bool { return line.LeadDB < aloneDB })
	bared := agreeing(alone)
	levelDB := medianOf(bared, func(line scan.Line) float64 { return line.LevelDB })
	if float64(len(bared)) < max(fewestBared, humShare*float64(len(alone))) ||
		scan.Share(lines, func(line scan.Line) bool { return line.LevelDB < levelDB-absentDB }) > mostAbsent {
		return nil
	}
	return bared
}

// agreeing returns the prominent lines that are near the median of those in level and in frequency.
func agreeing(lines []scan.Line) []scan.Line {
	const driftHz = 0.08
	prominent := slices.DeleteFunc(slices.Clone(lines), func(line scan.Line) bool {
		return line.ProminenceDB < humProminenceDB
	})
	levelDB := medianOf(prominent, func(line scan.Line) float64 { return line.LevelDB })
	hz := medianOf(prominent, func(line scan.Line) float64 { return line.Hz })
	return slices.DeleteFunc(prominent, func(line scan.Line) bool {
		return math.Abs(line.LevelDB-levelDB) > humSteadinessDB || math.Abs(line.Hz-hz) > driftHz*hz/50
	})
}
