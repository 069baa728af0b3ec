package sweep

import (
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
)

// checkTakesAgree holds a first golden unit's takes against each other. One with a dropout or a click
// would otherwise be what every good unit is judged by.
func (s *Session) checkTakesAgree(preset int, files []string) error {
	suspects, err := s.suspectTakes(preset, files)
	if err != nil {
		return err
	}
	for _, suspect := range suspects {
		finding, err := s.findTransient(preset, files, []int{suspect})
		if err != nil {
			return err
		}
		if finding.Take == 1 {
			return fmt.Errorf("take %d has a click or dropout at %.2f s that the unit's other takes lack: "+
				"check the unit and its cables",
				suspect+1, finding.StartSeconds)
		}
	}
	return nil
}

// suspectTakes lists the takes, counted from 0, that are worth judging against all the others.
// Where there are enough, judging each half against the other half finds them.
func (s *Session) suspectTakes(preset int, files []string) (suspects []int, err error) {
	var halves [2][]int
	for i := range files {
		halves[i%2] = append(halves[i%2], i)
	}
	if len(files) < 2*analysis.MinTakes {
		return slices.Concat(halves[:]...), nil
	}
	for _, half := range halves {
		finding, err := s.findTransient(preset, files, half)
		if err != nil {
			return nil, err
		}
		if finding.Take > 0 {
			suspects = append(suspects, half[finding.Take-1])
		}
	}
	return suspects, nil
}

// findTransient judges some takes against the rest. The finding's Take counts within judged, and is 0 if there is none.
func (s *Session) findTransient(preset int, files []string, judged []int) (analysis.Finding, error) {
	var reference, test []analysis.Source
	for i, file := range files {
		source := analysis.Source{Name: fmt.Sprintf("take %d", i+1), Read: func() (audio.Buffer, error) { return audiofile.Read(file) }}
		if slices.Contains(judged, i) {
			test = append(test, source)
		} else {
			reference = append(reference, source)
		}
	}
	// A side with too few takes is filled up from the reference.
	for i := 0; len(test) < analysis.MinTakes; i++ {
		test = append(test, reference[i])
	}
	if len(reference) < analysis.MinTakes {
		reference = append(reference, reference[0])
	}
	options := s.optionsFor(preset)
	options.Method, options.Probe, options.LongestSustain = analysis.MethodPanel, nil, 0
	comparison, err := analysis.NewComparison(options)
	if err != nil {
		return analysis.Finding{}, err
	}
	if err := comparison.AddAll(reference, test); err != nil {
		return analysis.Finding{}, err
	}
	result, err := comparison.Result()
	at := slices.IndexFunc(result.Findings, func(finding analysis.Finding) bool { return finding.Check == analysis.CheckTransient })
	if err != nil || result.Verdict != analysis.Different || at < 0 {
		return analysis.Finding{}, err
	}
	return result.Findings[at], nil
}
