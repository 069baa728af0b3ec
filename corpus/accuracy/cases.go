package main

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/BurntSushi/toml"

	"github.com/quaalm/quaalm/analysis"
)

type testCase struct {
	family, unit string
	label        analysis.Verdict
	// expect holds the checks that name what was changed in a different pair.
	expect []string
}

func (c testCase) name() string { return c.family + "/" + c.unit }

// caseSet is the part of a file of cases, or of one family in it, that scoring needs.
type caseSet struct {
	Same, Different map[string]struct{ Expect []string }
}

func readCases(path string, only *regexp.Regexp) ([]testCase, error) {
	var file struct {
		caseSet
		Family map[string]caseSet
	}
	if _, err := toml.DecodeFile(path, &file); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var cases []testCase
	for family, own := range file.Family {
		byUnit := map[string]testCase{}
		for _, set := range []caseSet{file.caseSet, own} {
			for unit := range set.Same {
				byUnit[unit] = testCase{family, unit, analysis.Equivalent, nil}
			}
			for unit, change := range set.Different {
				if len(change.Expect) == 0 {
					return nil, fmt.Errorf("%s: %s/%s needs expect: list the checks that name its change", path, family, unit)
				}
				byUnit[unit] = testCase{family, unit, analysis.Different, change.Expect}
			}
		}
		cases = slices.AppendSeq(cases, maps.Values(byUnit))
	}
	cases = slices.DeleteFunc(cases, func(c testCase) bool { return !only.MatchString(c.name()) })
	if len(cases) == 0 {
		return nil, fmt.Errorf("%s has no case that matches %q", path, only)
	}
	slices.SortFunc(cases, func(a, b testCase) int { return cmp.Compare(a.name(), b.name()) })
	return cases, nil
}
