package panel

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

func timeText(start, end float64) string {
	if end-start < 0.1 {
		return fmt.Sprintf("at %.3f s", start)
	}
	return fmt.Sprintf("from %.1f to %.1f s", start, end)
}

// channelName takes a channel counted from 0.
func (l *Layout) channelName(channel int) string {
	switch l.channels {
	case 1:
		return "the output"
	case 2:
		return [...]string{"left channel", "right channel"}[channel]
	}
	return fmt.Sprintf("channel %d", channel+1)
}

func (l *Layout) pairName(a, b int) string {
	if l.channels == 2 {
		return "left and right"
	}
	return fmt.Sprintf("channels %d and %d", min(a, b)+1, max(a, b)+1)
}

func hertzText(hz float64) string {
	switch {
	case hz >= 1000:
		return fmt.Sprintf("%.1f kHz", hz/1000)
	case hz >= 20:
		return fmt.Sprintf("%.0f Hz", hz)
	case hz >= 1:
		return fmt.Sprintf("%.1f Hz", hz)
	}
	return fmt.Sprintf("%.2g Hz", hz)
}

func bandText(lowHz, highHz float64) string { return hertzText(lowHz) + " to " + hertzText(highHz) }

// uncertainty is half the width of an estimate's confidence interval.
func uncertainty(e equivalence.Estimate) float64 { return e.HalfWidth(equivalence.Confidence) }

// figureText gives a figure with so many decimals, and its uncertainty if that is over a twentieth of it and shows.
func figureText(value, uncertainty float64, decimals int) string {
	if uncertainty < max(math.Abs(value)/20, math.Pow10(-decimals)) {
		return fmt.Sprintf("%.*f", decimals, value)
	}
	return fmt.Sprintf("%.*f ± %.*f", decimals, value, decimals, uncertainty)
}

// changeText words a difference in dB, with the word for up or for down.
func changeText(differenceDB, uncertaintyDB float64, up, down string) string {
	return figureText(math.Abs(differenceDB), uncertaintyDB, 1) + " dB " + either(differenceDB > 0, up, down)
}

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
