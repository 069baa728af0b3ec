package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

var presetColumns = Columns{Required: []string{"preset"}, Optional: []string{"name"}}

// presets reads a preset list as "615=Hall 12=Echo".
func presets(text string) (string, error) {
	table, err := Parse("list.csv", text, presetColumns)
	if err != nil {
		return "", err
	}
	var found []string
	for _, row := range table.Rows {
		preset, err := row.Int("preset")
		if err != nil {
			return "", err
		}
		found = append(found, fmt.Sprint(preset, "=", row.Text("name")))
	}
	return strings.Join(found, " "), nil
}

var savedForms = map[string]string{
	"preset,name\n615,Hall\n12,Echo\n":                         "615=Hall 12=Echo",
	"preset;name\n615,0;Hall, big\n12;Echo":                    "615=Hall, big 12=Echo",
	" Name \t PRESET\nHall\t0615\n\t\nEcho\t12.0\n":            "615=Hall 12=Echo",
	"sep=;\npreset;name\n615;Hall\n":                           "615=Hall",
	"Night run, rack 2\n\n,,\npreset,name,by\n615,Hall,me\n":   "615=Hall",
	"Preset\npreset,name\n615,Hall\npreset,name\n12,Echo\n":    "615=Hall 12=Echo",
	"\"Rack 2\npreset,name\n615,Hall\n":                        "615=Hall",
	"preset,name,\n615, \"Hall, \"\"big\"\"\" ,a note\n12\n":   `615=Hall, "big" 12=`,
	"preset,name\n615,12\" single\n12,\"Big\" Hall\n":          `615=12" single 12="Big" Hall`,
	"preset,name\n=\"0615\",\"two\nlines\"\n'012,'Tis\u00a0\n": "615=two\nlines 12='Tis",
	"# reverbs\n615\n\n# delays\n12\n":                         "615= 12=",
	"615;;\n12;;\n":                                            "615= 12=",
	"preset\n615\n":                                            "615=",
	"preset,name\n":                                            "",
	"preset|name\n615|Hall\n":                                  "615=Hall",
	"\"preset\";\"name\"\n\"615\";\" Hall \"\n\"\";\"\"\n":     "615=Hall",
	"preset,note,note,name\n615,first,second,Hall\n":           "615=Hall",
	"Presets; checked; twice; by two\npreset,name\n615,Hall\n": "615=Hall",
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for text, want := range savedForms {
		if got, err := presets(text); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestAmbiguityNamesTheLineAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"\n\n":                              "list.csv: it is empty",
		"number;name\n615;Hall\n":           `list.csv:1: no column is named "preset"`,
		"615,Hall\n":                        `list.csv:1: no column is named "preset"`,
		"615\n616,617\n":                    "list.csv:2: 2 cells under a header of 1",
		"preset,Preset\n1,2\n":              `list.csv:1: two columns are named "preset"`,
		"preset,name\n1,Hall, big\n":        "list.csv:2: 3 cells under a header of 2",
		"preset,name\n1,\"Hall\n2,Echo\n":   "list.csv:2: a quote opens",
		"preset,name\n1,\"Hall\n2,\"Echo\"": "list.csv:2: a quote opens",
		"preset,name\n1,\"a\nb\"\n6.5,c\n":  `list.csv:4: preset "6.5" is not a whole number`,
		"sep=;\npreset;name\n3.000;Hall\n":  `list.csv:3: preset "3.000" could hold a decimal or a thousands mark`,
		"preset,name\n,Hall\n":              "list.csv:2: preset is empty",
		"preset\n#N/A\n":                    `list.csv:2: preset "#N/A" is not a number`,
		"preset\n99999999999999999999999\n": "is too large",
	} {
		if got, err := presets(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestTheDecimalMarkComesFromTheTable(t *testing.T) {
	const refused = -1
	for text, want := range map[string]float64{
		"rating\n0,75":                   0.75,
		"rating,file\n1.234,a":           1.234,
		"rating;file\n1,234;a":           1.234,
		"rating\tfile\n1,234\ta\n2,5\tb": 1.234,
		"rating\n\u22122,5E-1":           -0.25,
		"rating,file\n\"1,234\",a":       refused,
		"rating;file\n1.234;a\n2,5;b":    refused,
		"rating;file\n1,234;a\n2.5;b":    refused,
		"rating\nNaN":                    refused,
		"rating\n1e999":                  refused,
	} {
		table, err := Parse("ratings.csv", text, Columns{Required: []string{"rating"}})
		if err != nil {
			t.Fatal(err)
		}
		got, err := table.Rows[0].Float("rating")
		if err != nil {
			got = refused
		}
		if got != want {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range savedForms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table, err := Parse("list.csv", text, presetColumns)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "list.csv:") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		previous, lines := 0, strings.Count(text, "\n")+1
		for _, row := range table.Rows {
			if row.Line <= previous || row.Line > lines || len(row.Cells) != len(table.Header) {
				t.Fatalf("row %+v after line %d of %d, under %q", row, previous, lines, table.Header)
			}
			previous = row.Line
			if whole, err := row.Int("preset"); err == nil {
				if value, err := row.Float("preset"); err != nil || value != float64(whole) {
					t.Fatalf("%q is %d as a whole number but %v, %v as a number", row.Text("preset"), whole, value, err)
				}
			}
		}
	})
}

func TestIgnoredColumnsThatLookMeantForUsAreNamed(t *testing.T) {
	file, err := Parse("list.csv", "Preset No.,Names,Bank,Notes\n12,Hall,3,\nPreset No.,Names,Bank,Notes\n", Columns{
		Required: []string{"preset"}, Optional: []string{"name"},
	})
	if err != nil {
		t.Fatal(err)
	}
	if want := []Lookalike{{"Names", 1, "name"}, {"Bank", 2, "preset"}}; !slices.Equal(file.Lookalikes, want) || len(file.Rows) != 1 {
		t.Errorf("got %v and %d rows, want %v and 1", file.Lookalikes, len(file.Rows), want)
	}
}
