package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/version"
)

// commands lists every command; each has a file of its own.
var commands = []func() *cobra.Command{
	sweepCommand, checkCommand, initCommand, devicesCommand, stimulusCommand,
	compareCommand, evaluateCommand, reportCommand, acceptCommand, rejudgeCommand, historyCommand,
	serveCommand, submitCommand, statusCommand, cancelCommand, syncCommand,
	baselineCommand, lineCommand,
	inspectCommand, gradeCommand, wordsCommand, trainCommand, manCommand,
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "quaalm",
		Short:         "Tell whether two audio effects units sound the same",
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentFlags().String("data", "",
		"the data `folder` (default: systemd's state directory, else ~/.local/state/quaalm)")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	for _, command := range commands {
		root.AddCommand(command())
	}
	return root
}

func run(ctx context.Context, args []string) exitCode {
	root := rootCommand()
	root.SetArgs(args)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return exitDone
	}
	code, isCode := errors.AsType[exitCode](err)
	if isCode {
		return code
	}
	if errors.Is(err, context.Canceled) {
		fmt.Fprintln(os.Stderr, "quaalm: interrupted")
		return exitNoVerdict
	}
	fmt.Fprintln(os.Stderr, "quaalm:", err)
	if errors.As(err, new(noVerdictError)) || errors.As(err, new(daemon.FaultError)) {
		return exitNoVerdict
	}
	return exitUsage
}

// arguments demands exactly count arguments, and shows the command's usage line otherwise.
func arguments(count int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != count {
			return fmt.Errorf("got %d arguments, but the usage is: %s", len(args), cmd.UseLine())
		}
		return nil
	}
}

// commandGroup is a command that only holds others. A missing or unknown one is wrong usage, where
// cobra alone would print the help and exit 0.
func commandGroup(name, short string, members ...func() *cobra.Command) *cobra.Command {
	group := &cobra.Command{
		Use:   name,
		Short: short,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var names []string
			for _, member := range cmd.Commands() {
				names = append(names, member.Name())
			}
			return fmt.Errorf("'%s' must be followed by one of: %s", cmd.CommandPath(), strings.Join(names, ", "))
		},
	}
	for _, member := range members {
		group.AddCommand(member())
	}
	return group
}
