package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Some controls of a reverb or an echo have no member of their own, and are heard through their
// symptoms. This file names the control in the words of the leading finding. It runs after the
// verdict and cannot change it.

// explain is given the ranked findings.
func (s *takeSet) explain(findings []Finding) {
	leading := findings[0]
	// A higher rank, such as a moved echo or another pitch, is a cause already.
	if !s.rings || leading.outlier || leading.rank < rankDecay || leading.rank == rankPreDelay {
		return
	}
	if slices.Contains([]string{check.Decay, check.Modulation, check.Echo}, leading.Check) && s.reflectionsDiffer() {
		// A decay is a fact of its own. A depth or a single echo is only a symptom of the other reflections.
		const room = "the early reflections differ, as in a room of another size"
		findings[0].Message = either(leading.Check == check.Decay, leading.Message+"; "+room, room+"; "+leading.Message)
		return
	}
	if tailDB, found := s.mixChange(); found && leading.rank >= rankEchoStrength && leading.rank <= rankMoment {
		if at := slices.IndexFunc(findings, func(f Finding) bool { return f.Check == check.Level && !f.outlier }); at > 0 {
			level := findings[at]
			copy(findings[1:], findings[:at])
			findings[0] = level
		}
		findings[0].Message = mixText(tailDB) + "; " + findings[0].Message
	}
}

// reflectionsDiffer says whether two reverbs have other patterns of early reflections in every channel.
// Another decay, mix or filter leaves that pattern as it was.
func (s *takeSet) reflectionsDiffer() bool {
	const (
		earlySeconds = 0.2
		// A pattern weaker than this rms similarity is the stimulus's own, and not a reverb's.
		faintestPattern = 0.005
		// The patterns of one room correlate by 0.95 or more.
		sameRoom = 0.85
	)
	lags := int(math.Log(earlySeconds/shortestEchoSeconds) / math.Log(echoStep))
	pattern := func(similarity []float32) []float32 {
		const smoothingLags = 20
		peaks := make([]float32, lags)
		for lag := range peaks {
			peaks[lag] = similarity[lag] - mean(within(similarity, around(lag, smoothingLags, lags)))
		}
		return peaks
	}
	for c := range s.channels {
		reference, test := pattern(s.echo.reference[c]), pattern(s.echo.test[c])
		referenceEnergy, testEnergy := float64(dsp.Dot(reference, reference)), float64(dsp.Dot(test, test))
		isReverb := len(s.tails.tails[c]) > 0 && min(referenceEnergy, testEnergy) > faintestPattern*faintestPattern*float64(lags)
		if !isReverb || float64(dsp.Dot(reference, test)) > sameRoom*math.Sqrt(referenceEnergy*testEnergy) {
			return false
		}
	}
	return true
}

// mixChange is how much louder the test unit's tail is, if the balance of the tail and the dry sound
// has changed. The tail then differs by one amount in all regions and at all times, and the sound
// before it differs by another.
func (s *takeSet) mixChange() (tailDB float64, found bool) {
	const (
		windowSeconds, edgeFrames = 0.5, 3
		overFloor                 = 30
		leastChangeDB             = 0.5
		// The tail's readings must agree to within this share of their size. A few need not, since an effect may leave out the bass.
		agreement, mostDisagreeing = 0.15, 0.3
	)
	pause := slices.IndexFunc(s.parts[1:], func(p part) bool { return !p.sounding }) + 1
	if pause == 0 || s.parts[pause].length() < s.framesIn(windowSeconds) {
		return 0, false
	}
	difference := func(channel int, bands, frames span) (db float64, heard bool) {
		reference, test := s.sides(s.each(channel, func(p *channelProfile) []float32 { return []float32{p.power(bands, frames)} }))
		referencePower, testPower := average(reference)[0], average(test)[0]
		return float64(decibels(testPower+1e-20) - decibels(referencePower+1e-20)), min(referencePower,
			testPower) > overFloor*s.floor
	}
	var tails, changes []float64
	silence := s.parts[pause].span
	for channel := range s.channels {
		for _, bands := range s.regions {
			soundDB, _ := difference(channel, bands, s.parts[pause-1].span)
			for _, frames := range windows(span{silence.from + edgeFrames, silence.to - edgeFrames}, s.framesIn(windowSeconds)) {
				if db, heard := difference(channel, bands, frames); heard {
					tails, changes = append(tails, db), append(changes, db-soundDB)
				}
			}
		}
	}
	if len(tails) < 2*s.channels {
		return 0, false
	}
	tailDB = dsp.Median(tails)
	disagreeing := slices.DeleteFunc(slices.Clone(tails), func(db float64) bool {
		return math.Abs(db-tailDB) < max(leastChangeDB, agreement*math.Abs(tailDB))
	})
	return tailDB, float64(len(disagreeing)) < mostDisagreeing*float64(len(tails)) && math.Abs(dsp.Median(changes)) > leastChangeDB
}

func mixText(tailDB float64) string {
	const unchangedDB = 0.5
	if math.Abs(tailDB) < unchangedDB {
		return "another wet/dry mix: the dry sound has changed and the tail has not"
	}
	return fmt.Sprintf("another wet/dry mix: the tail is %s", changeText(tailDB, 0, "louder", "quieter"))
}
