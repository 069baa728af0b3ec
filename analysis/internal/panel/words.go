package panel

import (
	"fmt"
	"math"
)

// when stands in a message for its time, which depends on the take that is to be heard.
const when = "{when}"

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

// on ends a message with its channel, where there is more than one.
func (l *Layout) on(channel int) string {
	if l.channels == 1 {
		return ""
	}
	return " (" + l.channelName(channel) + ")"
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
	return fmt.Sprintf("%.2f Hz", hz)
}

func bandText(lowHz, highHz float64) string { return hertzText(lowHz) + " to " + hertzText(highHz) }

// changeText words a difference in dB, with the word for up or for down.
func changeText(differenceDB float64, up, down string) string {
	return fmt.Sprintf("%.1f dB %s", math.Abs(differenceDB), either(differenceDB > 0, up, down))
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
