package line

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/measure"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/stimulus"
)

// limits holds a config's limits, and measures the takes of one plan against them.
type limits struct {
	// tables is empty and meter is nil if no preset has limits.
	tables []*configs.Limits
	meter  *measure.Meter
	graded configs.GradeLimits
	// golden has the readings of a take of the first golden unit, by preset, once readGolden has been called.
	golden map[int]reading
	// levelWidenedDB is what widenLevel has added to the panel's tolerance.
	levelWidenedDB float64
	// levelOverridden says that an override gives a preset its own level_db, which is not widened.
	levelOverridden func(preset int) bool
}

// newLimits refuses a limit that could never be measured, since that would pass no unit.
func newLimits(plan *sweep.Plan) (*limits, error) {
	l := &limits{tables: plan.Config.Line.AllLimits(), graded: plan.Config.Line.Grades}
	if l.graded.IsSet() && plan.Stimulus.File == "" {
		return nil, errors.New("line.grades: noise and a chirp have no grades: name music or speech with stimulus.file")
	}
	if len(l.tables) == 0 {
		return l, nil
	}
	var err error
	if l.meter, err = measure.New(plan.Signal); err != nil {
		return nil, fmt.Errorf("line.limits: %w: change [stimulus], and record the baseline anew", err)
	}
	for _, table := range l.tables {
		if err := l.check(plan, table); err != nil {
			return nil, err
		}
	}
	return l, nil
}

func (l *limits) check(plan *sweep.Plan, table *configs.Limits) error {
	unit, headroom := plan.Config.Units[plan.Sweep.Test[0]], table.HeadroomDBFS.Min
	switch {
	case !slices.Contains(plan.Sweep.Presets.Numbers, *table.Preset):
		return fmt.Errorf("line.limits.preset: %d is not tested: add it to sweep.presets", *table.Preset)
	case table.CrosstalkDB.IsSet() && len(unit.Send) < 2:
		return errors.New("line.limits.crosstalk_db: the unit is sent one channel: leave the key out")
	case table.BalanceDB.IsSet() && len(unit.Receive) < 2:
		return errors.New("line.limits.balance_db: the unit has one channel: leave the key out")
	case headroom != nil && plan.ProbeFor(*table.Preset) == nil:
		return errors.New("line.limits.headroom_dbfs: it is measured with the probe: set probe.enabled = true, " +
			"and record the baseline anew")
	case headroom != nil && *headroom > plan.Probe.PeakDBFS:
		return fmt.Errorf("line.limits.headroom_dbfs: the probe peaks at %g dBFS: lower the min, "+
			"or raise probe.peak_dbfs", plan.Probe.PeakDBFS)
	}
	for _, hz := range table.THDHz {
		if err := l.meter.CheckTHD(hz); err != nil {
			return fmt.Errorf("line.limits.thd_hz: %w", err)
		}
	}
	for i, band := range table.Response {
		if highest := measure.HighestHz(plan.Signal.SampleRate); band.FromHz < measure.LowestHz || band.ToHz > highest {
			return fmt.Errorf("line.limits.response[%d]: at this sample rate, keep the band within %d to %.0f Hz",
				i+1, measure.LowestHz, math.Floor(highest))
		}
	}
	return nil
}

// of is a preset's limits, or nil.
func (l *limits) of(preset int) *configs.Limits {
	if i := slices.IndexFunc(l.tables, func(table *configs.Limits) bool { return *table.Preset == preset }); i >= 0 {
		return l.tables[i]
	}
	return nil
}

// read measures a take, if its preset has limits. Every take gives the same list of measurements. A fault is
// listed before those that it can be mistaken for: noise also raises THD, and THD also raises crosstalk.
func (l *limits) read(preset int, take audio.Buffer) (reading, error) {
	table := l.of(preset)
	if table == nil {
		return reading{}, nil
	}
	channels, err := l.meter.Channels(take)
	if err != nil {
		return reading{}, err
	}
	sheet := reading{preset: preset, channels: channels}
	sheet.each(quantity{checkPolarity, "polarity", "", polarityRange(table.Polarity)}, measure.Channel.Polarity)
	sheet.each(quantity{checkNoise, "noise floor", "dBFS", table.NoiseDBFS}, measure.Channel.NoiseDBFS)
	for i, channel := range channels {
		sheet.rows[len(sheet.rows)-len(channels)+i].HumHz = channel.HumHz()
	}
	for _, hz := range table.THDHz {
		sheet.each(quantity{checkTHD, fmt.Sprintf(thdName, hz), "%", table.THDPercent}, func(c measure.Channel) float64 {
			return c.THDPercent(hz)
		})
	}
	if len(channels) > 1 || table.CrosstalkDB.IsSet() {
		sheet.each(quantity{checkCrosstalk, "crosstalk", "dB", table.CrosstalkDB}, measure.Channel.CrosstalkDB)
	}
	gains := sheet.each(quantity{checkGain, "gain", "dB", table.GainDB}, func(c measure.Channel) float64 {
		return c.GainDB(measure.ReferenceHz)
	})
	if len(channels) > 1 {
		sheet.rows = append(sheet.rows, quantity{checkBalance, "balance", "dB", table.BalanceDB}.measured(preset,
			0, slices.Max(gains)-slices.Min(gains)))
	}
	bands := table.Response
	if len(bands) == 0 {
		bands = []configs.MaskBand{audibleBand(take.SampleRate)}
	}
	for _, band := range bands {
		sheet.addResponse(band, gains)
	}
	sheet.each(quantity{checkLatency, "latency", "ms", table.LatencyMS}, measure.Channel.LatencyMS)
	return sheet, nil
}

// audibleBand has no limits.
func audibleBand(sampleRate int) configs.MaskBand {
	return configs.MaskBand{FromHz: 20, ToHz: min(20_000, math.Floor(measure.HighestHz(sampleRate)))}
}

// headroom measures a take of the probe, given the reading of a take of the stimulus. With no take, it is unmeasured.
func (l *limits) headroom(of reading, probe *stimulus.Probe, take audio.Buffer) (rows []records.Measurement) {
	for i, channel := range of.channels {
		levelDBFS, atLeast := math.NaN(), false
		if i < len(take.Channels) {
			levelDBFS, atLeast = channel.HeadroomDBFS(probe, take.Channels[i])
		}
		row := quantity{checkHeadroom, "headroom", "dBFS", l.of(of.preset).HeadroomDBFS}.measured(of.preset, i+1, levelDBFS)
		row.AtLeast = atLeast
		rows = append(rows, row)
	}
	return rows
}

// GoldenCheck returns a function that refuses a take if it breaks a limit. A unit that the station would fail
// must not become a golden unit, since the spread among golden units widens the panel's tolerances.
func GoldenCheck(plan *sweep.Plan) (func(preset int, take audio.Buffer) error, error) {
	l, err := newLimits(plan)
	return func(preset int, take audio.Buffer) error {
		read, err := l.read(preset, take)
		for _, row := range read.rows {
			// A take alone does not tell the unit's latency from the interface's.
			if row.Status == records.LimitBroken && row.Check != checkLatency {
				return fmt.Errorf("a unit that breaks line.limits cannot join the golden ones: %s", failureMessage(row))
			}
		}
		return err
	}, err
}

func polarityRange(polarity configs.Polarity) configs.Range {
	switch polarity {
	case configs.PolarityNormal:
		return configs.Range{Min: new(1.0)}
	case configs.PolarityInverted:
		return configs.Range{Max: new(-1.0)}
	}
	return configs.Range{}
}

// grades holds a result's grades against their limits.
func (l *limits) grades(result *records.Result) (rows []records.Measurement) {
	if result.Grades == nil && !l.graded.IsSet() {
		return nil
	}
	none := analysis.Number(math.NaN())
	grades := records.Grades{BlindHASQI: none, HASQI: none, PREQUEL: none}
	if result.Grades != nil {
		grades = *result.Grades
	}
	return []records.Measurement{
		quantity{"hasqi", "HASQI", "", l.graded.HASQI}.measured(result.Preset, 0, float64(grades.HASQI)),
		quantity{"blind_hasqi", "blind HASQI", "", l.graded.BlindHASQI}.measured(result.Preset,
			0, float64(grades.BlindHASQI)),
		quantity{"prequel", "PREQUEL", "", l.graded.PREQUEL}.measured(result.Preset, 0, float64(grades.PREQUEL)),
	}
}

// reading is the measurements of one take.
type reading struct {
	preset   int
	channels []measure.Channel
	rows     []records.Measurement
}

// each measures a quantity on each channel, and returns the values.
func (s *reading) each(q quantity, read func(measure.Channel) float64) (values []float64) {
	for i, channel := range s.channels {
		values = append(values, read(channel))
		s.rows = append(s.rows, q.measured(s.preset, i+1, values[i]))
	}
	return values
}

// addResponse measures each channel's lowest and highest point in a band, against its gain.
func (s *reading) addResponse(band configs.MaskBand, gains []float64) {
	const pointsPerOctave = 12
	steps := max(1, int(math.Ceil(pointsPerOctave*math.Log2(band.ToHz/band.FromHz))))
	hzAt := func(step int) float64 {
		return band.FromHz * math.Pow(band.ToHz/band.FromHz, float64(step)/float64(steps))
	}
	for i, channel := range s.channels {
		points := make([]float64, steps+1)
		for step := range points {
			points[step] = channel.GainDB(hzAt(step)) - gains[i]
		}
		add := func(which string, value float64, limit configs.Range) {
			row := quantity{checkResponse, fmt.Sprintf(responseName, which, band.FromHz,
				band.ToHz), "dB", limit}.measured(s.preset, i+1, value)
			if step := slices.Index(points, value); step >= 0 {
				row.Hz = math.Round(hzAt(step))
			}
			s.rows = append(s.rows, row)
		}
		add(lowest, slices.Min(points), configs.Range{Min: band.MinDB})
		add(highest, slices.Max(points), configs.Range{Max: band.MaxDB})
	}
}
