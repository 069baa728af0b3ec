package daemon

import (
	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/desk"
	"github.com/quaalm/quaalm/daemon/internal/frame"
)

// addPages serves the pages and what they share.
func addPages(s *service) error {
	s.routes = append(s.routes, frame.Routes(func() []api.Route { return s.routes })...)
	s.routes = append(s.routes, desk.Routes(s.config, s.store, s.queue)...)
	return nil
}
