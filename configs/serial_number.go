package configs

import (
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"
)

// CheckSerialNumber says why a scanned serial number is refused, if it is.
func (l Line) CheckSerialNumber(serialNumber string) error {
	if err := CheckLabel(serialNumber); err != nil {
		return fmt.Errorf("serial number: %w", err)
	}
	if l.allows(serialNumber) {
		return nil
	}
	like := ""
	if example := l.ExampleSerialNumber(); example != "" {
		like = ", which look like " + example
	}
	return fmt.Errorf("serial number %q does not match this station's%s: scan the unit's label again", serialNumber, like)
}

func (l Line) allows(serialNumber string) bool {
	pattern, err := regexp.Compile(l.SerialNumberPattern)
	if err != nil {
		return false
	}
	pattern.Longest()
	return serialNumber != "" && pattern.FindString(serialNumber) == serialNumber
}

// ExampleSerialNumber is one that the pattern allows, to show an operator. It is "" if none is found.
func (l Line) ExampleSerialNumber() string {
	const usual = "SN000123"
	if l.allows(usual) {
		return usual
	}
	pattern, err := syntax.Parse(l.SerialNumberPattern, syntax.Perl)
	if err != nil {
		return ""
	}
	if example := exampleOf(pattern); l.allows(example) && CheckLabel(example) == nil {
		return example
	}
	return ""
}

// exampleOf takes the first of each choice, and repeats what has no set count a few times.
func exampleOf(pattern *syntax.Regexp) string {
	const openCount = 4
	switch pattern.Op {
	case syntax.OpLiteral:
		return string(pattern.Rune)
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return "0"
	case syntax.OpCharClass:
		return exampleOfClass(pattern.Rune)
	case syntax.OpCapture, syntax.OpAlternate, syntax.OpQuest:
		return exampleOf(pattern.Sub[0])
	case syntax.OpStar, syntax.OpPlus:
		return strings.Repeat(exampleOf(pattern.Sub[0]), openCount)
	case syntax.OpRepeat:
		return strings.Repeat(exampleOf(pattern.Sub[0]), max(pattern.Min, min(pattern.Max, openCount)))
	}
	var whole strings.Builder
	for _, part := range pattern.Sub {
		whole.WriteString(exampleOf(part))
	}
	return whole.String()
}

// exampleOfClass is given a class as the first and last character of each of its ranges.
func exampleOfClass(ranges []rune) string {
	for _, plain := range "0Aa" {
		for i := 0; i < len(ranges); i += 2 {
			if ranges[i] <= plain && plain <= ranges[i+1] {
				return string(plain)
			}
		}
	}
	return string(ranges[:min(1, len(ranges))])
}
