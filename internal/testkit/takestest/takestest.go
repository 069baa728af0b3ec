// Package takestest records small folders of takes for tests.
package takestest

import (
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/stimulus"
)

// Unit passes the stimulus through with a gain and a little noise.
type Unit struct {
	SampleRate, Channels int
	Gain                 float64
	// MaxLeadIn bounds a random wait before the sound of each take, as when takes are cut by hand.
	MaxLeadIn time.Duration
}

// Plain is a stereo unit at unity gain.
func Plain() Unit { return Unit{SampleRate: 16000, Channels: 2, Gain: 1} }

// Record writes "take 1.wav" and so on, with a stimulus of 1 s a part. The folder's name seeds the noise.
func (u Unit) Record(folder string, takes int) error {
	const noiseRMS = 1e-5
	options := stimulus.Default()
	options.Noise, options.Silence, options.Chirp = time.Second, time.Second, time.Second
	played, err := stimulus.Generate(options, u.SampleRate, u.Channels)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(uint64(crc32.ChecksumIEEE([]byte(filepath.Base(folder)))), 0))
	for number := 1; number <= takes; number++ {
		leadIn := random.IntN(1 + audio.FramesIn(u.MaxLeadIn, u.SampleRate))
		take := audio.New(u.SampleRate, u.Channels, leadIn+played.Frames())
		for c, channel := range take.Channels {
			copy(channel[leadIn:], played.Channels[c])
			for i, sample := range channel {
				channel[i] = float32(u.Gain * (float64(sample) + noiseRMS*random.NormFloat64()))
			}
		}
		if err := audiofile.Write(filepath.Join(folder, fmt.Sprintf("take %d.wav", number)), take); err != nil {
			return err
		}
	}
	return nil
}
