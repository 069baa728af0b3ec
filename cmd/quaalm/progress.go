package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// progress shows on standard error how far a job has come: a bar with the time left on a
// terminal, and otherwise only the lines that are written to it. It is safe for concurrent use.
type progress struct {
	// Writer takes whole lines, which appear above the bar.
	io.Writer
	bars *mpb.Progress // nil off a terminal
	bar  *mpb.Bar

	mu    sync.Mutex
	label string
	// end is when the job is expected to end. While it is zero, the bar's own pace gives the time left.
	end time.Time
}

func startProgress(label string) *progress {
	p := &progress{Writer: os.Stderr, label: label}
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return p
	}
	p.bars = mpb.New(mpb.WithOutput(os.Stderr), mpb.WithWidth(32), mpb.WithRefreshRate(200*time.Millisecond))
	p.Writer = p.bars
	p.bar = p.bars.AddBar(0,
		mpb.PrependDecorators(decor.Percentage(decor.WC{W: 5})),
		mpb.AppendDecorators(decor.Any(p.timeLeft(decor.AverageETA(decor.ET_STYLE_GO))),
			decor.Name(" left  "), decor.Any(p.currentLabel)),
	)
	return p
}

// set moves the bar to done out of total, in any unit.
func (p *progress) set(done, total int) {
	if p.bars != nil {
		p.bar.SetTotal(int64(total), false)
		p.bar.SetCurrent(int64(done))
	}
}

// setLabel says beside the bar what is being worked on.
func (p *progress) setLabel(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.label = fmt.Sprintf(format, args...)
}

// setTimeLeft is for a job that has a better estimate than the bar's pace.
func (p *progress) setTimeLeft(left time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.end = time.Now().Add(left)
}

func (p *progress) timeLeft(byPace decor.Decorator) decor.DecorFunc {
	return func(statistics decor.Statistics) string {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.end.IsZero() {
			text, _ := byPace.Decor(statistics)
			return text
		}
		return max(time.Until(p.end), 0).Round(time.Second).String()
	}
}

func (p *progress) currentLabel(decor.Statistics) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.label
}

// finish removes the bar. Call it before printing the result.
func (p *progress) finish() {
	if p.bars != nil {
		p.bar.Abort(true)
		p.bars.Wait()
	}
}
