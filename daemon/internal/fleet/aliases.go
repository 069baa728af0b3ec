package fleet

import "github.com/quaalm/quaalm/daemon/records"

// These aliases are the same types as those of package records.
//
//nolint:revive // Package records documents each.
type (
	Rack      = records.Rack
	RackState = records.RackState
	Work      = records.Work
)

// Their constants.
const (
	Idle      = records.RackIdle
	Recording = records.RackRecording
	Busy      = records.RackBusy
	Faulty    = records.RackFaulty
	Offline   = records.RackOffline
)
