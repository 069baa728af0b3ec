package configs

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxMistakes keeps a file that is no config at all from filling the screen.
const maxMistakes = 20

// keyError is a fault in one key, which it names by its full path.
func keyError(key, format string, args ...any) error {
	return fmt.Errorf("%s: %w", key, fmt.Errorf(format, args...))
}

// mistakes gathers all that is wrong with a config, so that it can be mended all at once.
type mistakes struct {
	found []error
	// unread holds the keys whose values could not be read. What follows from their absence is not reported.
	unread []string
}

// add notes an error, or each of several joined ones. Nil is nothing.
func (m *mistakes) add(err error) {
	for _, one := range split(err) {
		if len(m.found) > maxMistakes {
			return
		}
		isNew := !slices.ContainsFunc(m.found, func(known error) bool { return known.Error() == one.Error() })
		if isNew {
			m.found = append(m.found, one)
		}
	}
}

// addUnread notes a mistake that leaves a key without its value.
func (m *mistakes) addUnread(key string, err error) {
	if m.add(err); len(m.found) <= maxMistakes {
		m.unread = append(m.unread, key)
	}
}

// addChecked notes what a check of the decoded values found, unless it names a key that could not be read.
func (m *mistakes) addChecked(err error) {
	for _, one := range split(err) {
		if !slices.ContainsFunc(m.unread, func(key string) bool { return strings.Contains(one.Error(), key) }) {
			m.add(one)
		}
	}
}

// isIn says whether a mistake was found in a table, or in one within it.
func (m *mistakes) isIn(table string) bool {
	return slices.ContainsFunc(m.found, func(err error) bool { return strings.Contains(err.Error(), table+".") })
}

func (m *mistakes) err() error {
	if len(m.found) > maxMistakes {
		return errors.Join(append(m.found[:maxMistakes:maxMistakes], errors.New("and more: mend these first"))...)
	}
	return errors.Join(m.found...)
}

// split undoes errors.Join. It returns nothing for nil.
func split(err error) (parts []error) {
	joined, isJoined := err.(interface{ Unwrap() []error })
	switch {
	case err == nil:
		return nil
	case !isJoined || errors.Join(joined.Unwrap()...).Error() != err.Error(): // fmt.Errorf can wrap several too
		return []error{err}
	}
	for _, part := range joined.Unwrap() {
		parts = append(parts, split(part)...)
	}
	return parts
}

// prefixed puts a text, such as a table's path, before each of some joined errors. Nil stays nil.
func prefixed(prefix string, err error) error {
	parts := split(err)
	for i, part := range parts {
		parts[i] = fmt.Errorf("%s%w", prefix, part)
	}
	return errors.Join(parts...)
}

// mistakeIf is a keyError if the condition holds, and otherwise nil.
func mistakeIf(condition bool, key, format string, args ...any) error {
	if !condition {
		return nil
	}
	return keyError(key, format, args...)
}
