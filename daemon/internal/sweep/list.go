package sweep

import "context"

// ListPresets asks a unit for the presets that "all" stands for, and makes them the plan's. An
// error is as from [Session.Test].
func (s *Session) ListPresets(ctx context.Context) error { return s.expandAll(ctx) }
