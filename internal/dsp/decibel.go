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

// SilenceDB stands for digital silence where a level must be a finite number.
const SilenceDB = -200

// FlooredDB converts a power to decibels, and gives floorDB for any power below that. NaN stays NaN.
func FlooredDB(power, floorDB float64) float64 { return max(PowerToDB(max(power, 0)), floorDB) }

// FiniteDB is FlooredDB with SilenceDB as its floor.
func FiniteDB(power float64) float64 { return FlooredDB(power, SilenceDB) }

// FastPowerToDB is PowerToDB within 0.0001 dB, for a positive, normal power.
func FastPowerToDB(power float32) float32 {
	const rootHalfBits, mantissaBits = 0x3f3504f3, 23
	// Split the power into 2^exponent and a mantissa between √½ and √2, where the series is short.
	bits := int32(math.Float32bits(power))
	exponent := (bits - rootHalfBits) >> mantissaBits
	mantissa := math.Float32frombits(uint32(bits - exponent<<mantissaBits))
	z := (mantissa - 1) / (mantissa + 1)
	square := z * z
	return float32(exponent)*(10*math.Ln2/math.Ln10) + z*(20/math.Ln10)*(1+square*(1.0/3+square*0.2))
}
