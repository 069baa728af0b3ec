package sweep

import "github.com/quaalm/quaalm/daemon/records"

// These aliases are the same types as those of package records.
//
//nolint:revive // Package records documents each.
type (
	Event     = records.Event
	EventKind = records.EventKind
	Report    = records.Report
	Step      = records.CheckStep
	Grade     = records.CheckGrade
	Input     = records.CheckInput
)

// Their constants.
const (
	EventState   = records.EventState
	EventTake    = records.EventTake
	EventResult  = records.EventResult
	EventFault   = records.EventFault
	EventPaused  = records.EventPaused
	EventResumed = records.EventResumed
	GradeOK      = records.GradeOK
	GradeWarning = records.GradeWarning
	GradeFailed  = records.GradeFailed
)
