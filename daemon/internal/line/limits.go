package line

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/internal/measure"
)

// limits is a config's limits, ready for the takes of one plan.
type limits struct {
	// pass and meter are nil where no preset passes the signal through.
	pass   *configs.Limits
	meter  *measure.Meter
	graded configs.GradeLimits
}

// newLimits refuses a limit that could never be measured, since that would pass no unit.
func newLimits(plan *sweep.Plan) (*limits, error) {
	l := &limits{pass: plan.Config.Line.Limits, graded: plan.Config.Line.Grades}
	if l.graded.IsSet() && plan.Stimulus.File == "" {
		return nil, errors.New("line.grades: noise and a chirp have no grades: name music or speech with stimulus.file")
	}
	if l.pass == nil {
		return l, nil
	}
	var err error
	if l.meter, err = measure.New(plan.Signal); err != nil {
		return nil, fmt.Errorf("line.limits: %w: change [stimulus], and record the baseline anew", err)
	}
	unit := plan.Config.Units[plan.Sweep.Test[0]]
	switch {
	case !slices.Contains(plan.Sweep.Presets.Numbers, *l.pass.Preset):
		return nil, fmt.Errorf("line.limits.preset: %d is not tested: add it to sweep.presets", *l.pass.Preset)
	case l.pass.CrosstalkDB.IsSet() && len(unit.Send) < 2:
		return nil, errors.New("line.limits.crosstalk_db: the unit is sent one channel: leave the key out")
	case l.pass.BalanceDB.IsSet() && len(unit.Receive) < 2:
		return nil, errors.New("line.limits.balance_db: the unit has one channel: leave the key out")
	}
	for _, hz := range l.pass.THDHz {
		if err := l.meter.CheckTHD(hz); err != nil {
			return nil, fmt.Errorf("line.limits.thd_hz: %w", err)
		}
	}
	for i, band := range l.pass.Response {
		if highest := measure.HighestHz(plan.Signal.SampleRate); band.FromHz < measure.LowestHz || band.ToHz > highest {
			return nil, fmt.Errorf("line.limits.response[%d]: at this sample rate, keep the band within %d to %.0f Hz", i+1, measure.LowestHz, math.Floor(highest))
		}
	}
	return l, nil
}

// read measures a take, if it is of the pass-through. Every take gives the same list, in which a
// fault comes before those that it can mimic: noise reads as THD too, and THD as crosstalk.
func (l *limits) read(preset int, take audio.Buffer) ([]store.Measurement, error) {
	if l.pass == nil || preset != *l.pass.Preset {
		return nil, nil
	}
	channels, err := l.meter.Channels(take)
	if err != nil {
		return nil, err
	}
	sheet := sheet{preset: preset, channels: channels}
	sheet.each(quantity{"polarity", "polarity", "", polarityRange(l.pass.Polarity)}, measure.Channel.Polarity)
	sheet.each(quantity{"noise", "noise floor", "dBFS", l.pass.NoiseDBFS}, measure.Channel.NoiseDBFS)
	for _, hz := range l.pass.THDHz {
		sheet.each(quantity{"thd", fmt.Sprintf("THD at %g Hz", hz), "%", l.pass.THDPercent}, func(c measure.Channel) float64 { return c.THDPercent(hz) })
	}
	if len(channels) > 1 || l.pass.CrosstalkDB.IsSet() {
		sheet.each(quantity{"crosstalk", "crosstalk", "dB", l.pass.CrosstalkDB}, measure.Channel.CrosstalkDB)
	}
	gains := sheet.each(quantity{"gain", "gain", "dB", l.pass.GainDB}, func(c measure.Channel) float64 { return c.GainDB(measure.ReferenceHz) })
	if len(channels) > 1 {
		sheet.rows = append(sheet.rows, quantity{"balance", "balance", "dB", l.pass.BalanceDB}.measured(preset, 0, slices.Max(gains)-slices.Min(gains)))
	}
	for _, band := range l.pass.Response {
		sheet.addResponse(band, gains)
	}
	sheet.each(quantity{checkLatency, "latency", "ms", l.pass.LatencyMS}, measure.Channel.LatencyMS)
	return sheet.rows, nil
}

// GoldenCheck returns what refuses a take that breaks a limit. A unit that the station would fail
// must not join the golden ones, since their spread widens the panel's tolerances.
func GoldenCheck(plan *sweep.Plan) (func(preset int, take audio.Buffer) error, error) {
	l, err := newLimits(plan)
	return func(preset int, take audio.Buffer) error {
		rows, err := l.read(preset, take)
		for _, row := range rows {
			// A take alone does not tell the unit's latency from the interface's.
			if row.Status == store.LimitBroken && row.Check != checkLatency {
				return fmt.Errorf("a unit that breaks line.limits cannot join the golden ones: %s", complaint(row))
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
func (l *limits) grades(result *store.Result) (rows []store.Measurement) {
	if result.Grades == nil && !l.graded.IsSet() {
		return nil
	}
	none := analysis.Number(math.NaN())
	grades := store.Grades{BlindHASQI: none, HASQI: none, PREQUEL: none}
	if result.Grades != nil {
		grades = *result.Grades
	}
	return []store.Measurement{
		quantity{"hasqi", "HASQI", "", l.graded.HASQI}.measured(result.Preset, 0, float64(grades.HASQI)),
		quantity{"blind_hasqi", "blind HASQI", "", l.graded.BlindHASQI}.measured(result.Preset, 0, float64(grades.BlindHASQI)),
		quantity{"prequel", "PREQUEL", "", l.graded.PREQUEL}.measured(result.Preset, 0, float64(grades.PREQUEL)),
	}
}

// sheet gathers the measurements of one take.
type sheet struct {
	preset   int
	channels []measure.Channel
	rows     []store.Measurement
}

// each measures a quantity on each channel, and returns the values.
func (s *sheet) each(q quantity, read func(measure.Channel) float64) (values []float64) {
	for i, channel := range s.channels {
		values = append(values, read(channel))
		s.rows = append(s.rows, q.measured(s.preset, i+1, values[i]))
	}
	return values
}

// addResponse measures each channel's lowest and highest point in a band, against its gain.
func (s *sheet) addResponse(band configs.MaskBand, gains []float64) {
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
			row := quantity{"response", fmt.Sprintf("%s response in %g-%g Hz", which, band.FromHz, band.ToHz), "dB", limit}.measured(s.preset, i+1, value)
			if step := slices.Index(points, value); step >= 0 {
				row.Hz = math.Round(hzAt(step))
			}
			s.rows = append(s.rows, row)
		}
		add("lowest", slices.Min(points), configs.Range{Min: band.MinDB})
		add("highest", slices.Max(points), configs.Range{Max: band.MaxDB})
	}
}
