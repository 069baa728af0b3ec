package review

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/records"
)

var passThroughName = regexp.MustCompile(`(?i)^\W*(thru|through|pass\W?(thru|through)|bypass|wire|dry|unity)\W*$`)

// isPassThrough goes by the preset's name. What such a preset has wrong lies outside the effects.
func isPassThrough(result *records.Result) bool {
	return passThroughName.MatchString(result.PresetName)
}

// advice says, by check, where to look for a fault that the presets do not explain.
var advice = map[string]string{
	analysis.CheckLevel:      "check the trim",
	analysis.CheckStereo:     "check the cables",
	analysis.CheckPolarity:   "check the cables",
	analysis.CheckLatency:    "check the buffers and converters",
	analysis.CheckNoise:      "check the grounding and the gain staging",
	analysis.CheckSpectrum:   "check the converters and any global EQ",
	analysis.CheckDistortion: "check the headroom",
	analysis.CheckDCOffset:   "check the output stage",
	analysis.CheckPitch:      "check the clocks",
	analysis.CheckTransient:  "check the clocks",
}

// describe words a cause, in a sweep that has so many results.
func describe(members []member, typical member, results int) (message, headline string) {
	message = typical.finding().Message
	if len(members) == 1 {
		return message, message
	}
	subject := strconv.Itoa(len(members)) + " presets"
	if verb, shared := sharedWords(members, typical); shared != "" {
		message, headline = shared, fmt.Sprintf("%s %s %s", subject, verb, shared)
	} else if slices.ContainsFunc(members, func(m member) bool { return m.finding().Message != message }) {
		headline = fmt.Sprintf("%s are like %d: %s", subject, typical.result.Preset, message)
	} else {
		headline = subject + ": " + message
	}
	if typical.result.Verdict != analysis.Different {
		return message, headline
	}
	hasPassThrough := slices.ContainsFunc(members, func(m member) bool { return isPassThrough(m.result) })
	if hasPassThrough {
		headline += ", the pass-through among them"
	}
	isMost := len(members) >= commonCause && 2*len(members) > results
	if hint := advice[typical.finding().Check]; hint != "" && (hasPassThrough || isMost) {
		headline += ": " + hint
	}
	return message, headline
}

// sharedWords says what findings of one size have in common, without any one preset's own figures.
// It is "" for a kind of finding that has no such words.
func sharedWords(members []member, typical member) (verb, words string) {
	finding, amount := typical.finding(), math.Abs(typical.size.amount)
	either := func(more, less string) string {
		if typical.size.amount > 0 {
			return more
		}
		return less
	}
	if typical.result.Verdict != analysis.Different {
		return "", ""
	}
	type quantity struct{ check, unit string }
	switch (quantity{finding.Check, finding.Unit}) {
	case quantity{analysis.CheckLevel, "dBFS"}:
		words = fmt.Sprintf("%.1f dB %s", amount, either("louder", "quieter"))
		if finding.Channel > 0 {
			words += fmt.Sprintf(" on channel %d", finding.Channel)
		}
		return "are", words
	case quantity{analysis.CheckLatency, "ms"}:
		return "are", fmt.Sprintf("%.1f ms %s", amount, either("later", "earlier"))
	case quantity{analysis.CheckPitch, "cents"}:
		return "are", fmt.Sprintf("%.0f cents %s", amount, either("sharp", "flat"))
	case quantity{analysis.CheckDecay, "s"}:
		return "have", fmt.Sprintf("a decay %.0f%% %s", amount, either("longer", "shorter"))
	case quantity{analysis.CheckModulation, "Hz"}:
		return "have", fmt.Sprintf("modulation %.0f%% %s", amount, either("faster", "slower"))
	case quantity{analysis.CheckSpectrum, "dBFS"}:
		if finding.HighHz > 0 {
			return "are", fmt.Sprintf("up to %.1f dB %s from about %s to %s",
				largest(members), either("louder", "quieter"), hertz(finding.LowHz), hertz(finding.HighHz))
		}
	}
	return "", ""
}

func largest(members []member) (amount float64) {
	for _, m := range members {
		amount = max(amount, math.Abs(m.size.amount))
	}
	return amount
}

func hertz(hz float64) string {
	if hz >= 1000 {
		return fmt.Sprintf("%.1f kHz", hz/1000)
	}
	return fmt.Sprintf("%.0f Hz", hz)
}
