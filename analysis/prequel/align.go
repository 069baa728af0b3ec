package prequel

import (
	"errors"
	"fmt"
	"math"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	printFrames    = sampleRate / 2 // of a noise print
	minPrintFrames = sampleRate / 10
	// A recording's opening is its background only where it has under this share of the mean
	// power (-20 dB) and is steady. Otherwise it is the music.
	backgroundShare = 0.01
	// The delay is sought over this much of each recording (11 s), from where it grows loud.
	searchFrames = 1 << 19
)

// aligned is two recordings at 48 kHz with the same channels, cut to the sound that they share.
type aligned struct {
	reference, test           audio.Buffer
	referenceNoise, testNoise audio.Buffer // empty where there is no print
	lag                       int          // frames by which the test is later
}

// align does the paper's start and stop indication, and its temporal aligning.
func align(reference, test audio.Buffer) (aligned, error) {
	if err := checkRecording(reference); err != nil {
		return aligned{}, fmt.Errorf("the reference %w", err)
	}
	if err := checkRecording(test); err != nil {
		return aligned{}, fmt.Errorf("the test %w", err)
	}
	reference, test, err := matchChannels(reference, test)
	if err != nil {
		return aligned{}, err
	}
	reference, test = atModelRate(reference), atModelRate(test)

	pair := aligned{lag: findLag(reference, test)}
	pair.referenceNoise = background(reference.Slice(0, min(printFrames, reference.Frames())), reference)
	start, stop := soundSpan(reference, pair.referenceNoise)
	from, to := max(start, -pair.lag), min(stop, test.Frames()-pair.lag)
	if to-from < max((stop-start)/2, audio.FramesIn(shortestSound, sampleRate)) {
		return aligned{}, fmt.Errorf("the test overlaps %.2f s of the reference's %.2f s of sound, "+
			"and PREQUEL needs half of it and at least %v: give two recordings of the same passage",
			seconds(max(to-from, 0)), seconds(stop-start), shortestSound)
	}
	pair.reference, pair.test = reference.Slice(from, to), test.Slice(from+pair.lag, to+pair.lag)

	// The test's noise print is of the same moment as the reference's, or else of the time before the reference begins.
	printTo := min(max(pair.lag+pair.referenceNoise.Frames(), printFrames), from+pair.lag)
	if printTo >= minPrintFrames {
		pair.testNoise = background(test.Slice(max(printTo-printFrames, 0), printTo), test)
	}
	return pair, nil
}

func seconds(frames int) float64 { return float64(frames) / sampleRate }

// matchChannels mixes the reference down for a test from one microphone, and repeats a mono reference.
func matchChannels(reference, test audio.Buffer) (audio.Buffer, audio.Buffer, error) {
	switch have, want := len(reference.Channels), len(test.Channels); {
	case have == want:
		return reference, test, nil
	case have == 1:
		repeated := audio.Buffer{SampleRate: reference.SampleRate}
		for range want {
			repeated.Channels = append(repeated.Channels, reference.Channels[0])
		}
		return repeated, test, nil
	case want == 1:
		mix := audio.New(reference.SampleRate, 1, reference.Frames())
		for _, channel := range reference.Channels {
			for i, sample := range channel {
				mix.Channels[0][i] += sample / float32(have)
			}
		}
		if mix.Peak() == 0 {
			return mix, test,
				errors.New("the reference's channels cancel when mixed to match the mono test: give one of them alone")
		}
		return mix, test, nil
	default:
		return reference, test,
			fmt.Errorf("the reference has %d channels and the test %d: match them, or make one mono", have, want)
	}
}

func atModelRate(recording audio.Buffer) audio.Buffer {
	if recording.SampleRate == sampleRate {
		return recording
	}
	converted := audio.Buffer{SampleRate: sampleRate}
	for _, channel := range recording.Channels {
		converted.Channels = append(converted.Channels, dsp.Resample(channel, recording.SampleRate, sampleRate))
	}
	return converted
}

func meanPower(recording audio.Buffer) float64 {
	rms := recording.RMS()
	return rms * rms
}

// background is a recording's opening if that holds only noise, and is otherwise empty.
func background(opening, recording audio.Buffer) audio.Buffer {
	middle := opening.Frames() / 2
	first, second := meanPower(opening.Slice(0, middle)), meanPower(opening.Slice(middle, opening.Frames()))
	steady := max(first, second) <= 4*min(first, second)
	if !steady || meanPower(opening) > backgroundShare*meanPower(recording) {
		return audio.Buffer{}
	}
	return opening
}

// soundSpan leaves out the frames at either end whose power is not above the noise's mean + 3σ.
func soundSpan(recording, noise audio.Buffer) (start, stop int) {
	mean, variance := meanPower(noise), 0.0
	for _, channel := range noise.Channels {
		for _, sample := range channel {
			deviation := float64(sample)*float64(sample) - mean
			variance += deviation * deviation / float64(len(noise.Channels)*noise.Frames())
		}
	}
	return spanAbove(recording, mean+3*math.Sqrt(variance))
}

// spanAbove runs from the first frame above a power to the last, and is empty if there is none.
func spanAbove(recording audio.Buffer, power float64) (start, stop int) {
	stop = recording.Frames()
	for start < stop && meanPower(recording.Slice(start, min(start+frameSize, stop))) <= power {
		start = min(start+frameSize, stop)
	}
	for start < stop && meanPower(recording.Slice(max(stop-frameSize, start), stop)) <= power {
		stop = max(stop-frameSize, start)
	}
	return start, stop
}

// findLag is the peak of the cross-correlation (equation 1), whatever each channel's polarity.
// Half of the spectrum's slope is taken out first, or a bass note would match a cycle away.
func findLag(reference, test audio.Buffer) int {
	reference, referenceStart := loudPassage(reference)
	test, testStart := loudPassage(test)
	correlator := dsp.NewCorrelator(reference.Frames() + test.Frames())
	x, y := dsp.NewSpectrum(correlator.Bins()), dsp.NewSpectrum(correlator.Bins())
	total := make([]float32, correlator.Size())
	for c := range reference.Channels {
		correlator.Forward(x.Re, x.Im, reference.Channels[c], nil)
		correlator.Forward(y.Re, y.Im, test.Channels[c], nil)
		halveSlope(x)
		halveSlope(y)
		for i, value := range correlator.CorrelateSpectra(x, y) {
			total[i] += dsp.Abs(value)
		}
	}
	peak := dsp.IndexOfMax(total)
	if peak >= test.Frames() {
		peak -= correlator.Size()
	}
	return peak + testStart - referenceStart
}

// halveSlope replaces each bin's magnitude by its square root, and keeps its phase.
func halveSlope(spectrum dsp.Spectrum) {
	for k := range spectrum.Re {
		re, im := float64(spectrum.Re[k]), float64(spectrum.Im[k])
		weight := 1 / math.Sqrt(math.Sqrt(re*re+im*im)+1e-30)
		spectrum.Re[k], spectrum.Im[k] = float32(re*weight), float32(im*weight)
	}
}

func loudPassage(recording audio.Buffer) (passage audio.Buffer, start int) {
	start, stop := spanAbove(recording, meanPower(recording)/4)
	return recording.Slice(start, min(stop, start+searchFrames)), start
}
