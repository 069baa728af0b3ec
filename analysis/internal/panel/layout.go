package panel

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	lowestHz, highestHz = 35, 20_000
	bandERBs            = 1.45
	// Single bins between these are followed through time, to hear a comb or a notch move.
	fineLowHz, fineHighHz, fineBinCount = 250, 12_000, 60
	ticksInHop                          = 8
)

// regionEdgesHz groups the bands into broad regions.
var regionEdgesHz = []float64{0, 250, 700, 2000, 5500, math.Inf(1)}

// span is a half-open range of bins, bands or frames.
type span struct{ from, to int }

func (s span) length() int { return s.to - s.from }

// Layout is how every take of one comparison is measured. It is safe for concurrent use.
type Layout struct {
	Tolerances
	sampleRate, channels int
	// An analysis frame is two hops long. Both hop and tick are in samples.
	hop, tick int
	// onset is where the sound starts on the timeline, in samples.
	onset int
	// bands are in bins, and regions in bands.
	bands, regions []span
	fineBins       []int
	// pairs are the channels whose correlation is measured.
	pairs [][2]int
	// floor is the power under which a band is unheard.
	floor float32
	// played is the stimulus's power in each hop of the timeline, and nil when that is unknown.
	played []float32
	timer  timer
}

// NewLayout suits the measurements to the first take, whose sound starts at frame onset. Played is
// the power of the stimulus in each hop of that take, or nil.
func NewLayout(first audio.Buffer, onset int, played []float32, tolerances Tolerances) *Layout {
	l := &Layout{Tolerances: tolerances, sampleRate: first.SampleRate, channels: len(first.Channels), onset: onset, played: played}
	l.hop = dsp.FrameSize(l.sampleRate) / 2
	l.tick = l.hop / ticksInHop
	topHz := min(highestHz, 0.45*float64(l.sampleRate))
	l.layBands(topHz)
	for i := range fineBinCount {
		hz := fineLowHz * math.Pow(min(fineHighHz, 0.8*topHz)/fineLowHz, float64(i)/(fineBinCount-1))
		l.fineBins = append(l.fineBins, l.bin(hz))
	}
	l.fineBins = slices.Compact(l.fineBins)
	for c := 1; c < l.channels; c++ {
		l.pairs = append(l.pairs, [2]int{c - 1, c})
	}
	// A quiet rig would be turned up to listen, so the floor follows it down.
	const underLoud, lowest = 1e-5, 1e-13
	loud := LoudLevel(HopPowers(first))
	l.floor = float32(max(min(dsp.DBToPower(l.FloorDBFS), underLoud*float64(loud)), lowest))
	l.timer = l.newTimer(first, loud)
	return l
}

// layBands spaces the bands evenly on Glasberg and Moore's scale of equivalent rectangular bandwidths.
func (l *Layout) layBands(topHz float64) {
	erbs := func(hz float64) float64 { return 21.4 * math.Log10(1+0.00437*hz) }
	low, high := erbs(lowestHz), erbs(topHz)
	count := math.Round((high - low) / bandERBs)
	from := max(l.bin(lowestHz), 2) // The window spreads DC into bin 1.
	for band := 1.0; band <= count; band++ {
		to := max(l.bin((math.Pow(10, (low+(high-low)*band/count)/21.4)-1)/0.00437), from+2)
		l.bands = append(l.bands, span{from, to})
		from = to
	}
	first := 0
	for _, edge := range regionEdgesHz[1:] {
		end := first
		for end < len(l.bands) && l.hertz(l.bands[end].from) < edge {
			end++
		}
		if end > first {
			l.regions = append(l.regions, span{first, end})
		}
		first = end
	}
}

// fineRegion is the fine bins, as indices into fineBins, that stand for some bands.
type fineRegion struct{ bands, bins span }

// fineRegions follows the regions, joining one that has too few fine bins to the next.
func (l *Layout) fineRegions() []fineRegion {
	const fewestBins = 4
	var regions []fineRegion
	var next fineRegion
	for _, bands := range l.regions {
		next.bands.to = bands.to
		for next.bins.to < len(l.fineBins) && l.fineBins[next.bins.to] < l.bands[bands.to-1].to {
			next.bins.to++
		}
		if next.bins.length() >= fewestBins {
			regions = append(regions, next)
			next.bands.from, next.bins.from = next.bands.to, next.bins.to
		}
	}
	return regions
}

func (l *Layout) binHz() float64     { return float64(l.sampleRate) / float64(2*l.hop) }
func (l *Layout) bin(hz float64) int { return int(math.Round(hz / l.binHz())) }

// hertz is the lower edge of a bin.
func (l *Layout) hertz(bin int) float64 { return (float64(bin) - 0.5) * l.binHz() }

// edgesHz gives the extent of some bands.
func (l *Layout) edgesHz(bands span) (low, high float64) {
	return math.Round(l.hertz(l.bands[bands.from].from)), math.Round(l.hertz(l.bands[bands.to-1].to))
}

// frameRate is in analysis frames a second.
func (l *Layout) frameRate() float64 { return float64(l.sampleRate) / float64(l.hop) }

func (l *Layout) framesIn(seconds float64) int { return max(1, int(math.Round(seconds*l.frameRate()))) }

// seconds gives the time that some analysis frames cover.
func (l *Layout) seconds(frames span) (start, end float64) {
	return float64(frames.from) / l.frameRate(), float64(frames.to+1) / l.frameRate()
}

// HopPowers is the mean square of all channels in each hop, with no DC.
func HopPowers(buffer audio.Buffer) []float32 {
	hop := dsp.FrameSize(buffer.SampleRate) / 2
	power, ones := make([]float32, buffer.Frames()/hop), slices.Repeat([]float32{1}, hop)
	for _, channel := range buffer.Channels {
		for i := range power {
			part := channel[i*hop:][:hop]
			sum := dsp.Dot(part, ones)
			power[i] += max(dsp.Dot(part, part)-sum*sum/float32(hop), 0) / float32(hop*len(buffer.Channels))
		}
	}
	return power
}

// LoudLevel is the level that the loudest fiftieth of a series reaches, which a click does not move.
func LoudLevel(powers []float32) float32 { return dsp.Quantile(powers, 0.98) }
