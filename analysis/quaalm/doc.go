// Package quaalm is the published method: D. J. Gillespie, W. Herman and R. Wedelich, "Development
// of a Quality Assurance Automatic Listening Machine (QuAALM)". Equation numbers are the paper's.
//
// It departs from the paper where the paper is silent or misprinted:
//
//   - Frames are 2,048 samples at 44.1 and 48 kHz (about 43 ms at any rate) and overlap by half.
//     There are 40 mel bands and 13 coefficients. The paper gives no sizes.
//   - Band powers and variances have floors, because digital silence has no logarithm and a
//     deterministic preset on a digital link has no variance.
//   - A tie in the vote counts as equivalent, so that identical sets pass.
//   - The half in equation 24 multiplies every term, and σ in equations 22 and 24 is a variance.
//
// Takes must be aligned beforehand. Package analysis does that.
package quaalm
