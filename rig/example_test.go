package rig_test

import (
	"context"
	"fmt"
	"log"

	"github.com/quaalm/quaalm/rig"
)

// printingLink is a [rig.Link] that prints what it is sent, and never answers.
type printingLink struct{}

func (printingLink) Send(_ context.Context, data []byte) error {
	_, err := fmt.Printf("% X\n", data)
	return err
}

func (printingLink) Receive(ctx context.Context) ([]byte, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

func (printingLink) Close() error { return nil }

// This example shows the MIDI bytes that recall a preset. For a real unit, get the link from
// [rig.OpenLink].
func ExampleNew() {
	options := rig.DefaultOptions()
	options.Model, options.MIDIChannel = rig.ModelH9000, 2
	options.ProgramMap = rig.ProgramMap{3524: {Bank: 1, Number: 24}}
	unit, err := rig.New(printingLink{}, options)
	if err != nil {
		log.Fatal(err)
	}
	if err := unit.Recall(context.Background(), 3524); err != nil {
		log.Fatal(err)
	}
	// Output:
	// B1 00 01 C1 18
}

// This example needs an H8000 on a serial port.
func ExampleOpenLink() {
	ctx := context.Background()
	link, err := rig.OpenLink(ctx, rig.Port{Serial: "/dev/ttyUSB0", Baud: 38_400})
	if err != nil {
		log.Fatal(err)
	}
	defer link.Close()

	options := rig.DefaultOptions()
	options.Model = rig.ModelH8000
	unit, err := rig.New(link, options)
	if err != nil {
		log.Fatal(err)
	}
	if err := unit.Recall(ctx, 3524); err != nil {
		log.Fatal(err)
	}
}
