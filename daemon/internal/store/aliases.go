package store

import "github.com/quaalm/quaalm/daemon/records"

// These aliases are the same types as those of package records.
//
//nolint:revive // Package records documents each.
type (
	Sweep       = records.Sweep
	Summary     = records.Summary
	Counts      = records.Counts
	State       = records.State
	Origin      = records.Origin
	Fault       = records.Fault
	Result      = records.Result
	Acceptance  = records.Acceptance
	Grades      = records.Grades
	Identity    = records.Identity
	Judgment    = records.Judgment
	Label       = records.Label
	LineRecord  = records.LineRecord
	LineOutcome = records.LineOutcome
	LinePreset  = records.LinePreset
	LineCurves  = records.LineCurves
	Measurement = records.Measurement
	LimitStatus = records.LimitStatus
	LineFilter  = records.LineFilter
)

// Their constants.
const (
	Queued          = records.Queued
	Running         = records.Running
	Finished        = records.Finished
	Cancelled       = records.Cancelled
	Interrupted     = records.Interrupted
	Failed          = records.Failed
	FromFleet       = records.FromFleet
	FromLine        = records.FromLine
	FromCommand     = records.FromCommand
	FromDaemon      = records.FromDaemon
	FromRejudge     = records.FromRejudge
	HeardSame       = records.HeardSame
	HeardDifferent  = records.HeardDifferent
	LinePass        = records.LinePass
	LineFail        = records.LineFail
	LineNoVerdict   = records.LineNoVerdict
	LimitMet        = records.LimitMet
	LimitBroken     = records.LimitBroken
	LimitUnmeasured = records.LimitUnmeasured
	LimitNone       = records.LimitNone
)
