// Package defects names what is wrong with a recording: clicks, dropouts, hum, a wrong speed and so on.
//
// The catalogue is that surveyed by Ignasi Adell Arteaga, "Automatic Detection of Audio Defects in
// Personal Music Collections" (master's thesis, Universitat Pompeu Fabra, 2016). The thesis builds
// detectors for two of its defects, and we depart from both:
//
//   - Missing RIAA equalisation. The thesis's nine Bark ratios are quotients of levels in dB, so
//     they change with the volume. The shipped model reads statistics of bands and peaks, which do not.
//   - Speed. The thesis classifies a DTW distance, which has no sign and scores at chance. We follow
//     the delay between the two recordings over time, and report its slope.
//
// Inspect and Inspector need no reference. Against and AgainstStreams compare with one.
package defects
