// Package words learns what a listener means by a word such as "boxy", as an equalisation curve.
// It follows A. T. Sabin and B. Pardo, "A Method for Rapid Personalization of Audio Equalization
// Parameters" (ACM Multimedia, 2009).
//
// A [Lesson] gives probe curves, which [Audition] makes audible and the listener rates. [Learn]
// turns the ratings into a curve. [Apply] is the word's slider, and [Describe] finds the word for
// a measured difference.
//
// Where the paper is silent:
//   - A probe's Gaussians are summed in dB, and scaled back if they pass ±20 dB. A width is the
//     full width at half height.
//   - The two goals of probe selection are combined by subtraction.
//   - The centre frequencies are those of the same laboratory's later equalisers.
//
// Departures:
//   - Gammatone channels do not sum flat. Their magnitudes are scaled to sum to 1, and mix the
//     gains, in dB, into one linear-phase filter; so 0 dB everywhere returns the input.
//   - [Learn] is a joint regression under a smoothness prior, and by default the probes are those
//     that tell it most. [Slopes] and [Lesson].PaperProbes are the paper's way.
package words
