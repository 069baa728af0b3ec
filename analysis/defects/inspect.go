package defects

import (
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/audio"
)

// detector looks for one kind of defect. It subscribes to a recording when it is made, and is
// asked once, after the last sample.
type detector interface {
	defects(whole *scan.Recording) []Defect
}

// detectors lists the kinds that need no reference, in the order of a report.
var detectors = []struct {
	kind  Kind
	start func(*scan.Recording, Options) []detector
}{
	{Silence, eachChannel(newSilenceDetector)},
	{Dropout, eachChannel(newDropoutDetector)},
	{Click, eachChannel(newClickDetector)},
	{NoiseBurst, eachChannel(newBurstDetector)},
	{Clipping, eachChannel(newClippingDetector)},
	{Hum, eachChannel(newHumDetector)},
	{DCOffset, eachChannel(newOffsetDetector)},
	{Hiss, eachChannel(newHissDetector)},
	{Rumble, eachChannel(newRumbleDetector)},
	{Polarity, eachPair(newPolarityDetector)},
	{FalseStereo, eachPair(newFalseStereoDetector)},
	{BandLimit, eachChannel(newBandLimitDetector)},
	{OverCompression, eachChannel(newCompressionDetector)},
	{MissingRIAA, startRIAADetector},
}

func eachChannel(start func(*scan.Channel) detector) func(*scan.Recording, Options) []detector {
	return func(recording *scan.Recording, _ Options) []detector {
		var started []detector
		for _, channel := range recording.Channels {
			started = append(started, start(channel))
		}
		return started
	}
}

// eachPair takes channels 1 and 2, 3 and 4, and so on, as stereo pairs.
func eachPair(start func(*scan.Pair) detector) func(*scan.Recording, Options) []detector {
	return func(recording *scan.Recording, _ Options) []detector {
		var started []detector
		for _, pair := range recording.Pairs() {
			started = append(started, start(pair))
		}
		return started
	}
}

// Options chooses what to look for. The zero value looks for everything.
type Options struct {
	// Kinds, unless empty, are the only kinds looked for. The others cost no time.
	Kinds []Kind
	// RIAA, unless it is the zero value, replaces the shipped model.
	RIAA RIAAModel
}

func (o Options) wants(kind Kind) bool { return len(o.Kinds) == 0 || slices.Contains(o.Kinds, kind) }

// Kinds lists the kinds that are found with no reference.
func Kinds() []Kind {
	var kinds []Kind
	for _, entry := range detectors {
		kinds = append(kinds, entry.kind)
	}
	return kinds
}

// Inspect returns the defects of a recording that show with no reference, grouped by kind. The
// sample rate must be within the limits of package audio. The list is never nil.
func Inspect(recording audio.Buffer, options Options) []Defect {
	inspector := NewInspector(recording.SampleRate, len(recording.Channels), options)
	inspector.Write(recording)
	return inspector.Finish()
}

// Inspector is Inspect for a recording that arrives in blocks. Their lengths do not change the
// result, and it keeps a few megabytes for each hour of a channel.
type Inspector struct {
	recording *scan.Recording
	detectors []detector
}

// NewInspector prepares for a recording of the given shape.
func NewInspector(sampleRate, channels int, options Options) *Inspector {
	inspector := &Inspector{recording: scan.NewRecording(sampleRate, channels)}
	for _, entry := range detectors {
		if options.wants(entry.kind) {
			inspector.detectors = append(inspector.detectors, entry.start(inspector.recording, options)...)
		}
	}
	return inspector
}

// Write takes the next frames, and neither changes nor keeps them.
func (i *Inspector) Write(block audio.Buffer) { i.recording.Write(block) }

// Finish returns the defects. Call it once, after the last Write.
func (i *Inspector) Finish() []Defect {
	i.recording.Finish()
	found := []Defect{}
	for _, detector := range i.detectors {
		found = append(found, detector.defects(i.recording)...)
	}
	return found
}

// lasting gives a defect the span of the whole recording, and lists it.
func lasting(whole *scan.Recording, defect Defect) []Defect {
	defect.EndSeconds = whole.Seconds()
	return []Defect{defect}
}
