package baseline

import "github.com/quaalm/quaalm/daemon/records"

// The records that this package deals in.
//
//nolint:revive // Package records documents each.
type (
	Summary = records.Baseline
	Golden  = records.Golden
)
