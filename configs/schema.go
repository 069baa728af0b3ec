package configs

import (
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
)

// The TOML decoder is lenient where a test rig must not be: it skips unknown keys, matches keys in
// any letter case, reads a bare 500 as 500 ns and lets nan through. So a document is first held
// against the schema's types here, and only then decoded.

// keyError is a fault in one key, which it names by its full path.
func keyError(key, format string, args ...any) error {
	return fmt.Errorf("%s: %w", key, fmt.Errorf(format, args...))
}

// conform checks a decoded TOML value against the type that it is to fill.
func conform(key string, value any, schema reflect.Type) error {
	if schema.Kind() == reflect.Pointer {
		schema = schema.Elem()
	}
	if handled, err := conformCustom(value, reflect.New(schema).Interface()); handled {
		if err != nil {
			return keyError(key, "%w", err)
		}
		return nil
	}
	switch schema.Kind() {
	case reflect.Struct, reflect.Map:
		table, ok := value.(map[string]any)
		if !ok {
			return keyError(key, "must be a table: write [%s] on a line of its own, with its keys below", key)
		}
		return conformTable(key, table, schema)
	case reflect.Slice, reflect.Array:
		list := reflect.ValueOf(value)
		if list.Kind() != reflect.Slice {
			return keyError(key, "must be a list: write [%s]", show(value))
		}
		for i := range list.Len() {
			if err := conform(key, list.Index(i).Interface(), schema.Elem()); err != nil {
				return err
			}
		}
		return nil
	default:
		if mend := scalarMend(value, schema); mend != "" {
			return keyError(key, "%s must be %s", show(value), mend)
		}
		return nil
	}
}

// conformCustom tries the value on a target that has its own notation.
func conformCustom(value, target any) (handled bool, err error) {
	switch target := target.(type) {
	case *time.Duration:
		text, _ := value.(string)
		duration, err := time.ParseDuration(text)
		if err != nil {
			return true, fmt.Errorf(`%s is not a duration: write it in quotes with a unit, such as "3s", "500ms" or "24h"`, show(value))
		}
		if duration < 0 {
			return true, fmt.Errorf(`%s is negative: write "0s" or more`, show(value))
		}
		return true, nil
	case toml.Unmarshaler:
		return true, target.UnmarshalTOML(value)
	case encoding.TextUnmarshaler:
		return true, target.UnmarshalText(fmt.Append(nil, value))
	}
	return false, nil
}

func conformTable(key string, table map[string]any, schema reflect.Type) error {
	var fields map[string]reflect.Type
	if schema.Kind() == reflect.Struct {
		fields = tomlFields(schema)
	}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		path := strings.TrimPrefix(key+"."+name, ".")
		field, known := fields[name]
		if schema.Kind() == reflect.Map {
			field = schema.Elem()
		} else if !known {
			return keyError(path, "unknown key; %s", suggest(name, slices.Sorted(maps.Keys(fields))))
		}
		if err := conform(path, table[name], field); err != nil {
			return err
		}
	}
	return nil
}

// tomlFields gives a struct's keys, with those of the structs that it embeds.
func tomlFields(schema reflect.Type) map[string]reflect.Type {
	fields := map[string]reflect.Type{}
	for _, field := range reflect.VisibleFields(schema) {
		if name, _, _ := strings.Cut(field.Tag.Get("toml"), ","); name != "" && name != "-" {
			fields[name] = field.Type
		}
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
	best, bestDistance := "", min(3, len(wrong)/2+1)
	for _, choice := range choices {
		if distance := levenshtein.ComputeDistance(strings.ToLower(wrong[:min(len(wrong), 64)]), choice); distance < bestDistance {
			best, bestDistance = choice, distance
		}
	}
	if best == "" {
		return "use one of: " + strings.Join(choices, ", ")
	}
	return fmt.Sprintf("did you mean %q?", best)
}

func show(value any) string {
	if text, ok := value.(string); ok {
		return fmt.Sprintf("%.60q", text)
	}
	return fmt.Sprintf("%.60s", fmt.Sprint(value))
}

// decode fills target, over the values that it has, from a document that must conform to its type.
// It returns the document's keys.
func decode[Schema any](text string, target *Schema) (toml.MetaData, error) {
	document, err := parse(text)
	if err != nil {
		return toml.MetaData{}, err
	}
	if err := conform("", document, reflect.TypeFor[Schema]()); err != nil {
		return toml.MetaData{}, err
	}
	return toml.Decode(text, target)
}

func parse(text string) (document map[string]any, err error) {
	if err := checkBounds(text); err != nil {
		return nil, err
	}
	if _, err := toml.Decode(text, &document); err != nil {
		return nil, syntaxError(text, err)
	}
	return document, nil
}

// syntaxError quotes the line, and names the mend for the slips that people make most.
func syntaxError(text string, err error) error {
	failure, ok := errors.AsType[toml.ParseError](err)
	lines := strings.Split(text, "\n")
	if !ok || failure.Position.Line < 1 || failure.Position.Line > len(lines) {
		return err
	}
	line := strings.TrimSpace(lines[failure.Position.Line-1])
	mend := `text and durations go in quotes, as in "3s", and numbers have a decimal point and no leading zero`
	switch {
	case strings.ContainsAny(line, "“”‘’„"):
		mend = `use straight quotes (") in place of curly ones`
	case strings.ContainsRune(lines[failure.Position.Line-1], '\u00a0'):
		mend = "it holds a no-break space, as text from a web page does: retype its spaces"
	case strings.Contains(line, `\`):
		mend = "put a path with backslashes in 'single quotes'"
	case strings.Contains(failure.Message, "already been defined"):
		mend = "keep only one of the two"
	}
	return fmt.Errorf("line %d: %.100s: %s; %s", failure.Position.Line, line, failure.Message, mend)
}
