// Package prequel grades a loudspeaker, or any acoustic path, against a reference recording of the
// same music. It follows K. van Nieuwenhuizen and J. G. Beerends, "Quantifying Sound Quality in
// Loudspeaker Reproduction" (MSc thesis, Utrecht University, 2015). Equation numbers are theirs.
//
// The thesis leaves out 16 stabilising constants, its ratings and its polynomial, so ψ cannot equal
// the authors', and there is no 1-to-5 score until [Fit] has made a [Calibration].
//
// Where the thesis is silent or misprinted:
//   - Equation 6 lacks an exponent. It is Sl·(P₀/0.5)^γ·[(0.5 + 0.5·P/P₀)^γ − 1], and 0 under
//     Terhardt's threshold P₀.
//   - Smearing and inhibition (3, 4, 7, 8) are not recursive: with φ = 1 equation 4 would never
//     forget. Inhibition stops at 0.
//   - A norm sums over bands and averages over time.
//   - A file has no sound pressure level, so [Options] gives one.
//
// Departures:
//   - Equation 17 rewards timbre errors, so that a deep low-pass filter can beat the reference.
//     [Result].Psi turns those rewards into penalties; PrintedPsi is the equation as printed.
//   - Only the reference decides where the sound starts and stops. Were the test trimmed too, a
//     loudspeaker that died halfway would be judged on its good half.
//   - A recording that does not open with silence is graded without noise reduction.
//   - The cross-correlation is partly whitened, ignores polarity, and covers 11 s.
//   - Hill climbing hears a sample of frames, and its constants replace the paper's only where
//     Akaike's criterion favours them.
package prequel
