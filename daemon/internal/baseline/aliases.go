package baseline

import "github.com/quaalm/quaalm/daemon/records"

// These aliases are the same types as those of package records.
//
//nolint:revive // Package records documents each.
type (
	Summary = records.Baseline
	Golden  = records.Golden
)
