package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon"
)

// maxPassesListed keeps a long sweep's failures from scrolling away above its passes.
const maxPassesListed = 25

// sweepProgress shows a sweep's events.
type sweepProgress struct {
	*progress
	// doneBefore is how many presets were done before this command began to watch, or -1.
	doneBefore int
}

func startSweepProgress() *sweepProgress { return &sweepProgress{startProgress("starting"), -1} }

func (p *sweepProgress) show(event daemon.Event) {
	const stepsPerPreset = 100
	if p.doneBefore < 0 {
		p.doneBefore = event.Done
	}
	switch event.Kind {
	case daemon.EventState:
		fmt.Fprintf(p, "sweep %s is %s: %d of %d presets done\n", event.Sweep, event.State, event.Done, event.Presets)
	case daemon.EventTake:
		p.set((event.Done-p.doneBefore)*stepsPerPreset+(event.Take-1)*stepsPerPreset/event.Takes, (event.Presets-p.doneBefore)*stepsPerPreset)
		p.setLabel("preset %d (%d of %d), %s", event.Preset, event.Done+1, event.Presets, event.TakeText())
	case daemon.EventResult:
		result := event.Result
		fmt.Fprintf(p, "[%d/%d, %v left] preset %d, %s: %s\n", event.Done, event.Presets, time.Duration(event.SecondsLeft)*time.Second,
			result.Preset, result.Unit, oneLine(strings.TrimSuffix(result.Verdict.String()+": "+result.LeadingMessage(), ": ")))
	case daemon.EventFault:
		fmt.Fprintf(p, "fault, trying again: %s\n", oneLine(event.Message))
	case daemon.EventPaused:
		p.setLabel("paused")
		fmt.Fprintf(p, "paused until the rig is mended: %s\n", oneLine(event.Message))
	case daemon.EventResumed:
		fmt.Fprintln(p, "the rig works again")
	}
}

// concludeSweep prints a sweep that has ended, and returns its exit code. An unfinished sweep has
// no verdict to gate on, whatever its results so far.
func concludeSweep(cmd *cobra.Command, sweep daemon.Sweep, asJSON bool) error {
	if err := printSweep(cmd, sweep, asJSON); err != nil {
		return err
	}
	if sweep.State != daemon.Finished {
		return exitNoVerdict
	}
	return exitFor(sweep.Verdict)
}

func printSweep(cmd *cobra.Command, sweep daemon.Sweep, asJSON bool) error {
	if asJSON {
		return printJSON(cmd, sweep)
	}
	out := cmd.OutOrStdout()
	if err := printResults(out, sweep); err != nil {
		return err
	}
	for _, result := range sweep.Results {
		for _, warning := range result.Warnings {
			fmt.Fprintf(out, "Warning: preset %d: %s\n", result.Preset, warning)
		}
	}
	if notice := sweep.ProbeNotice(); notice != "" {
		fmt.Fprintln(out, notice)
	}
	if len(sweep.Faults) > 0 {
		fmt.Fprintf(out, "Faults on record: %d. The last: %s\n", len(sweep.Faults), oneLine(sweep.Faults[len(sweep.Faults)-1].Message))
	}
	where := ""
	if sweep.Virtual {
		where = " on the virtual rack"
	}
	fmt.Fprintf(out, "Sweep %s%s is %s: %d of %d presets; %d different, %d inconclusive, %d equivalent.\n",
		sweep.ID, where, stateOf(sweep.Summary), sweep.Done, sweep.Presets, sweep.Counts.Different, sweep.Counts.Inconclusive, sweep.Counts.Equivalent)
	if len(sweep.Results) > 0 && sweep.Results[0].Method != analysis.MethodPanel {
		fmt.Fprintf(out, "Judged by the %s method, and not by the panel.\n", sweep.Results[0].Method)
	}
	if sweep.State.Ended() {
		fmt.Fprintf(out, "Verdict: %s\n", sweep.Verdict)
	}
	return nil
}

func printResults(out io.Writer, sweep daemon.Sweep) error {
	if len(sweep.Results) == 0 {
		return nil
	}
	table := newTable(out, "PRESET", "NAME", "UNIT", "VERDICT", "TAKES", "FINDING")
	for _, result := range sweep.FailuresFirst() {
		finding := result.LeadingMessage()
		if result.Verdict == analysis.Equivalent {
			if sweep.Counts.Equivalent > maxPassesListed {
				break
			}
			if result.Closest != nil {
				finding = fmt.Sprintf("(closest: %s, at %.0f%% of its tolerance)", result.Closest.Check, result.Closest.Percent)
			}
		}
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%d\t%s\n", result.Preset, oneLine(result.PresetName), result.Unit, result.Verdict, result.Takes, oneLine(finding))
	}
	fmt.Fprintln(table)
	return table.Flush()
}

func stateOf(sweep daemon.Summary) string {
	state := string(sweep.State)
	if sweep.Paused {
		state = "paused"
	}
	if sweep.Message != "" {
		state += " (" + oneLine(sweep.Message) + ")"
	}
	return state
}

// newTable starts aligned columns under a header. Cells are separated by tabs.
func newTable(out io.Writer, header ...string) *tabwriter.Writer {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(header, "\t"))
	return table
}

// oneLine keeps users' text from breaking a table or steering the terminal.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
