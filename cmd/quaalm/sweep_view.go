package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/task/resulttext"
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

// startProgressOn draws no bar on a rig with a recall command, since the bar would erase that command's prompt.
func startProgressOn(config *configs.Config) *sweepProgress {
	for _, unit := range config.Units {
		if len(unit.RecallCommand) > 0 {
			return &sweepProgress{&progress{Writer: os.Stderr}, -1}
		}
	}
	return startSweepProgress()
}

func (p *sweepProgress) show(event daemon.Event) {
	const stepsPerPreset = 100
	if p.doneBefore < 0 {
		p.doneBefore = event.Done
	}
	switch event.Kind {
	case daemon.EventState:
		fmt.Fprintf(p, "sweep %s is %s: %d of %d presets done\n", event.Sweep, event.State, event.Done, event.Presets)
	case daemon.EventTake:
		p.set((event.Done-p.doneBefore)*stepsPerPreset+(event.Take-1)*stepsPerPreset/event.Takes,
			(event.Presets-p.doneBefore)*stepsPerPreset)
		if event.SecondsLeft > 0 {
			p.setTimeLeft(time.Duration(event.SecondsLeft) * time.Second)
		}
		p.setLabel("preset %d (%d of %d), %s", event.Preset, event.Done+1, event.Presets, event.TakeText())
	case daemon.EventResult:
		result := event.Result
		fmt.Fprintf(p, "[%d/%d, %v left] preset %d, %s: %s\n",
			event.Done, event.Presets, time.Duration(event.SecondsLeft)*time.Second,
			result.Preset, result.Unit,
			oneLine(strings.TrimSuffix(result.Verdict.String()+": "+result.LeadingMessage(), ": ")))
	case daemon.EventFault:
		fmt.Fprintf(p, "fault, trying again: %s\n", oneLine(event.Message))
	case daemon.EventPaused:
		p.setLabel("paused")
		fmt.Fprintf(p, "paused until the rig is mended: %s\n", oneLine(event.Message))
	case daemon.EventResumed:
		fmt.Fprintln(p, "the rig works again")
	}
}

// sweepView is a sweep, with the other facts that its summary prints if the command knows them.
type sweepView struct {
	daemon.Sweep
	accepted []configs.Accepted
	changes  *daemon.Changes
}

// concludeSweep prints a sweep that has ended, and returns its exit code. An unfinished sweep has
// no verdict to gate on, whatever its results so far.
func concludeSweep(cmd *cobra.Command, sweep sweepView, asJSON bool) error {
	if err := printSweep(cmd, sweep, asJSON); err != nil {
		return err
	}
	if notice := sweep.ProbeNotice(); asJSON && notice != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), notice)
	}
	if sweep.State != daemon.Finished {
		return exitNoVerdict
	}
	return exitFor(sweep.OpenVerdict())
}

func printSweep(cmd *cobra.Command, sweep sweepView, asJSON bool) error {
	if asJSON {
		printNotices(cmd.ErrOrStderr(), sweep)
		return printJSON(cmd, sweep.Sweep)
	}
	out, causes := cmd.OutOrStdout(), daemon.Causes(sweep.Sweep)
	if err := errors.Join(printCauses(out, sweep.Sweep, causes), printResults(out, sweep.Sweep, causes)); err != nil {
		return err
	}
	printWarnings(out, sweep.Sweep)
	if notice := sweep.ProbeNotice(); notice != "" {
		fmt.Fprintln(out, notice)
	}
	if notice := sweep.SoftwareNotice(); notice != "" {
		fmt.Fprintln(out, oneLine(notice))
	}
	if len(sweep.Faults) > 0 {
		fmt.Fprintf(out, "Faults on record: %d. The last: %s\n",
			len(sweep.Faults), oneLine(sweep.Faults[len(sweep.Faults)-1].Message))
	}
	printNotices(out, sweep)
	where := ""
	if sweep.Build != "" {
		where = " of build " + oneLine(sweep.Build)
	}
	if sweep.Virtual {
		where += " on the virtual rack"
	}
	fmt.Fprintf(out, "Sweep %s%s is %s: %d of %d presets; %d different, %d inconclusive, %d equivalent.\n",
		sweep.ID, where, stateOf(sweep.Summary), sweep.Done, sweep.Presets, sweep.Counts.Different,
		sweep.Counts.Inconclusive, sweep.Counts.Equivalent)
	if len(sweep.Results) > 0 && sweep.Results[0].Method != analysis.MethodPanel {
		fmt.Fprintf(out, "Judged by the %s method, and not by the panel.\n", sweep.Results[0].Method)
	}
	if accepted := sweep.AcceptedCounts.Failures(); accepted > 0 {
		fmt.Fprintf(out, "Failures accepted: %d. Open: %d.\n", accepted, sweep.Open())
	}
	if sweep.State.Ended() {
		fmt.Fprintf(out, "Verdict: %s\n", sweep.Verdict)
	}
	return nil
}

func printResults(out io.Writer, sweep daemon.Sweep, causes []daemon.Cause) error {
	if len(sweep.Results) == 0 {
		return nil
	}
	table := newTable(out, "PRESET", "NAME", "UNIT", "VERDICT", "TAKES", "VOTE", "FINDING")
	isExplained, explained := explainedResults(causes), 0
	for _, result := range sweep.WorstFirst() {
		if isExplained(result) {
			explained++
			continue
		}
		if !result.DeservesListening() && sweep.Counts.Equivalent > maxPassesListed {
			continue
		}
		vote, reason := "-", reasonFor(result.Result)
		if result.Accepted != nil {
			reason += " (accepted: " + result.Accepted.Why + ")"
		}
		if result.VotePercent.Finite() {
			vote = fmt.Sprintf("%.0f%%", result.VotePercent)
		}
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%d\t%s\t%s\n",
			result.Preset, oneLine(result.PresetName), result.Unit, result.Verdict, result.Takes, vote, oneLine(reason))
	}
	if explained > 0 {
		fmt.Fprintf(table, "And %d with only a common cause above: 'quaalm report' lists them.\n", explained)
	}
	fmt.Fprintln(table)
	return table.Flush()
}

// reasonFor is a failure's leading finding, or a pass's bounds.
func reasonFor(result analysis.Result) string {
	switch bounds := result.BoundsText(); {
	case len(result.Findings) > 0:
		return resulttext.Finding(result.Findings[0])
	case result.NearTolerance:
		return resulttext.NearTolerance(result) + ": " + bounds
	case bounds == "" && result.Closest != nil:
		return fmt.Sprintf("(closest: %s, at %.0f%% of its tolerance)", result.Closest.Check, result.Closest.Percent)
	default:
		return bounds
	}
}

// printWarnings prints each warning once, with the presets that have it.
func printWarnings(out io.Writer, sweep daemon.Sweep) {
	var warnings []string
	presets := map[string][]int{}
	for _, result := range sweep.Results {
		for _, warning := range result.Warnings {
			if presets[warning] == nil {
				warnings = append(warnings, warning)
			}
			presets[warning] = append(presets[warning], result.Preset)
		}
	}
	for _, warning := range warnings {
		noun, list := "preset", configs.Presets{Numbers: slices.Compact(presets[warning])}
		if len(list.Numbers) > 1 {
			noun = "presets"
		}
		fmt.Fprintf(out, "Warning: %s %s: %s\n", noun, list.String(), warning)
	}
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
