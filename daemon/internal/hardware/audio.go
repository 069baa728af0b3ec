package hardware

import (
	"context"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
)

// recorder is what a rig needs of a [capture.Recorder].
type recorder interface {
	Record(context.Context, capture.Request) (capture.Take, error)
	ProveWiring(ctx context.Context, levelDBFS float64) (capture.Wiring, error)
	SameStream(unitA, unitB string) bool
	Elapsed() time.Duration
	Close() error
}

// noAudio is the recorder of a rig whose units are all software. It opens no device, and only counts the time of sound.
type noAudio struct{ elapsed time.Duration }

func (n *noAudio) Record(ctx context.Context, request capture.Request) (capture.Take, error) {
	n.elapsed += request.Pause + request.Stimulus.Duration()
	return capture.Take{Audio: map[string]audio.Buffer{}, Clipped: map[string][]int{}}, ctx.Err()
}

func (*noAudio) ProveWiring(ctx context.Context, _ float64) (capture.Wiring, error) {
	return capture.Wiring{}, ctx.Err()
}

func (*noAudio) SameStream(_, _ string) bool { return false }
func (n *noAudio) Elapsed() time.Duration    { return n.elapsed }
func (*noAudio) Close() error                { return nil }
