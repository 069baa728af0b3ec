package evaluate

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/internal/table"
)

// A label answers the question "are the two equivalent?".
var labelWords = map[string]analysis.Verdict{
	"same": analysis.Equivalent, "equivalent": analysis.Equivalent, "yes": analysis.Equivalent, "y": analysis.Equivalent,
	"true": analysis.Equivalent, "pass": analysis.Equivalent, "1": analysis.Equivalent,
	"different": analysis.Different, "no": analysis.Different, "n": analysis.Different,
	"false": analysis.Different, "fail": analysis.Different, "0": analysis.Different,
}

// Labels is a table of labelled pairs.
type Labels struct {
	// Columns are the columns that labels came from. Ignored are others that seem to hold labels.
	Columns, Ignored []string
	Pairs            []LabelledPair
}

// LabelledPair is two folders and every label that they were given.
type LabelledPair struct {
	// Name is from the column "preset" or "name", else the test folder as it was written.
	Name string `json:"name"`
	// Line is the first that lists the pair.
	Line      int    `json:"line"`
	Reference string `json:"reference"`
	Test      string `json:"test"`
	// Label is the majority's, and inconclusive for a tie.
	Label           analysis.Verdict `json:"label"`
	EquivalentVotes int              `json:"labelled_equivalent"`
	DifferentVotes  int              `json:"labelled_different"`

	row table.Row
}

// ReadLabels reads a table with the columns reference and test, and one or more of labels.
func ReadLabels(path string) (Labels, error) {
	sheet, err := table.Read(path, table.Columns{
		Required: []string{"reference", "test"}, Optional: []string{"preset", "name"},
	})
	if err != nil {
		return Labels{}, err
	}
	if len(sheet.Rows) == 0 {
		return Labels{}, fmt.Errorf("%s: it lists no pairs: add rows of reference, test and label", path)
	}
	used, ignored := labelColumns(sheet)
	if len(used) == 0 {
		return Labels{}, fmt.Errorf(`%s: no column holds labels: add one named "label", with same or different in each row`, path)
	}
	labels := Labels{Columns: namesOf(sheet, used), Ignored: namesOf(sheet, ignored)}
	indexOf := map[[2]string]int{}
	for _, row := range sheet.Rows {
		if row.Text("reference") == "" || row.Text("test") == "" {
			return Labels{}, row.Errorf("a folder is missing: fill in both reference and test")
		}
		folders := [2]string{resolve(path, row.Text("reference")), resolve(path, row.Text("test"))}
		if _, seen := indexOf[folders]; !seen {
			indexOf[folders] = len(labels.Pairs)
			labels.Pairs = append(labels.Pairs, LabelledPair{
				Name: nameOf(row), Line: row.Line, Reference: folders[0], Test: folders[1], row: row,
			})
		}
		for _, column := range used {
			if err := labels.Pairs[indexOf[folders]].count(row.Cells[column]); err != nil {
				return Labels{}, row.Errorf("%s: %w", sheet.Header[column], err)
			}
		}
	}
	return labels, labels.check(path)
}

func nameOf(row table.Row) string {
	if preset, err := row.Int("preset"); err == nil {
		return strconv.Itoa(preset)
	}
	return cmp.Or(row.Text("preset"), row.Text("name"), row.Text("test"))
}

// count adds one label. An empty cell is a listener who gave none.
func (p *LabelledPair) count(cell string) error {
	switch labelWords[strings.ToLower(cell)] {
	case analysis.Equivalent:
		p.EquivalentVotes++
	case analysis.Different:
		p.DifferentVotes++
	default:
		if cell != "" {
			return fmt.Errorf("%.40q is not a label: use same, equivalent or yes, or else different or no", cell)
		}
	}
	switch {
	case p.EquivalentVotes > p.DifferentVotes:
		p.Label = analysis.Equivalent
	case p.EquivalentVotes < p.DifferentVotes:
		p.Label = analysis.Different
	default:
		p.Label = analysis.Inconclusive
	}
	return nil
}

func (l Labels) check(path string) error {
	for _, pair := range l.Pairs {
		if pair.EquivalentVotes+pair.DifferentVotes == 0 {
			return pair.row.Errorf("the pair has no label: give it one, or remove the row")
		}
	}
	if !slices.ContainsFunc(l.Pairs, func(pair LabelledPair) bool { return pair.Label != analysis.Inconclusive }) {
		return fmt.Errorf("%s: the labels of every pair tie, so there is nothing to score: add another listener's", path)
	}
	return nil
}

// labelColumns picks the columns named "label..." or "listener...". Where there are none, it picks
// all that hold mostly labels, as they may be named for the listeners.
func labelColumns(sheet *table.Table) (used, ignored []int) {
	for column, name := range sheet.Header {
		var filled, labels, words int
		for _, row := range sheet.Rows {
			cell := strings.ToLower(row.Cells[column])
			if cell != "" {
				filled++
			}
			if _, isLabel := labelWords[cell]; isLabel {
				labels++
				if cell != "0" && cell != "1" {
					words++
				}
			}
		}
		switch {
		case name == "reference" || name == "test":
		// A column "listener" or "listener_id" says who gave the row's label, perhaps by number.
		case name == "label", strings.HasPrefix(name, "label") && labels > 0, strings.HasPrefix(name, "listener") && words > 0:
			used = append(used, column)
		case 2*words > filled:
			ignored = append(ignored, column)
		}
	}
	if len(used) == 0 {
		return ignored, nil
	}
	return used, ignored
}

func namesOf(sheet *table.Table, columns []int) []string {
	names := []string{}
	for _, column := range columns {
		names = append(names, sheet.Header[column])
	}
	return names
}

// resolve makes a folder relative to the labels file, also where it was typed on Windows.
func resolve(labelsPath, folder string) string {
	if filepath.IsAbs(folder) {
		return filepath.Clean(folder)
	}
	path := filepath.Join(filepath.Dir(labelsPath), folder)
	if _, err := os.Stat(path); err != nil {
		return filepath.Join(filepath.Dir(labelsPath), strings.ReplaceAll(folder, `\`, "/"))
	}
	return path
}
