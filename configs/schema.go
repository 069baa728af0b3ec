package configs

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/BurntSushi/toml"
	"github.com/agnivade/levenshtein"

	"github.com/quaalm/quaalm/analysis"
)

// The TOML decoder is lenient where a test rig must not be: it skips unknown keys, matches keys in
// any letter case, reads a bare 500 as 500 ns and lets nan through. So a document is first held
// against the schema's types here, and only then decoded.

// conformer holds a document against a schema, and notes every mistake.
type conformer struct {
	root reflect.Type
	*mistakes
}

// conform checks a decoded TOML value against the type that it is to fill. It returns the value
// as the decoder needs it, or nil if it is wrong.
func (c conformer) conform(key string, value any, schema reflect.Type) any {
	if schema.Kind() == reflect.Pointer {
		schema = schema.Elem()
	}
	value, err := c.conformKind(key, value, schema)
	if err != nil {
		c.addUnread(key, keyError(key, "%w", err))
		return nil
	}
	return value
}

func (c conformer) conformKind(key string, value any, schema reflect.Type) (any, error) {
	switch target := reflect.New(schema).Interface().(type) {
	case *time.Duration:
		return conformDuration(value)
	case toml.Unmarshaler:
		return value, target.UnmarshalTOML(value)
	case encoding.TextUnmarshaler:
		return value, target.UnmarshalText(fmt.Append(nil, value))
	}
	switch schema.Kind() {
	case reflect.Struct, reflect.Map:
		table, ok := value.(map[string]any)
		if !ok {
			return nil, tableMend(key, value, schema)
		}
		return c.conformTable(key, table, schema), nil
	case reflect.Slice, reflect.Array:
		return c.conformList(key, value, schema)
	}
	if mend := scalarMend(value, schema); mend != "" {
		return nil, fmt.Errorf("%s must be %s", show(value), mend)
	}
	// Text with a type of its own is one of a few choices, such as a model, and those are in lower case.
	if choice, isText := value.(string); isText && schema != reflect.TypeFor[string]() {
		return strings.ToLower(strings.TrimSpace(choice)), nil
	}
	return value, nil
}

func conformDuration(value any) (string, error) {
	text, _ := value.(string)
	duration, err := parseDuration(text)
	if err != nil {
		return "", fmt.Errorf(`%s is not a duration: write it in quotes with a unit, such as "3s", "500ms", "24h" or "30d"`, show(value))
	}
	if duration < 0 {
		return "", fmt.Errorf(`%s is negative: write "0s" or more`, show(value))
	}
	return duration.String(), nil
}

func tableMend(key string, value any, schema reflect.Type) error {
	if schema != reflect.TypeFor[Range]() {
		return fmt.Errorf("must be a table: write [%s] on a line of its own, with its keys below", key)
	}
	name, limit := key[strings.LastIndex(key, ".")+1:], "1"
	if scalarMend(value, reflect.TypeFor[float64]()) == "" {
		limit = show(value)
	}
	return fmt.Errorf("a limit must say which end it is: write %s = { max = %s }, or min, or both", name, limit)
}

func (c conformer) conformList(key string, value any, schema reflect.Type) (any, error) {
	list := reflect.ValueOf(value)
	if _, isTable := value.(map[string]any); isTable {
		return nil, fmt.Errorf("must be a list of tables: write [[%s]], with two brackets, above each", key)
	} else if list.Kind() != reflect.Slice {
		return nil, fmt.Errorf("must be a list: write [%s]", show(value))
	}
	items := []any{}
	for i := range list.Len() {
		if item := c.conform(key, list.Index(i).Interface(), schema.Elem()); item != nil {
			items = append(items, item)
		}
	}
	return items, nil
}

func (c conformer) conformTable(key string, table map[string]any, schema reflect.Type) map[string]any {
	var fields map[string]reflect.Type
	if schema.Kind() == reflect.Struct {
		fields = tomlFields(schema)
	}
	conformed := map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		field, known := fields[name]
		if schema.Kind() == reflect.Map {
			field = schema.Elem()
		} else if !known {
			c.unknownKey(key, name, slices.Sorted(maps.Keys(fields)))
			continue
		}
		if field == reflect.TypeFor[*Limits]() && reflect.ValueOf(table[name]).Kind() == reflect.Slice {
			// [[line.limits]] may be given once for each preset.
			if tables, _ := c.conform(pathOf(key, name), table[name], reflect.TypeFor[[]Limits]()).([]any); len(tables) > 0 {
				conformed[name], conformed[moreLimitsKey] = tables[0], tables[1:]
			}
		} else if value := c.conform(pathOf(key, name), table[name], field); value != nil {
			conformed[name] = value
		}
	}
	return conformed
}

func pathOf(table, name string) string { return strings.TrimPrefix(table+"."+name, ".") }

// unknownKey notes a key that is misspelt, or that belongs in another table.
func (c conformer) unknownKey(table, name string, known []string) {
	if len(c.found) > maxMistakes {
		return
	}
	path, meant := pathOf(table, name), nearest(name, known)
	homes := tablesWith(name, "", c.root)
	switch {
	case len(homes) > 0 && meant != "":
		c.addUnread(pathOf(table, meant), keyError(path, "unknown key here; did you mean %q, or to put it under %s?",
			meant, strings.Join(homes, " or ")))
	case len(homes) > 0:
		c.addUnread("."+name, keyError(path, "it is in the wrong table: move it under %s", strings.Join(homes, " or ")))
	default:
		c.addUnread(pathOf(table, cmp.Or(meant, name)), keyError(path, "unknown key; %s", suggest(name, known)))
	}
}

// tablesWith lists the headers of the tables, at path or below it, that have a key of this name.
func tablesWith(name, path string, schema reflect.Type) (headers []string) {
	switch schema.Kind() {
	case reflect.Pointer, reflect.Slice:
		return tablesWith(name, path, schema.Elem())
	case reflect.Map:
		return tablesWith(name, path+".NAME", schema.Elem())
	case reflect.Struct:
		fields := tomlFields(schema)
		if _, has := fields[name]; has && path != "" {
			headers = append(headers, "["+path+"]")
		}
		for _, key := range slices.Sorted(maps.Keys(fields)) {
			headers = append(headers, tablesWith(name, pathOf(path, key), fields[key])...)
		}
	}
	return headers
}

// tomlFields gives a struct's keys, with those of the structs that it embeds.
func tomlFields(schema reflect.Type) map[string]reflect.Type {
	fields := map[string]reflect.Type{}
	for _, field := range reflect.VisibleFields(schema) {
		if name, _, _ := strings.Cut(field.Tag.Get("toml"), ","); name != "" && name != "-" && name != moreLimitsKey {
			fields[name] = field.Type
		}
	}
	if schema == reflect.TypeFor[analysis.Options]() {
		fields["overrides"] = reflect.TypeFor[[]Override]()
	}
	return fields
}

// scalarMend says what the value should have been, or "" if it is right.
func scalarMend(value any, schema reflect.Type) string {
	target := reflect.Zero(schema)
	whole, isWhole := value.(int64)
	fraction, isFraction := value.(float64)
	switch {
	case schema.Kind() == reflect.String && reflect.TypeOf(value).Kind() != reflect.String:
		return "text: put it in quotes"
	case schema.Kind() == reflect.Bool && reflect.TypeOf(value).Kind() != reflect.Bool:
		return "true or false, with no quotes"
	case target.CanInt() && (!isWhole || target.OverflowInt(whole)):
		return "a whole number, with no quotes"
	case target.CanUint() && (!isWhole || whole < 0 || target.OverflowUint(uint64(whole))):
		return "a whole number from 0 up, with no quotes"
	case target.CanFloat() && !isWhole && (!isFraction || math.IsNaN(fraction) || math.IsInf(fraction, 0)):
		return "a finite number, with no quotes or unit"
	}
	return ""
}

// suggest names the choice that was probably meant, or else all of them.
func suggest(wrong string, choices []string) string {
	if meant := nearest(wrong, choices); meant != "" {
		return fmt.Sprintf("did you mean %q?", meant)
	}
	return "use one of: " + strings.Join(choices, ", ")
}

// nearest is the choice that is only a slip of the finger away, or "".
func nearest(wrong string, choices []string) string {
	best, bestDistance := "", min(3, len(wrong)/2+1)
	for _, choice := range choices {
		if distance := levenshtein.ComputeDistance(strings.ToLower(wrong[:min(len(wrong), 64)]), choice); distance < bestDistance {
			best, bestDistance = choice, distance
		}
	}
	return best
}

func show(value any) string {
	if text, ok := value.(string); ok {
		return fmt.Sprintf("%.60q", text)
	}
	return fmt.Sprintf("%.60s", fmt.Sprint(value))
}

// conformed gives, as TOML, those of a document's keys that fit a schema, and notes the others.
func conformed[Schema any](document map[string]any, wrong *mistakes) (string, error) {
	root := reflect.TypeFor[Schema]()
	text, err := toml.Marshal(conformer{root, wrong}.conformTable("", document, root))
	return string(text), err
}

// decode fills target, over the values that it has, from a document that must conform to its type.
// It returns the document's keys.
func decode[Schema any](text string, target *Schema) (toml.MetaData, error) {
	var wrong mistakes
	text, err := conformed[Schema](parse(text, &wrong), &wrong)
	if err := errors.Join(wrong.err(), err); err != nil {
		return toml.MetaData{}, err
	}
	return toml.Decode(text, target)
}
