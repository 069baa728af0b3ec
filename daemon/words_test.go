package daemon

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/internal/task/lexicon"
	"github.com/quaalm/quaalm/internal/testkit/browsertest"
)

// boomy is a simulated listener's word: more of everything near 200 Hz.
func boomy() (curve words.Curve) {
	for band, hz := range words.CentresHz() {
		curve[band] = math.Exp(-math.Pow(math.Log2(hz/200), 2) / 2)
	}
	return curve
}

// rateNext is that listener's rating of a lesson's next probe, on the page's five steps.
func rateNext(lesson words.Lesson) float64 {
	hidden, probe := boomy(), must(lesson.Next())
	return math.Round(2*stat.Correlation(hidden[:], probe[:], nil)) / 2
}

func TestAWordIsTaughtInTheBrowser(t *testing.T) {
	const word, ratings = "<script>alert(1)</script>", 12
	dir := t.TempDir()
	page := startDaemon(t, rackConfig(t, nil), dir).Server + "/words/"
	browser := browsertest.Start(t)
	browser.Open(page)
	browser.WaitText("#words", "No word has been learnt")
	browsertest.Eval[bool](browser, "Boolean(Math.random = () => 0.5)")
	lesson := words.Lesson{Seed: 1 << 31}
	browser.Type("#count", fmt.Sprint(ratings))
	browser.Type("#word", word+"\r")
	for len(lesson.Ratings) < ratings {
		browser.WaitText("#position", fmt.Sprintf("%d of %d", len(lesson.Ratings)+1, ratings))
		browser.Wait(`!document.querySelector("#ratings button").disabled && !document.querySelector("#player").paused`)
		lesson.Ratings = append(lesson.Ratings, rateNext(lesson))
		browser.Press(fmt.Sprint(3 + 2*lesson.Ratings[len(lesson.Ratings)-1]))
		if len(lesson.Ratings) == 3 {
			browser.Screenshot("words-lesson")
			browser.Open(page)
			browser.Click("#again")
		}
	}
	browser.WaitText("#words h2", word)
	browser.Click("#words .play")
	browser.Wait(`document.querySelector("#player").currentTime > 0 && !document.querySelector("#player").paused`)
	browser.Screenshot("words")

	entry, hidden := must(lexicon.In(dir).Load(word)), boomy()
	if r := stat.Correlation(entry.Curve[:], hidden[:], nil); r < 0.8 || !slices.Equal(must(entry.Lesson()).Ratings, lesson.Ratings) {
		t.Errorf("the learnt curve correlates %.2f with the listener's; trials %v", r, entry.Trials)
	}
}

func TestASpectrumFindingSpeaksInLearntWords(t *testing.T) {
	t.Parallel()
	dir, lesson := t.TempDir(), words.Lesson{Seed: 1}
	for range words.UsualRatings {
		lesson.Ratings = append(lesson.Ratings, rateNext(lesson))
	}
	if err := lexicon.In(dir).Save(must(lexicon.NewEntry("boomy", lesson, time.Now()))); err != nil {
		t.Fatal(err)
	}
	// The port's preset 13 lacks 5 dB at 200 Hz.
	sweep := must(RunSweep(t.Context(), rackConfig(t, keys{"sweep": "presets = [13]"}), SweepOptions{DataDir: dir}))
	wantText(t, sweep.Results[0].LeadingMessage(), "; less boomy, r = ")
}
