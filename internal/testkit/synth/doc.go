// Package synth makes the sound that tests and scoring programs listen to. Whatever is random in it is seeded.
//
// It has three kinds of function:
//
//   - Sources, such as Tune, Melody, Vowels and WhiteNoise, return a new buffer.
//   - Changes to a finished recording, such as Click, Clip and Wow, return a changed copy. They plant the defects that
//     the detectors and the quality models are scored on. Their levels are in dB against the recording's peak, unless
//     they say otherwise.
//   - Effects, such as Tremolo, Reverb and Compressor, imitate a unit that is recorded many times. An Effect changes a
//     take in place, and is told how long the unit has run, so that its LFO meets each take at another phase.
//
// The effects share no code with rig/virtual, so that the verdict is tested on two separate simulations.
package synth
