package configs

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/quaalm/quaalm/analysis"
)

// Override is an [[analysis.overrides]] table: other tolerances for some presets.
type Override struct {
	Presets    *Presets         `toml:"presets"`
	Tolerances ToleranceChanges `toml:"tolerances"`
}

// ToleranceChanges is some of the keys of [analysis.tolerances], with their values.
type ToleranceChanges struct {
	// values holds a float64, or for ignore_polarity a bool, as the TOML decoder gives them.
	values map[string]any
}

// UnmarshalTOML reads a table whose keys are those of [analysis.tolerances].
func (c *ToleranceChanges) UnmarshalTOML(value any) error {
	table, isTable := value.(map[string]any)
	if !isTable {
		return errors.New("must be a table, such as { decay_percent = 15 }")
	}
	known := tomlFields(reflect.TypeFor[analysis.Tolerances]())
	c.values = map[string]any{}
	for _, key := range slices.Sorted(maps.Keys(table)) {
		value := table[key]
		if known[key] == nil {
			return fmt.Errorf("%.60s: unknown key; %s", key, suggest(key, slices.Sorted(maps.Keys(known))))
		}
		if mend := scalarMend(value, known[key]); mend != "" {
			return fmt.Errorf("%s: %s must be %s", key, show(value), mend)
		}
		if whole, isWhole := value.(int64); isWhole {
			value = float64(whole)
		}
		c.values[key] = value
	}
	return nil
}

// MarshalTOML writes an inline table.
func (c ToleranceChanges) MarshalTOML() ([]byte, error) { return []byte("{ " + c.String() + " }"), nil }

// String gives the keys in order, as in "decay_percent = 15, level_db = 1".
func (c ToleranceChanges) String() string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(c.values)) {
		pairs = append(pairs, fmt.Sprintf("%s = %v", key, c.values[key]))
	}
	return strings.Join(pairs, ", ")
}

// Apply returns the tolerances with these keys changed.
func (c ToleranceChanges) Apply(tolerances analysis.Tolerances) analysis.Tolerances {
	target := reflect.ValueOf(&tolerances).Elem()
	for field, value := range target.Fields() {
		if changed, has := c.values[field.Tag.Get("toml")]; has {
			value.Set(reflect.ValueOf(changed))
		}
	}
	return tolerances
}

// AnalysisOf is the [analysis] table as it stands for one preset, after the overrides. Later ones win.
func (j Job) AnalysisOf(preset int) analysis.Options {
	options := j.Analysis
	for _, override := range j.Overrides {
		if override.Presets.Has(preset) {
			options.Tolerances = override.Tolerances.Apply(options.Tolerances)
		}
	}
	return options
}

func (j Job) checkOverrides() error {
	var found []error
	for i, override := range j.Overrides {
		key, options := fmt.Sprintf("analysis.overrides[%d]", i+1), j.Analysis
		options.Tolerances = override.Tolerances.Apply(options.Tolerances)
		found = append(found,
			mistakeIf(override.Presets == nil, key+".presets", `missing: list the presets that it is for, such as ["4700-4799"]`),
			mistakeIf(len(override.Tolerances.values) == 0, key+".tolerances",
				"missing: give at least one, such as { decay_percent = 15 }"))
		// Each override would repeat a mistake in the settings that it overrides.
		if j.Analysis.Check() == nil {
			found = append(found, prefixed(key+".", options.Check()))
		}
	}
	return errors.Join(found...)
}

// overridesDocument is where a document has its overrides. They are no field of [analysis.Options],
// since the analysis knows nothing of presets, so they are decoded and encoded apart from it.
type overridesDocument struct {
	Analysis struct {
		Overrides []Override `toml:"overrides"`
	} `toml:"analysis"`
}

// decodeOverrides reads the overrides of a document that conforms to the schema. A document that
// states any tolerance states them all, so it drops the overrides that the job had.
func (j *Job) decodeOverrides(text string) error {
	var document overridesDocument
	keys, err := toml.Decode(text, &document)
	if keys.IsDefined("analysis", "overrides") || keys.IsDefined("analysis", "tolerances") {
		j.Overrides = document.Analysis.Overrides
	}
	return err
}

func (j Job) overridesTOML() string {
	var text strings.Builder
	for _, override := range j.Overrides {
		if override.Presets != nil {
			fmt.Fprintf(&text, "\n[[analysis.overrides]]\npresets = %q\ntolerances = { %s }\n", override.Presets, override.Tolerances)
		}
	}
	return text.String()
}
