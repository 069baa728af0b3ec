package configs

import (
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
	for key, label := range map[string]string{"line.station": l.Station, "line.operator": l.Operator} {
		if err := CheckLabel(label); err != nil {
			return keyError(key, "%w", err)
		}
	}
	if _, err := regexp.Compile(l.SerialNumberPattern); err != nil || l.SerialNumberPattern == "" {
		return keyError("line.serial_number_pattern", `%.60q is not a regular expression: write one such as 'SN[0-9]{6}'`, l.SerialNumberPattern)
	}
	limited := map[int]bool{}
	for _, limits := range l.AllLimits() {
		if err := limits.prepare(); err != nil {
			return err
		}
		if limited[*limits.Preset] {
			return keyError("line.limits.preset", "%d has two tables of limits: join them", *limits.Preset)
		}
		limited[*limits.Preset] = true
	}
	grades := l.Grades
	if err := checkRanges("line.grades.", map[string]Range{"blind_hasqi": grades.BlindHASQI, "hasqi": grades.HASQI, "prequel": grades.PREQUEL}); err != nil {
		return err
	}
	return l.Hook.prepare(config, "line.hook")
}

func (l *Limits) prepare() error {
	if len(l.THDHz) == 0 {
		l.THDHz = []float64{1000}
	}
	switch {
	case l.Preset == nil:
		return keyError("line.limits.preset", "missing: name the preset that passes the signal through")
	case !slices.Contains([]Polarity{"", PolarityNormal, PolarityInverted}, l.Polarity):
		return keyError("line.limits.polarity", `%.40q is unknown: use "normal" or "inverted"`, l.Polarity)
	case l.HeadroomDBFS.Max != nil:
		return keyError("line.limits.headroom_dbfs", "a clean unit's headroom is beyond the probe, so it has no max: write { min = -6 }")
	}
	// A positive limit here is a slip of the sign, and would pass anything.
	for key, limit := range map[string]Range{"noise_dbfs": l.NoiseDBFS, "crosstalk_db": l.CrosstalkDB} {
		if limit.Max != nil && *limit.Max >= 0 {
			return keyError("line.limits."+key, "a max of %g would pass anything: give a negative level, such as -70", *limit.Max)
		}
	}
	ranges := map[string]Range{
		"gain_db": l.GainDB, "balance_db": l.BalanceDB, "thd_percent": l.THDPercent,
		"noise_dbfs": l.NoiseDBFS, "crosstalk_db": l.CrosstalkDB, "latency_ms": l.LatencyMS,
	}
	for i, band := range l.Response {
		key, limit := fmt.Sprintf("response[%d]", i+1), Range{band.MinDB, band.MaxDB}
		if band.FromHz <= 0 || band.ToHz < band.FromHz || !limit.IsSet() {
			return keyError("line.limits."+key, "write a band such as {from_hz = 20, to_hz = 20000, min_db = -0.5, max_db = 0.5}")
		}
		ranges[key] = limit
	}
	return checkRanges("line.limits.", ranges)
}

func checkRanges(prefix string, ranges map[string]Range) error {
	for key, limit := range ranges {
		if limit.Min != nil && limit.Max != nil && *limit.Min > *limit.Max {
			return keyError(prefix+key, "its lower end, %g, is above its upper, %g: swap them", *limit.Min, *limit.Max)
		}
	}
	return nil
}

// CheckLabel says why a text cannot go on record as a station, an operator or a serial number, if it cannot.
func CheckLabel(text string) error {
	if len(text) > maxLabelLength || !utf8.ValidString(text) || slices.ContainsFunc([]rune(text), func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return fmt.Errorf("%.40q is refused: use at most %d bytes of printable text", text, maxLabelLength)
	}
	return nil
}
