package configs

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/BurntSushi/toml"
)

var (
	// keyLine is a line that sets a key, rightly with "=" or wrongly with ":".
	keyLine   = regexp.MustCompile(`^([\w.-]+)\s*([=:])\s*(.*)$`)
	bareRange = regexp.MustCompile(`[\[,=]\s*(\d+\s*-\s*\d+)\s*(?:[\],#]|$)`)
)

// parse reads a document. A faulty line that stands alone is noted and left out, so that the
// mistakes after it are found too. The document is nil if it cannot be read even so.
func parse(text string, wrong *mistakes) (document map[string]any) {
	if err := checkBounds(text); err != nil {
		wrong.add(err)
		return nil
	}
	lines := strings.Split(text, "\n")
	for len(wrong.found) <= maxMistakes {
		document = map[string]any{}
		_, err := toml.Decode(strings.Join(lines, "\n"), &document)
		if err == nil {
			return document
		}
		failure, ok := errors.AsType[toml.ParseError](err)
		number := failure.Position.Line
		if !ok || number < 1 || number > len(lines) {
			wrong.add(err)
			return nil
		}
		line := strings.Trim(lines[number-1], " \t\r")
		err = fmt.Errorf("line %d: %.100s: %s; %s", number, line, failure.Message, syntaxMend(line, failure.Message))
		setting := keyLine.FindStringSubmatch(line)
		if setting == nil || strings.Count(line, "[") != strings.Count(line, "]") {
			wrong.add(err)
			return nil
		}
		wrong.addUnread("."+setting[1], err)
		lines[number-1] = ""
	}
	return nil
}

// syntaxMend names the mend for the slips that people make most.
func syntaxMend(line, complaint string) string {
	setting, presets := keyLine.FindStringSubmatch(line), bareRange.FindStringSubmatch(line)
	switch {
	case strings.ContainsAny(line, "“”‘’„"):
		return `use straight quotes (") in place of curly ones`
	case strings.ContainsRune(line, '\u00a0'):
		return "it holds a no-break space, as text from a web page does: retype its spaces"
	case setting != nil && setting[2] == ":":
		return fmt.Sprintf(`write "=" in place of ":", as in %s = %.60s`, setting[1], setting[3])
	case presets != nil:
		return fmt.Sprintf(`put a range of presets in quotes, as in [%q]; channels are listed one by one`, presets[1])
	case strings.Contains(line, `\`):
		return "put a path with backslashes in 'single quotes'"
	case strings.Contains(complaint, "already been defined"):
		return "keep only one of the two"
	case strings.HasPrefix(line, "//") || strings.HasPrefix(line, ";"):
		return `start a comment with "#"`
	}
	return `text and durations go in quotes, as in "3s", and numbers have a decimal point and no leading zero`
}
