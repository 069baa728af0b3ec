package configs

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	// MaxPresets is the limit on the presets in one sweep.
	MaxPresets = 20_000
	// maxPresetNumber is the last program of the last bank that MIDI's 14-bit bank select reaches.
	maxPresetNumber = 16383*100 + 99
)

var errTooManyPresets = fmt.Errorf("more than the limit of %d presets in a sweep: split the list", MaxPresets)

// Presets is which presets a sweep covers.
type Presets struct {
	// All asks a unit for its list.
	All bool
	// Numbers is in the order given, each once.
	Numbers []int
}

// ParsePresets reads "all", or numbers and ranges such as "12, 221-225, 3524".
func ParsePresets(text string) (*Presets, error) {
	if strings.EqualFold(strings.TrimSpace(text), "all") {
		return &Presets{All: true}, nil
	}
	var list presetList
	// Word processors turn a range's hyphen into a dash.
	text = strings.NewReplacer("–", "-", "—", "-").Replace(text)
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ';' }) {
		if item = strings.TrimSpace(item); item == "" {
			continue
		}
		if err := list.addRange(item); err != nil {
			return nil, err
		}
	}
	return list.presets()
}

// UnmarshalTOML reads what [ParsePresets] does, a number, or a list of both.
func (p *Presets) UnmarshalTOML(value any) error {
	items, isList := value.([]any)
	if !isList {
		items = []any{value}
	}
	texts := make([]string, len(items))
	for i, item := range items {
		switch item.(type) {
		case string, int64, float64:
			texts[i] = fmt.Sprint(item)
		default:
			return errors.New(`must be a list of numbers and ranges, such as [12, "221-225"], or "all"`)
		}
	}
	parsed, err := ParsePresets(strings.Join(texts, ","))
	if err == nil {
		*p = *parsed
	}
	return err
}

// MarshalTOML writes the presets as one string.
func (p Presets) MarshalTOML() ([]byte, error) { return []byte(strconv.Quote(p.String())), nil }

// String gives the shortest text that [ParsePresets] reads back.
func (p Presets) String() string {
	if p.All {
		return "all"
	}
	var items []string
	for rest := p.Numbers; len(rest) > 0; {
		run := 1
		for run < len(rest) && rest[run] == rest[0]+run {
			run++
		}
		item := strconv.Itoa(rest[0])
		if run > 1 {
			item += "-" + strconv.Itoa(rest[run-1])
		}
		items, rest = append(items, item), rest[run:]
	}
	return strings.Join(items, ", ")
}

// Has says whether a preset is among them.
func (p Presets) Has(preset int) bool { return p.All || slices.Contains(p.Numbers, preset) }

// presetList gathers presets in order, dropping repeats.
type presetList struct {
	numbers []int
	seen    map[int]bool
	// offered counts repeats too, which bounds the work that overlapping ranges can ask for.
	offered int
}

func (l *presetList) addRange(item string) error {
	fromText, toText, isRange := strings.Cut(item, "-")
	if !isRange {
		toText = fromText
	}
	from, fromOK := presetNumber(fromText)
	to, toOK := presetNumber(toText)
	switch {
	case !fromOK || !toOK:
		return fmt.Errorf("%.40q is not a preset or a range: write whole numbers from 0 to %d, such as 12 or 221-225",
			item, maxPresetNumber)
	case to < from:
		return fmt.Errorf("the range %s runs backwards: write %d-%d", item, to, from)
	}
	for number := from; number <= to; number++ {
		if err := l.add(number); err != nil {
			return err
		}
	}
	return nil
}

func (l *presetList) add(number int) error {
	if l.seen == nil {
		l.seen = map[int]bool{}
	}
	if !l.seen[number] {
		l.seen[number] = true
		l.numbers = append(l.numbers, number)
	}
	if l.offered++; len(l.numbers) > MaxPresets || l.offered > 10*MaxPresets {
		return errTooManyPresets
	}
	return nil
}

func (l *presetList) presets() (*Presets, error) {
	if len(l.numbers) == 0 {
		return nil, errors.New("no preset is listed: give at least one")
	}
	return &Presets{Numbers: l.numbers}, nil
}

// presetNumber accepts 615 also as a spreadsheet writes it: 0615 or 615.0.
func presetNumber(text string) (int, bool) {
	text = strings.TrimSpace(text)
	if strings.Trim(text, "0123456789.") != "" {
		return 0, false
	}
	number, err := strconv.ParseFloat(text, 64)
	// 1.000 may be a thousand.
	_, decimals, _ := strings.Cut(text, ".")
	return int(number), err == nil && number == math.Trunc(number) && number <= maxPresetNumber && len(decimals) != 3
}
