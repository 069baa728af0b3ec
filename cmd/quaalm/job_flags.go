package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/task/resulttext"
)

// jobFlags are the flags of "sweep" and "submit" that override parts of a config's job.
type jobFlags struct {
	cmd          *cobra.Command
	presets      *presetsValue
	build, rerun *string
}

func addJobFlags(cmd *cobra.Command) jobFlags {
	return jobFlags{
		cmd: cmd, presets: presetsFlag(cmd),
		build: cmd.Flags().String("build", "",
			"the `label` of what is under test, such as a firmware version, in place of the config's"),
		rerun: cmd.Flags().String("rerun", "",
			"test only the presets that failed in the sweep of this `ID`, and are not accepted"),
	}
}

// rerunOf narrows the presets to the open failures of the sweep that --rerun names, and says how long
// they will take. If it has none, there is nothing to run, and that sweep is returned as the answer.
func (f jobFlags) rerunOf(job configs.Job, read func(id string) (daemon.Sweep, error)) (settled *daemon.Sweep, err error) {
	if !f.cmd.Flags().Changed("rerun") {
		return nil, nil
	}
	if f.presets.Presets != nil {
		return nil, errors.New("--rerun and --presets both choose the presets: keep one")
	}
	if *f.rerun == "" {
		return nil, errors.New("--rerun needs a sweep's ID: 'quaalm history' lists them")
	}
	earlier, err := read(*f.rerun)
	if err != nil {
		return nil, err
	}
	presets, rigTime := daemon.OpenFailures(&earlier, job.Sweep.Accepted)
	switch untested := earlier.Presets - earlier.Done; {
	case len(presets) == 0 && earlier.State != daemon.Finished:
		return nil, fmt.Errorf("sweep %s is %s, and has no open failures so far: there is nothing to run again",
			earlier.ID, earlier.State)
	case len(presets) == 0:
		f.cmd.PrintErrf("Sweep %s has no open failures, so nothing was run again.\n", earlier.ID)
		return &earlier, nil
	case untested > 0:
		f.cmd.PrintErrf("quaalm: sweep %s never reached %s, which this does not test\n",
			earlier.ID, counted(untested, "preset", "presets"))
	}
	f.presets.Presets = &configs.Presets{Numbers: presets}
	f.cmd.PrintErrf("Running %s of sweep %s again (%s): about %v of rig time.\n",
		counted(len(presets), "preset", "presets"), earlier.ID, resulttext.Presets(presets), rigTime.Round(time.Second))
	return nil, nil
}

// warnOfNoAcceptedFile warns that the file of accepted differences is missing. It counts as empty, but its
// name may have been mistyped.
func warnOfNoAcceptedFile(cmd *cobra.Command, job configs.Job) {
	if path := job.Sweep.AcceptedFile; path != "" {
		if _, err := os.Stat(path); err != nil {
			cmd.PrintErrf("quaalm: sweep.accepted_file: there is no %s yet, so nothing is accepted; "+
				"'quaalm accept' makes it\n", path)
		}
	}
}

// buildLabel is nil where --build was not given.
func (f jobFlags) buildLabel() *string {
	if !f.cmd.Flags().Changed("build") {
		return nil
	}
	return f.build
}
