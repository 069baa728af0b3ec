package sounddevice

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
)

// Samples cross the pipes in pieces, each of which counts as progress.
const pieceFrames = 1 << 18

// Open opens and starts the stream. It returns the time that sound spends in the driver's buffers,
// out and back in.
func (p *Process) Open(ctx context.Context, config Config) (roundTrip time.Duration, err error) {
	p.inputs = len(config.Inputs)
	var opened report
	err = p.watch(ctx, openingTime, func() error {
		if err := p.encoder.Encode(config); err != nil {
			return err
		}
		return p.receive(&opened)
	})
	return opened.RoundTrip, err
}

// Exchange plays lead frames of silence and then out, which has frames samples or none for each
// output. It returns each input's samples from the end of the lead on, and the xruns among them.
func (p *Process) Exchange(ctx context.Context, lead, frames int, out [][]float32) (in [][]float32, xruns int, err error) {
	header := blockHeader{Lead: lead, Frames: frames}
	var signals [][]float32
	signals, header.Plays = distinct(out)
	header.Signals = len(signals)
	err = p.watch(ctx, stallTime, func() error {
		if err := p.encoder.Encode(header); err != nil {
			return err
		}
		for _, samples := range signals {
			if err := p.transfer(samples, p.requests.Write); err != nil {
				return err
			}
		}
		in = audio.New(0, p.inputs, frames).Channels
		var err error
		xruns, err = p.receiveRecording(in)
		return err
	})
	return in, xruns, err
}

// distinct lists each slice once, since all units are sent the same ones, and gives blockHeader.Plays.
func distinct(out [][]float32) (signals [][]float32, plays []int) {
	plays = make([]int, len(out))
	for i, samples := range out {
		if len(samples) == 0 {
			continue
		}
		plays[i] = 1 + slices.IndexFunc(signals, func(known []float32) bool { return &known[0] == &samples[0] })
		if plays[i] == 0 {
			signals = append(signals, samples)
			plays[i] = len(signals)
		}
	}
	return signals, plays
}

func (p *Process) receiveRecording(in [][]float32) (xruns int, err error) {
	read := func(piece []byte) (int, error) { return io.ReadFull(p.reader, piece) }
	for received := 0; ; {
		var next report
		if err := p.receive(&next); err != nil {
			return 0, err
		}
		for _, samples := range in {
			if err := p.transfer(samples[received:][:next.Frames], read); err != nil {
				return 0, err
			}
		}
		if received += next.Frames; !next.Running {
			return next.Xruns, nil
		}
	}
}

func (p *Process) transfer(samples []float32, move func([]byte) (int, error)) error {
	for piece := range slices.Chunk(samples, pieceFrames) {
		if _, err := move(sampleBytes(piece)); err != nil {
			return err
		}
		p.progressed.Store(true)
	}
	return nil
}
