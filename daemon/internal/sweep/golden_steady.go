package sweep

import (
	"fmt"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
)

// checkTakesAgree holds a first golden unit's takes against each other. One with a dropout or a click
// would otherwise be what every good unit is judged by. The takes are dealt into groups, and each
// group is judged against the rest: two halves where there are enough, and otherwise single takes.
func (s *Session) checkTakesAgree(files []string) error {
	groups := len(files)
	if groups >= 2*analysis.MinTakes {
		groups = 2
	}
	options := s.Analysis
	options.Method, options.Stimulus, options.Latency = analysis.MethodPanel, &s.Signal, analysis.LatencyNotJudged
	for group := range groups {
		var judged, others []int
		for i := range files {
			if i%groups == group {
				judged = append(judged, i)
			} else {
				others = append(others, i)
			}
		}
		// A side with too few takes is filled up from the rest.
		for i := 0; len(judged) < analysis.MinTakes || len(others) < analysis.MinTakes; i++ {
			if len(judged) < analysis.MinTakes {
				judged = append(judged, others[i])
			}
			if len(others) < analysis.MinTakes {
				others = append(others, others[i])
			}
		}
		comparison, err := analysis.NewComparison(options)
		if err != nil {
			return err
		}
		if err := comparison.AddAll(fileSources(files, others), fileSources(files, judged)); err != nil {
			return err
		}
		result, err := comparison.Result()
		if err != nil {
			return err
		}
		for _, finding := range result.Findings {
			if result.Verdict == analysis.Different && finding.Check == "transient" && finding.Take > 0 {
				return fmt.Errorf("take %d has a click or dropout at %.2f s that the unit's other takes lack: check the unit and its cables",
					judged[finding.Take-1]+1, finding.StartSeconds)
			}
		}
	}
	return nil
}

func fileSources(files []string, picked []int) (sources []analysis.Source) {
	for _, i := range picked {
		sources = append(sources, analysis.Source{
			Name: fmt.Sprintf("take %d", i+1), Read: func() (audio.Buffer, error) { return audiofile.Read(files[i]) },
		})
	}
	return sources
}
