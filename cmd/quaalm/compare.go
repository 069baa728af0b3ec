package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/task/resulttext"
	"github.com/quaalm/quaalm/internal/task/takes"
)

func compareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare REFERENCE TEST",
		Short: "Judge two folders of takes, or two files",
		Long: "Judge whether the takes in the folder TEST sound the same as those in the folder REFERENCE.\n" +
			"Either may be a single file, if the preset does not vary from take to take.\n" +
			"Exit 0: equivalent. 1: different. 2: wrong usage or input. 3: inconclusive.",
		Example: "  quaalm compare takes/old takes/new\n" +
			"  quaalm compare takes/old takes/new --method vote --json\n" +
			"  quaalm compare takes/old takes/new --report report.html",
		Args: arguments(2),
	}
	asJSON, readSettings := jsonFlag(cmd), methodFlags(cmd)
	reportPath := cmd.Flags().String("report", "",
		"also write a report to this `file`: .html with pictures, .json, .csv, or .xml for JUnit")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := readSettings()
		if err != nil {
			return err
		}
		var report daemon.ComparisonReport
		if *reportPath != "" {
			if report, err = daemon.NewComparisonReport(*reportPath); err != nil {
				return fmt.Errorf("--report: %w", err)
			}
		}
		pair, err := takes.Find(args[0], args[1], settings.Method)
		if err != nil {
			return err
		}
		for _, warning := range pair.Unpaired {
			fmt.Fprintln(cmd.ErrOrStderr(), "Warning:", warning)
		}
		comparison, err := pair.Gather(cmd.Context(), settings)
		if err != nil {
			return err
		}
		result, err := pair.Result(comparison)
		if err != nil {
			return err
		}
		if err := pair.Describe(result.Findings, vocabulary(cmd)); err != nil {
			return err
		}
		if *asJSON {
			err = printJSON(cmd, result)
		} else {
			_, err = io.WriteString(cmd.OutOrStdout(), describeComparison(result, settings.Features))
		}
		if err == nil && *reportPath != "" {
			err = report.JudgedBy(settings.Options, comparison).Write(cmd.Context(), args[0], args[1], result)
		}
		if err != nil {
			return err
		}
		return exitFor(result.Verdict)
	}
	return cmd
}

// settingsFlag adds --config, and returns a function that reads the file once the flags are parsed.
func settingsFlag(cmd *cobra.Command) func() (takes.Settings, error) {
	path := cmd.Flags().String("config", "", "a config `file` whose [analysis], [stimulus] and [probe] tables apply")
	return func() (takes.Settings, error) {
		if !cmd.Flags().Changed("config") {
			return takes.Settings{Options: analysis.DefaultOptions()}, nil
		}
		return takes.LoadSettings(*path)
	}
}

// methodFlags is settingsFlag with the flags that override the config.
func methodFlags(cmd *cobra.Command) func() (takes.Settings, error) {
	readConfig, flags, defaults := settingsFlag(cmd), cmd.Flags(), analysis.DefaultOptions()
	method := flags.String("method", string(defaults.Method), "the `rule` that gives the verdict: panel, vote, kl or null")
	features := flags.String("features", string(defaults.Features),
		"the `representation` for the vote and ln KL: mfcc, stft, fft or samples")
	threshold := flags.Float64("kl-threshold", defaults.KLThreshold, "the `ln KL` above which --method kl says different")
	return func() (takes.Settings, error) {
		settings, err := readConfig()
		if err != nil {
			return settings, err
		}
		if flags.Changed("method") {
			settings.Method = analysis.Method(strings.ToLower(*method))
		}
		if flags.Changed("features") {
			settings.Features = analysis.Features(strings.ToLower(*features))
		}
		if flags.Changed("kl-threshold") {
			settings.KLThreshold = *threshold
		}
		if err := settings.Check(); err != nil {
			return settings, fmt.Errorf("--%s", strings.Replace(err.Error(), "kl_threshold", "kl-threshold", 1))
		}
		if flags.Changed("kl-threshold") && settings.Method != analysis.MethodKL {
			return settings, fmt.Errorf("--kl-threshold has no effect on the %s method: add --method kl", settings.Method)
		}
		return settings, nil
	}
}

// describeComparison puts the verdict alone on the first line, then its reasons, then the figures.
func describeComparison(result analysis.Result, features analysis.Features) string {
	var text strings.Builder
	fmt.Fprintln(&text, result.Verdict)
	for _, finding := range result.Findings {
		fmt.Fprintf(&text, "  %s: %s\n", finding.Check, resulttext.Finding(finding))
	}
	if bounds := result.BoundsText(); bounds != "" {
		fmt.Fprintf(&text, "  %s\n", bounds)
	}
	if result.NearTolerance {
		fmt.Fprintf(&text, "  %s\n", resulttext.NearTolerance(result))
	}
	if closest := result.Closest; closest != nil {
		fmt.Fprintf(&text, "  closest, %.0f%% of the way to a finding: %s\n", closest.Percent, closest.Message)
	}
	fmt.Fprintf(&text, "\nmethod   %s\n", result.Method)
	fmt.Fprintf(&text, "takes    %d, reference %d, at %d Hz\n", result.Takes, result.ReferenceTakes, result.SampleRate)
	if others := resulttext.OtherSignals(result); others != "" {
		fmt.Fprintf(&text, "also     %s\n", others)
	}
	if result.LatencyMS.Finite() {
		fmt.Fprintf(&text, "latency  %+.2f ms\n", result.LatencyMS)
	} else {
		fmt.Fprintln(&text, "latency  not judged")
	}
	if result.VotePercent.Finite() {
		fmt.Fprintf(&text, "vote     %.0f%% for equivalent (%s)\n", result.VotePercent, features)
	}
	if result.LogKL.Finite() {
		fmt.Fprintf(&text, "ln KL    %.2f (%s)\n", result.LogKL, features)
	}
	return text.String()
}
