// Package dsp holds the signal processing that several packages share. It is pure Go.
package dsp

import "math"

// AmplitudeToDB converts a ratio of amplitudes to decibels. Zero gives -Inf.
func AmplitudeToDB(amplitude float64) float64 { return 20 * math.Log10(amplitude) }

// DBToAmplitude converts decibels to a ratio of amplitudes.
func DBToAmplitude(db float64) float64 { return math.Pow(10, db/20) }

// PowerToDB converts a ratio of powers to decibels. Zero gives -Inf.
func PowerToDB(power float64) float64 { return 10 * math.Log10(power) }

// DBToPower converts decibels to a ratio of powers.
func DBToPower(db float64) float64 { return math.Pow(10, db/10) }
