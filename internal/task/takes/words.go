package takes

import (
	"cmp"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/task/lexicon"
)

// Describe adds a learnt word to the pair's findings, where one fits. It reads the takes again, and
// only if there is a finding of timbre, so that other comparisons cost nothing more.
func (p Pair) Describe(findings []analysis.Finding, vocabulary []words.Word) error {
	if len(vocabulary) == 0 || !slices.ContainsFunc(findings, lexicon.IsOfTimbre) {
		return nil
	}
	reference, referenceErr := timbreOf(p.Reference)
	test, testErr := timbreOf(p.Test)
	if err := cmp.Or(referenceErr, testErr); err != nil {
		return err
	}
	lexicon.Describe(findings, vocabulary, reference, test)
	return nil
}

func timbreOf(paths []string) (*lexicon.Timbre, error) {
	var timbre lexicon.Timbre
	for _, path := range paths {
		take, err := audiofile.Read(path)
		if err != nil {
			return nil, err
		}
		timbre.Add(take)
	}
	return &timbre, nil
}
