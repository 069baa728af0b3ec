package configs

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	durationPart = regexp.MustCompile(`\s*([\d.]+)\s*(\pL+)\s*`)
	// durationUnits gives the units that Go lacks, and other names for those that it has.
	durationUnits = map[string]time.Duration{
		"msec": time.Millisecond, "millisecond": time.Millisecond, "sec": time.Second, "second": time.Second,
		"min": time.Minute, "minute": time.Minute, "hr": time.Hour, "hour": time.Hour,
		"d": 24 * time.Hour, "day": 24 * time.Hour, "week": 7 * 24 * time.Hour,
	}
)

// parseDuration reads what time.ParseDuration does, and also "3 s", "2 min" and "30d".
func parseDuration(text string) (time.Duration, error) {
	return time.ParseDuration(durationPart.ReplaceAllStringFunc(text, func(part string) string {
		words := durationPart.FindStringSubmatch(strings.ToLower(part))
		count, err := strconv.ParseFloat(words[1], 64)
		if unit, known := durationUnits[strings.TrimSuffix(words[2], "s")]; known && err == nil {
			return fmt.Sprintf("%fs", count*unit.Seconds())
		}
		return words[1] + words[2]
	}))
}
