package rig

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/quaalm/quaalm/rig/internal/eventide"
)

// h8000 recalls by bank select and Program Change, and reads names back over SysEx.
type h8000 struct {
	options      Options
	layout       layout
	talk         conversation
	replyTimeout time.Duration
	silent       bool // it did not answer the first request, and is not asked again

	last recall
	// firstSeen holds the bank in which each name was first seen at each program number.
	firstSeen map[namedSlot]int
}

// recall is what is known of the latest recall.
type recall struct {
	preset        int
	sent          bool
	nameBefore    string
	confirmedName string // what the preset is called, once it is known to have loaded
}

type namedSlot struct {
	number int
	name   string
}

// newH8000Unit drives an H8000 by its load menu or by Program Change, as the options say.
func newH8000Unit(link Link, options Options) Unit {
	if options.Recall == RecallMenu {
		return &menuUnit{h8000: newH8000(link, options)}
	}
	return newH8000(link, options)
}

func newH8000(link Link, options Options) *h8000 {
	layout, _ := options.layout() // New has checked it
	return &h8000{
		options: options, layout: layout,
		talk:         conversation{link: link, id: byte(options.SysExID)},
		replyTimeout: cmp.Or(options.ReplyTimeout, defaultReplyTimeout),
		firstSeen:    map[namedSlot]int{},
	}
}

func (u *h8000) Recall(ctx context.Context, preset int) error {
	next := u.beginRecall(preset)
	message, err := u.options.recallBytes(preset)
	if err != nil {
		return err
	}
	return exclusively(ctx, u.talk.link, func() error {
		if next.nameBefore, err = u.runningName(ctx); err != nil {
			return err
		}
		if err := send(ctx, u.talk.link, message); err != nil {
			return err
		}
		u.last = next
		return nil
	})
}

// beginRecall forgets the last recall, so that one that fails confirms nothing, and returns what
// to remember once this one is sent.
func (u *h8000) beginRecall(preset int) recall {
	next := recall{preset: preset, sent: true}
	if u.last.preset == preset {
		next.confirmedName = u.last.confirmedName
	}
	u.last = recall{}
	return next
}

// isConfirmedBy reports whether the running name shows that the recall loaded: it has changed, or the
// same preset was already known to be running.
func (r recall) isConfirmedBy(name string) bool {
	if !r.sent || name == "" {
		return false
	}
	if r.confirmedName != "" {
		return name == r.confirmedName
	}
	return r.nameBefore != "" && name != r.nameBefore
}

func (u *h8000) Loaded(ctx context.Context) (Loaded, error) {
	name, err := u.readName(ctx)
	if err != nil || !u.last.isConfirmedBy(name) {
		return Loaded{Name: name}, err
	}
	// One name at one program number in two banks is what an ignored bank select looks like.
	program, _ := u.options.program(u.last.preset) // it has been sent
	slot := namedSlot{program.Number, name}
	if bank, seen := u.firstSeen[slot]; seen && bank != program.Bank {
		return Loaded{Name: name}, nil
	}
	u.firstSeen[slot], u.last.confirmedName = program.Bank, name
	return Loaded{Name: name, Confirmed: true}, nil
}

func (u *h8000) readName(ctx context.Context) (name string, err error) {
	err = exclusively(ctx, u.talk.link, func() error {
		name, err = u.runningName(ctx)
		return err
	})
	return name, err
}

// runningName returns the name of the machine's program, or "" where it cannot be had.
func (u *h8000) runningName(ctx context.Context) (string, error) {
	objects, err := u.readBack(ctx, u.layout.running)
	if err != nil {
		return "", err
	}
	if len(objects) > 0 && objects[0].Type == eventide.TypeMenu {
		return plainText(objects[0].Label), nil
	}
	// The key is not the Orville's. The root's first two children are the running programs.
	child := 1
	if u.options.machineB() {
		child = 2
	}
	objects, err = u.readBack(ctx, eventide.KeyRoot)
	if len(objects) <= child || objects[child].Type != eventide.TypeMenu {
		return "", err
	}
	return plainText(objects[child].Label), nil
}

// readBack returns an object and its children, or none from a unit that will not say.
func (u *h8000) readBack(ctx context.Context, key eventide.Key) ([]eventide.Object, error) {
	if !u.options.ReadBack || u.silent && !u.talk.answered {
		return nil, nil
	}
	if shared, ok := u.talk.link.(*portLink); ok && shared.hasSysExConflict(u.options) {
		return nil, nil
	}
	objects, err := u.talk.object(ctx, key, u.replyTimeout)
	switch {
	case errors.Is(err, errSilent) && !u.talk.answered:
		u.silent = true
		return nil, nil
	case errors.Is(err, errRefused):
		return nil, nil
	}
	return objects, err
}

// Identify gives the model and firmware. No request for a serial number or a hardware revision is known.
func (u *h8000) Identify(ctx context.Context) (Identity, error) {
	var identity Identity
	err := exclusively(ctx, u.talk.link, func() error {
		root, err := u.readBack(ctx, eventide.KeyRoot)
		if len(root) == 0 {
			return err
		}
		identity.Model = strings.TrimSuffix(plainText(root[0].Label), " ROOT OBJECT")
		err = u.talk.askOnce(ctx, request{
			code: eventide.CodeVersion, replyCode: eventide.CodeVersionReply, silence: u.replyTimeout,
			accept: func(payload []byte) (bool, error) {
				identity.Firmware = plainText(string(payload))
				return true, nil
			},
		})
		if errors.Is(err, errSilent) || errors.Is(err, errRefused) { // the request is only inferred
			return nil
		}
		return err
	})
	return identity, err
}
