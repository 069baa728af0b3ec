package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/quaalm/quaalm/rig/internal/eventide"
	"github.com/quaalm/quaalm/rig/internal/midistream"
)

var (
	errSilent  = errors.New("no answer")
	errGarbled = errors.New("a damaged answer")
	errRefused = errors.New("the unit refused")
)

// longestReply bounds a reply that trickles in for ever. At 2,400 baud the bank list takes 96 s.
const longestReply = 3 * time.Minute

// conversation exchanges SysEx frames with one Eventide unit, one request at a time.
type conversation struct {
	link     Link
	id       byte // requests go to this id
	replyID  byte // replies come from this one; AnyUnit until the first has
	answered bool
}

// request is a frame to send, and how to know its reply.
type request struct {
	code, replyCode eventide.Code
	payload         []byte
	// silence is how long the unit may send nothing of the reply before the request is given up.
	silence time.Duration
	// accept reads a frame with replyCode, and says whether it answers this request.
	accept func(payload []byte) (bool, error)
}

// ask makes a request that is safe to repeat. It is repeated once if a unit that is known to
// answer does not, since a MIDI cable may lose a frame.
func (c *conversation) ask(ctx context.Context, r request) error {
	err := c.askOnce(ctx, r)
	if c.answered && (errors.Is(err, errSilent) || errors.Is(err, errGarbled)) {
		err = c.askOnce(ctx, r)
	}
	if c.answered && errors.Is(err, errSilent) {
		return fmt.Errorf("%w: check its power and cable: %w", ErrStoppedAnswering, err)
	}
	return err
}

func (c *conversation) askOnce(ctx context.Context, r request) error {
	c.discardStale(ctx)
	if err := send(ctx, c.link, eventide.Frame{ID: c.id, Code: r.code, Payload: r.payload}.Bytes()); err != nil {
		return err
	}
	var parser midistream.Parser
	start := time.Now()
	deadline := start.Add(r.silence)
	for time.Since(start) < longestReply {
		late := time.Now().After(deadline)
		piece, err := c.receive(ctx, deadline)
		if errors.Is(err, errSilent) {
			break
		} else if err != nil {
			return err
		}
		gathered := len(parser.Partial())
		for _, message := range parser.Feed(piece) {
			if done, err := c.matchReply(message, r); done {
				return err
			}
		}
		if parser.Oversized > 0 {
			return fmt.Errorf("%w: a SysEx frame passed the limit of 1 MiB", errGarbled)
		}
		// Only the reply's own bytes extend the deadline, because MIDI clock and other frames may never stop.
		header, ok := eventide.ParseHeader(parser.Partial())
		if ok && c.isFromUnit(header) && header.Code == r.replyCode && len(parser.Partial()) != gathered {
			deadline = time.Now().Add(r.silence)
		} else if late {
			break
		}
	}
	return fmt.Errorf("%w within %v", errSilent, r.silence)
}

func (c *conversation) isFromUnit(frame eventide.Frame) bool {
	id := cmp.Or(c.id, c.replyID)
	return id == eventide.AnyUnit || frame.ID == id
}

// matchReply reports whether a message ends the request, and how.
func (c *conversation) matchReply(message []byte, r request) (done bool, err error) {
	frame, notOurs := eventide.ParseFrame(message)
	switch {
	case notOurs != nil || !c.isFromUnit(frame):
	case frame.Code == eventide.CodeError:
		done, err = true, fmt.Errorf("%w: %q", errRefused, plainText(string(frame.Payload)))
	case frame.Code == r.replyCode:
		if done, err = r.accept(frame.Payload); err != nil {
			done, err = true, fmt.Errorf("%w: %w", errGarbled, err)
		}
	}
	if done {
		c.answered, c.replyID = true, frame.ID
	}
	return done, err
}

// receive returns the link's next bytes, or errSilent at the deadline.
func (c *conversation) receive(ctx context.Context, deadline time.Time) ([]byte, error) {
	bounded, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	piece, err := c.link.Receive(bounded)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && bounded.Err() != nil:
		return nil, errSilent
	}
	return piece, err
}

// discardStale drops what came before a request, so that a late reply is not taken for a new one.
func (c *conversation) discardStale(ctx context.Context) {
	for start := time.Now(); time.Since(start) < 100*time.Millisecond; {
		if _, err := c.receive(ctx, time.Now().Add(time.Millisecond)); err != nil {
			return
		}
	}
}

// object returns the object at key, then its children.
func (c *conversation) object(ctx context.Context, key eventide.Key, silence time.Duration) ([]eventide.Object, error) {
	var objects []eventide.Object
	err := c.ask(ctx, request{
		code: eventide.CodeObject, replyCode: eventide.CodeObjectReply,
		payload: eventide.Value{Key: key}.Request(), silence: silence,
		accept: func(payload []byte) (ok bool, err error) {
			objects, err = eventide.ParseObjects(payload)
			return err == nil && objects[0].Key == key, err
		},
	})
	if err != nil {
		return nil, fmt.Errorf("reading object %v: %w", key, err)
	}
	return objects, nil
}

// writeRequest returns the request that writes a number to key, and leaves the unit's echo in echo.
func writeRequest(key eventide.Key, number int, silence time.Duration, echo *eventide.Value) request {
	return request{
		code: eventide.CodeValue, replyCode: eventide.CodeValueReply,
		payload: eventide.Value{Key: key, Fields: []string{fmt.Sprint(number)}}.Request(), silence: silence,
		accept: func(payload []byte) (ok bool, err error) {
			*echo, err = eventide.ParseValue(payload)
			return err == nil && echo.Key == key, err
		},
	}
}

// plainText makes a unit's text fit for one line of a report.
func plainText(text string) string {
	text = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || unicode.IsControl(r) }), " ")
	return text[:min(len(text), 200)]
}
