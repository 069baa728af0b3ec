package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/quaalm/quaalm/daemon"
)

// banner is a word, and how it is shown on a terminal: large, in a colour's escape code.
type banner struct{ word, large, colour string }

var (
	banners = map[daemon.LineOutcome]banner{
		daemon.LinePass:      {"PASS", "PASS", "97;42"},
		daemon.LineFail:      {"FAIL", "FAIL", "97;41"},
		daemon.LineNoVerdict: {"NO VERDICT", "???", "30;103"},
	}
	refusedBanner = banner{"NOT TESTED", "???", "30;103"}

	glyphs = map[rune][5]string{
		'P': {"#### ", "#   #", "#### ", "#    ", "#    "},
		'A': {" ### ", "#   #", "#####", "#   #", "#   #"},
		'S': {" ####", "#    ", " ### ", "    #", "#### "},
		'F': {"#####", "#    ", "#### ", "#    ", "#    "},
		'I': {" ### ", "  #  ", "  #  ", "  #  ", " ### "},
		'L': {"#    ", "#    ", "#    ", "#    ", "#####"},
		'?': {"#### ", "    #", "  ## ", "     ", "  #  "},
	}
)

// screenWidth is 0 where the outcome is not shown on a terminal.
func (b *lineBench) screenWidth() int {
	const usualWidth = 80
	if b.asJSON || !term.IsTerminal(int(os.Stdout.Fd())) {
		return 0
	}
	if width, _, err := term.GetSize(int(os.Stdout.Fd())); err == nil && width > 0 {
		return width
	}
	return usualWidth
}

// clear takes the last unit's outcome off the screen.
func (b *lineBench) clear(serialNumber string) {
	if b.screenWidth() > 0 {
		fmt.Fprintf(b.cmd.OutOrStdout(), "\x1b[H\x1b[2JTesting %.128s\n", oneLine(serialNumber))
	}
}

func (b *lineBench) print(test daemon.LineTest, withMeasurements bool) error {
	if b.asJSON {
		return printJSON(b.cmd, test)
	}
	out := b.cmd.OutOrStdout()
	if withMeasurements {
		if err := printMeasurements(out, test.Record); err != nil {
			return err
		}
	}
	unit := test.SerialNumber
	if test.Virtual {
		unit += " (virtual)"
	}
	return b.announce(out, banners[test.Outcome], strings.TrimSuffix(unit+": "+test.Reason, ": "))
}

func (b *lineBench) printRefusal(why error) {
	out := b.cmd.ErrOrStderr()
	if b.screenWidth() > 0 {
		out = b.cmd.OutOrStdout()
	}
	_ = b.announce(out, refusedBanner, why.Error()) // there is nowhere else to say it
}

func (b *lineBench) announce(out io.Writer, banner banner, detail string) error {
	if width := b.screenWidth(); width > 0 {
		fmt.Fprint(out, banner.draw(width))
	}
	_, err := fmt.Fprintf(out, "%s %s\n", banner.word, oneLine(detail))
	return err
}

// draw fills a terminal's width.
func (b banner) draw(width int) string {
	const columnsPerLetter, largestScale = 6, 6
	scale := min(max(width/(columnsPerLetter*len(b.large)), 1), largestScale)
	enlarge := strings.NewReplacer("#", strings.Repeat("█", scale), " ", strings.Repeat(" ", scale))
	indent := strings.Repeat(" ", max(0, width-scale*(columnsPerLetter*len(b.large)-1))/2)
	rows := []string{""}
	for y := range 5 {
		var letters []string
		for _, letter := range b.large {
			letters = append(letters, glyphs[letter][y])
		}
		// A character is about twice as tall as it is wide.
		for range (scale + 1) / 2 {
			rows = append(rows, indent+enlarge.Replace(strings.Join(letters, " ")))
		}
	}
	var drawn strings.Builder
	for _, row := range append(rows, "") {
		fmt.Fprintf(&drawn, "\x1b[%sm%-*s\x1b[0m\n", b.colour, width, row)
	}
	return drawn.String()
}

func printMeasurements(out io.Writer, record daemon.LineRecord) error {
	if len(record.Measurements) == 0 {
		return nil
	}
	table := newTable(out, "PRESET", "MEASUREMENT", "VALUE", "MIN", "MAX", "UNIT", "LIMIT", "NOTE")
	for _, m := range daemon.ShowMeasurements(record) {
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n",
			m.Preset, oneLine(m.Name), m.Value, cmp.Or(m.Min, "-"), cmp.Or(m.Max, "-"),
			oneLine(m.Unit), oneLine(string(m.Status)), m.Note)
	}
	fmt.Fprintln(table)
	return table.Flush()
}
