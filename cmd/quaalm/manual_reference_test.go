package main

import (
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/configs"
)

var (
	tableHeader = regexp.MustCompile("`\\[+([\\w.]+)\\]+`")
	quotedWord  = regexp.MustCompile("`([\\w-]+)`")
	checkName   = regexp.MustCompile(`= "([a-z-]+)"`)
)

// schemaKeys lists the full path of every key and table in a TOML schema, such as "units.NAME.baud".
func schemaKeys(path string, schema reflect.Type) (keys []string) {
	switch schema.Kind() {
	case reflect.Pointer, reflect.Slice:
		return schemaKeys(path, schema.Elem())
	case reflect.Map:
		return schemaKeys(path+"NAME.", schema.Elem())
	case reflect.Struct:
		for _, field := range reflect.VisibleFields(schema) {
			if name, _, _ := strings.Cut(field.Tag.Get("toml"), ","); name != "" && name != "-" {
				keys = append(append(keys, path+name), schemaKeys(path+name+".", field.Type)...)
			}
		}
	}
	return keys
}

// sectionsByTable gives the text under each heading of a page, by the TOML tables that the heading names.
func sectionsByTable(page string) map[string]string {
	sections := map[string]string{}
	for _, section := range strings.Split(page, "\n#") {
		title, text, _ := strings.Cut(section, "\n")
		for _, match := range tableHeader.FindAllStringSubmatch(title, -1) {
			sections[match[1]] = text
		}
	}
	return sections
}

// rowNames lists the words in backquotes in the first column of a text's tables.
func rowNames(text string) (names []string) {
	for line := range strings.Lines(text) {
		if row, isRow := strings.CutPrefix(line, "| "); isRow {
			cell, _, _ := strings.Cut(row, "|")
			for _, match := range quotedWord.FindAllStringSubmatch(cell, -1) {
				names = append(names, match[1])
			}
		}
	}
	return names
}

// isDescribed says whether a key has a section, or a row in its table's section. The keys of a small
// inline table, such as min and max, need only be named in the nearest section above them.
func isDescribed(key string, sections map[string]string) bool {
	if _, found := sections[key]; found {
		return true
	}
	parts := strings.Split(key, ".")
	name := parts[len(parts)-1]
	for depth := len(parts) - 1; depth > 0; depth-- {
		text, found := sections[strings.Join(parts[:depth], ".")]
		if found && depth == len(parts)-1 {
			return slices.Contains(rowNames(text), name)
		} else if found {
			return strings.Contains(text, "`"+name+"`")
		}
	}
	_, hasNamedTables := sections[key+".NAME"]
	return hasNamedTables
}

func TestTheManualDescribesEveryConfigKey(t *testing.T) {
	t.Parallel()
	sections := sectionsByTable(manual(t)[repository+"/docs/config.md"])
	keys := slices.Concat(
		schemaKeys("", reflect.TypeFor[configs.Config]()),
		schemaKeys("analysis.overrides.", reflect.TypeFor[configs.Override]()),
	)
	if !slices.Contains(keys, "analysis.tolerances.level_db") || !slices.Contains(keys, "units.NAME.midi_channel") {
		t.Fatalf("the schema's keys are incomplete: %v", keys)
	}
	for _, key := range keys {
		// The loader fills more_limits from repeated [[line.limits]] tables, and a user cannot write it.
		if !strings.HasPrefix(key, "line.more_limits") && !isDescribed(key, sections) {
			t.Errorf("docs/config.md does not describe %s", key)
		}
	}
}

func TestTheManualExplainsEveryCheck(t *testing.T) {
	t.Parallel()
	source, err := os.ReadFile(repository + "/analysis/internal/check/check.go")
	checks := checkName.FindAllStringSubmatch(string(source), -1)
	if len(checks) == 0 {
		t.Fatalf("found no checks: %v", err)
	}
	explained := rowNames(manual(t)[repository+"/docs/findings.md"])
	for _, match := range checks {
		if !slices.Contains(explained, match[1]) {
			t.Errorf("docs/findings.md has no row for the check %q", match[1])
		}
	}
}
