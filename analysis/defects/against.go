package defects

import (
	"io"
	"math"

	"github.com/quaalm/quaalm/analysis/defects/internal/timewarp"
	"github.com/quaalm/quaalm/audio"
)

// comparer looks for one kind of defect in a test recording that is aligned with its reference. It is shown each
// segment in turn, and is asked for its defects once, at the end.
type comparer interface {
	compare(segment *timewarp.Segment)
	defects(alignment timewarp.Result) []Defect
}

// comparers lists the kinds that need a reference, in the order of a report. Each is given the number of channels
// that both recordings have.
var comparers = []struct {
	kind  Kind
	start func(channels int) comparer
}{
	{Speed, fromAlignment(speedDefects)},
	{Wow, fromAlignment(wowDefects)},
	{Gap, fromAlignment(gapDefects)},
	{Crosstalk, newCrosstalkComparer},
	{Aliasing, newAliasingComparer},
	{PreEcho, newPreEchoComparer},
}

// alignmentComparer is a comparer that needs no samples.
type alignmentComparer func(timewarp.Result) []Defect

func (alignmentComparer) compare(*timewarp.Segment) {}

func (c alignmentComparer) defects(alignment timewarp.Result) []Defect { return c(alignment) }

func fromAlignment(defects alignmentComparer) func(int) comparer {
	return func(int) comparer { return defects }
}

// ReferenceKinds lists the kinds that are found against a reference.
func ReferenceKinds() []Kind {
	var kinds []Kind
	for _, entry := range comparers {
		kinds = append(kinds, entry.kind)
	}
	return kinds
}

// Comparison is what a reference shows about a test recording.
type Comparison struct {
	// SpeedPercent is positive for a test that plays fast. It is NaN if the two are not recordings of the same sound.
	SpeedPercent float64
	// Aligned is false where the waveforms do not match, as after heavy reverb. Only the speed is then judged.
	Aligned bool
	// Defects is never nil. Its times are the test's.
	Defects []Defect
}

// Stream is a recording that is read once, in blocks. Its samples must be finite.
type Stream struct {
	SampleRate, Channels int
	// Next returns the next block, which need be valid only until the next call, or io.EOF after the last.
	Next func() (audio.Buffer, error)
}

// Against compares a test with a recording of the same sound. They may differ in sample rate, level
// and length, and start up to about 20 s apart. It does not look for the defects that Inspect finds.
func Against(reference, test audio.Buffer, options Options) Comparison {
	comparison, _ := AgainstStreams(streamOf(reference), streamOf(test), options) // a buffer's stream cannot fail
	return comparison
}

func streamOf(recording audio.Buffer) Stream {
	position := 0
	return Stream{SampleRate: recording.SampleRate, Channels: len(recording.Channels), Next: func() (audio.Buffer, error) {
		from := position
		if position = min(position+recording.SampleRate, recording.Frames()); position == from {
			return audio.Buffer{}, io.EOF
		}
		return recording.Slice(from, position), nil
	}}
}

// AgainstStreams is Against in bounded memory. It may stop reading before a stream ends. Its errors are the streams'.
func AgainstStreams(reference, test Stream, options Options) (Comparison, error) {
	comparison := Comparison{SpeedPercent: math.NaN(), Defects: []Defect{}}
	channels := min(reference.Channels, test.Channels)
	if channels == 0 {
		return comparison, nil
	}
	var started []comparer
	for _, entry := range comparers {
		if options.wants(entry.kind) {
			started = append(started, entry.start(channels))
		}
	}
	alignment, err := timewarp.Align(timewarp.Stream(reference), timewarp.Stream(test), func(segment *timewarp.Segment) {
		for _, comparer := range started {
			comparer.compare(segment)
		}
	})
	if err != nil {
		return comparison, err
	}
	comparison.SpeedPercent, comparison.Aligned = 100*(alignment.Speed-1), len(alignment.Track.Runs) > 0
	for _, comparer := range started {
		comparison.Defects = append(comparison.Defects, comparer.defects(alignment)...)
	}
	return comparison, nil
}

// throughout gives a defect the span over which the recordings were aligned, and lists it.
func throughout(alignment timewarp.Result, defect Defect) []Defect {
	if runs := alignment.Track.Runs; len(runs) > 0 {
		last := runs[len(runs)-1]
		defect.StartSeconds, defect.EndSeconds = alignment.TestSeconds(runs[0][0]), alignment.TestSeconds(last[len(last)-1])
	}
	return []Defect{defect}
}

func squaredMagnitude(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
