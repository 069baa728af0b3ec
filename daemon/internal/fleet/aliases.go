package fleet

import "github.com/quaalm/quaalm/daemon/records"

// The records that this package deals in.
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
