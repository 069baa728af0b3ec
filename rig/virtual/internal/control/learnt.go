package control

import (
	"context"

	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual/internal/library"
)

// learnt is a generic unit with a message of its own. That message is all that is known of the
// device, so it learns each preset's bytes from a driver, as a pedal learns from a controller.
type learnt struct {
	machine Machine
	presets map[string]int
	// recent is the last bytes heard, as many as a recall has.
	recent []byte
}

func learnMessages(options rig.Options, machine Machine) (*learnt, error) {
	var lesson tap
	driver, err := rig.New(&lesson, options)
	if err != nil {
		return nil, err
	}
	l := &learnt{machine: machine, presets: map[string]int{}}
	for _, preset := range library.All() {
		lesson.sent = nil
		// A preset that the message cannot name stays out of reach.
		if driver.Recall(context.Background(), preset.Number) == nil {
			l.presets[string(lesson.sent)] = preset.Number
			l.recent = make([]byte, len(lesson.sent))
		}
	}
	return l, nil
}

func (l *learnt) hear(message []byte) []byte {
	l.recent = append(l.recent, message...)[len(message):]
	if preset, found := l.presets[string(l.recent)]; found {
		clear(l.recent)
		l.machine.Recall(preset)
	}
	return nil
}

// tap is a link that keeps what it is sent. A generic unit's driver does nothing but send.
type tap struct {
	rig.Link
	sent []byte
}

func (t *tap) Send(_ context.Context, data []byte) error {
	t.sent = append(t.sent, data...)
	return nil
}
