package configs

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"unicode"
	"unicode/utf8"
)

// maxLabelLength bounds a station's or an operator's name and a serial number, in bytes.
const maxLabelLength = 128

// Line is the [line] table.
type Line struct {
	// Station is the computer's name unless given.
	Station  string `toml:"station"`
	Operator string `toml:"operator"`
	// SerialNumberPattern is a regular expression that the whole of a serial number must match.
	SerialNumberPattern string `toml:"serial_number_pattern"`
	// StopEarly takes the place of [Sweep]'s.
	StopEarly bool `toml:"stop_early"`
	// StopOnFail ends a test at its first failed preset.
	StopOnFail bool `toml:"stop_on_fail"`
	// Limits is [line.limits], or the first of several [[line.limits]]. MoreLimits has the others.
	Limits     *Limits     `toml:"limits"`
	MoreLimits []Limits    `toml:"more_limits"`
	Grades     GradeLimits `toml:"grades"`
	Hook       Hook        `toml:"hook"`
}

// moreLimitsKey is how the decoder is handed [Line.MoreLimits]. No file may use it.
const moreLimitsKey = "more_limits"

// AllLimits lists the limits of each preset that has some.
func (l *Line) AllLimits() (all []*Limits) {
	if l.Limits != nil {
		all = append(all, l.Limits)
	}
	for i := range l.MoreLimits {
		all = append(all, &l.MoreLimits[i])
	}
	return all
}

// Range is a limit. An end that is nil is open.
type Range struct {
	Min *float64 `toml:"min"`
	Max *float64 `toml:"max"`
}

// IsSet says whether the range limits anything.
func (r Range) IsSet() bool { return r.Min != nil || r.Max != nil }

// Polarity is what a pass-through must do to a signal's sign. "" allows either.
type Polarity string

// The values of [Polarity].
const (
	PolarityNormal   Polarity = "normal"
	PolarityInverted Polarity = "inverted"
)

// Limits is a [line.limits] table: what is demanded of a preset that passes the stimulus through, filtered or not.
type Limits struct {
	Preset     *int       `toml:"preset"`
	GainDB     Range      `toml:"gain_db"`
	BalanceDB  Range      `toml:"balance_db"`
	Response   []MaskBand `toml:"response"`
	THDPercent Range      `toml:"thd_percent"`
	// THDHz is where THD is measured: at 1 kHz unless given.
	THDHz       []float64 `toml:"thd_hz"`
	NoiseDBFS   Range     `toml:"noise_dbfs"`
	CrosstalkDB Range     `toml:"crosstalk_db"`
	Polarity    Polarity  `toml:"polarity"`
	LatencyMS   Range     `toml:"latency_ms"`
	// HeadroomDBFS limits the peak level of the probe at which distortion passes 1%.
	HeadroomDBFS Range `toml:"headroom_dbfs"`
}

// MaskBand limits the frequency response over a band, in dB against the gain at 1 kHz.
type MaskBand struct {
	FromHz float64  `toml:"from_hz"`
	ToHz   float64  `toml:"to_hz"`
	MinDB  *float64 `toml:"min_db"`
	MaxDB  *float64 `toml:"max_db"`
}

// GradeLimits is the [line.grades] table. It holds for every preset, and needs music or speech as the stimulus.
type GradeLimits struct {
	BlindHASQI Range `toml:"blind_hasqi"`
	HASQI      Range `toml:"hasqi"`
	// PREQUEL limits ψ.
	PREQUEL Range `toml:"prequel"`
}

// IsSet says whether any grade is limited.
func (g GradeLimits) IsSet() bool {
	return g.BlindHASQI.IsSet() || g.HASQI.IsSet() || g.PREQUEL.IsSet()
}

func defaultLine() Line {
	return Line{SerialNumberPattern: `[A-Za-z0-9][A-Za-z0-9._-]*`, StopEarly: true, StopOnFail: true, Hook: Hook{Timeout: defaultHookTimeout}}
}

// prepare makes the table's paths absolute, then checks it.
func (l *Line) prepare(config *Config) error {
	_, patternErr := regexp.Compile(l.SerialNumberPattern)
	found := []error{
		prefixed("line.station: ", CheckLabel(l.Station)),
		prefixed("line.operator: ", CheckLabel(l.Operator)),
		mistakeIf(patternErr != nil || l.SerialNumberPattern == "", "line.serial_number_pattern",
			`%.60q is not a regular expression: write one such as 'SN[0-9]{6}'`, l.SerialNumberPattern),
	}
	limited := map[int]bool{}
	for _, limits := range l.AllLimits() {
		found = append(found, prefixed("line.limits.", limits.prepare()))
		if preset := limits.Preset; preset != nil {
			found = append(found, mistakeIf(limited[*preset], "line.limits.preset", "%d has two tables of limits: join them", *preset))
			limited[*preset] = true
		}
	}
	return errors.Join(append(found,
		l.Grades.BlindHASQI.check("line.grades.blind_hasqi"),
		l.Grades.HASQI.check("line.grades.hasqi"),
		l.Grades.PREQUEL.check("line.grades.prequel"),
		l.Hook.prepare(config, "line.hook"))...)
}

// prepare fills in the table's defaults, then checks it. Its errors name keys without the table's path.
func (l *Limits) prepare() error {
	if len(l.THDHz) == 0 {
		l.THDHz = []float64{1000}
	}
	found := []error{
		mistakeIf(l.Preset == nil, "preset", "missing: name the preset that passes the signal through"),
		mistakeIf(!slices.Contains([]Polarity{"", PolarityNormal, PolarityInverted}, l.Polarity),
			"polarity", `%.40q is unknown: use "normal" or "inverted"`, l.Polarity),
		mistakeIf(l.HeadroomDBFS.Max != nil,
			"headroom_dbfs", "a clean unit's headroom is beyond the probe, so it has no max: write { min = -6 }"),
		l.GainDB.check("gain_db"),
		l.BalanceDB.check("balance_db"),
		l.THDPercent.check("thd_percent"),
		l.NoiseDBFS.checkBelowZero("noise_dbfs"),
		l.CrosstalkDB.checkBelowZero("crosstalk_db"),
		l.LatencyMS.check("latency_ms"),
	}
	for i, band := range l.Response {
		key, limit := fmt.Sprintf("response[%d]", i+1), Range{band.MinDB, band.MaxDB}
		found = append(found, limit.check(key), mistakeIf(band.FromHz <= 0 || band.ToHz < band.FromHz || !limit.IsSet(),
			key, "write a band such as {from_hz = 20, to_hz = 20000, min_db = -0.5, max_db = 0.5}"))
	}
	return errors.Join(found...)
}

func (r Range) check(key string) error {
	if r.Min != nil && r.Max != nil && *r.Min > *r.Max {
		return keyError(key, "its lower end, %g, is above its upper, %g: swap them", *r.Min, *r.Max)
	}
	return nil
}

// checkBelowZero checks the limit of a level in dB that is always negative, where a positive one is a slip of the sign.
func (r Range) checkBelowZero(key string) error {
	if r.Max != nil && *r.Max >= 0 {
		return keyError(key, "a max of %g would pass anything: give a negative level, such as -70", *r.Max)
	}
	return r.check(key)
}

// CheckLabel says why a text cannot go on record as a station, an operator or a serial number, if it cannot.
func CheckLabel(text string) error {
	if len(text) > maxLabelLength || !utf8.ValidString(text) ||
		slices.ContainsFunc([]rune(text), func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return fmt.Errorf("%.40q is refused: use at most %d bytes of printable text", text, maxLabelLength)
	}
	return nil
}
