package records

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// LineQuery selects line records. Its fields hold text as it is typed in a flag or a URL. An empty field
// selects all records.
type LineQuery struct {
	SerialNumber, Station string
	// Since and Until are each a local date (2026-12-21, the whole of which is included), a local
	// time (2026-12-21T06:00), an RFC 3339 time, or a time ago (8h).
	Since, Until string
	// Newest, if it is not 0, keeps only that many of the latest records.
	Newest int
}

// Filter parses the query's times. A time ago is counted back from now.
func (q LineQuery) Filter(now time.Time) (filter LineFilter, err error) {
	filter = LineFilter{SerialNumber: q.SerialNumber, Station: q.Station, Newest: q.Newest}
	if filter.Since, err = parseTime("since", q.Since, now, 0); err != nil {
		return filter, err
	}
	if filter.Until, err = parseTime("until", q.Until, now, 1); err != nil {
		return filter, err
	}
	if !filter.Until.IsZero() && filter.Until.Before(filter.Since) {
		return filter, fmt.Errorf("until, %s, is before since, %s: swap them", q.Until, q.Since)
	}
	return filter, nil
}

// LineFilter is a [LineQuery] whose times have been parsed. A field that is zero selects all records.
type LineFilter struct {
	SerialNumber, Station string
	// A test is selected if it started at or after Since, and before Until.
	Since, Until time.Time
	// Newest, if it is not 0, keeps only that many of the latest records.
	Newest int
}

// parseTime reads one of a query's times. A date without a time means the start of that day plus the given
// number of days, so that an Until of one date includes the whole day.
func parseTime(key, text string, now time.Time, days int) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if date, err := time.ParseInLocation(time.DateOnly, text, now.Location()); err == nil {
		return date.AddDate(0, 0, days), nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04", "2006-01-02 15:04", time.DateTime} {
		if moment, err := time.ParseInLocation(layout, text, now.Location()); err == nil {
			return moment, nil
		}
	}
	if count, isDays := strings.CutSuffix(text, "d"); isDays {
		if ago, err := strconv.ParseUint(count, 10, 16); err == nil {
			return now.AddDate(0, 0, -int(ago)), nil
		}
	}
	if ago, err := time.ParseDuration(text); err == nil && ago >= 0 {
		return now.Add(-ago), nil
	}
	return time.Time{}, fmt.Errorf("%s: %.40q is not a time: write 2026-12-21, 2026-12-21T06:00, "+
		"or a time ago such as 8h or 7d", key, text)
}
