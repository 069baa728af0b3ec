package rig

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"
)

// step is bytes that a unit must be sent, and the pieces of its answer.
type step struct {
	want   string
	pieces []string
}

// scriptedLink fails its test on any byte that is not next in its script, and on steps left over.
type scriptedLink struct {
	t       *testing.T
	steps   []step
	pending []string
	pause   time.Duration // before each piece
}

func scripted(t *testing.T, options Options, steps ...step) (Unit, *scriptedLink) {
	t.Helper()
	link := &scriptedLink{t: t, steps: steps}
	t.Cleanup(func() {
		if len(link.steps) > 0 {
			t.Errorf("never sent: %q", link.steps[0].want)
		}
	})
	unit, err := New(link, options)
	if err != nil {
		t.Fatal(err)
	}
	return unit, link
}

func (l *scriptedLink) Send(_ context.Context, data []byte) error {
	if len(l.steps) == 0 || l.steps[0].want != string(data) {
		l.t.Fatalf("unexpected bytes %q; the script has %q", data, l.steps[:min(1, len(l.steps))])
	}
	l.pending, l.steps = append(l.pending, l.steps[0].pieces...), l.steps[1:]
	return nil
}

func (l *scriptedLink) Receive(ctx context.Context) ([]byte, error) {
	var next <-chan time.Time
	if len(l.pending) > 0 {
		next = time.After(l.pause)
	}
	select {
	case <-next:
		piece := l.pending[0]
		l.pending = l.pending[1:]
		return []byte(piece), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (l *scriptedLink) Close() error { return errors.New("closing is the caller's job") }

// The frames are spelled out here, so that the tests do not lean on the package that makes them.
func toUnit(code, text string) string   { return "\xF0\x1C\x70\x00" + code + text + "\xF7" }
func fromUnit(code, text string) string { return "\xF0\x1C\x70\x01" + code + text + "\xF7" }

func objectReply(lines ...string) string {
	return fromUnit("\x32", strings.Join(lines, " \r\n ")+" \r\n \x00")
}

func read(key string, pieces ...string) step { return step{toUnit("\x31", key), pieces} }

func write(text, echo string) step {
	return step{toUnit("\x2D", text), []string{fromUnit("\x2E", echo+" ")}}
}

func runningReply(name string) string {
	return objectReply("COL 0 401000b 401000b '" + name + "' tag 0")
}

func running(name string) step { return read("401000b", runningReply(name)) }

func optionsFor(model Model, changes ...func(*Options)) Options {
	options := DefaultOptions()
	options.Model = model
	for _, change := range changes {
		change(&options)
	}
	return options
}

func byMenu(o *Options)     { o.Recall = RecallMenu }
func onMachineB(o *Options) { o.Machine = "B" }
func noReadBack(o *Options) { o.ReadBack = false }

func onChannel(channel int) func(*Options)   { return func(o *Options) { o.MIDIChannel = channel } }
func withMessage(text string) func(*Options) { return func(o *Options) { o.Message = text } }
func withMap(m ProgramMap) func(*Options)    { return func(o *Options) { o.ProgramMap = m } }

func mustRecall(t *testing.T, unit Unit, preset int, want Loaded) {
	t.Helper()
	must(t, unit.Recall(t.Context(), preset))
	if got, err := unit.Loaded(t.Context()); got != want || err != nil {
		t.Fatalf("preset %d: loaded %+v, want %+v: %v", preset, got, want, err)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}
