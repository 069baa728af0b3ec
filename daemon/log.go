package daemon

// addLog writes a line for each event but the start of a take.
func addLog(s *service) error {
	s.queue.Events.Observe(func(event Event) {
		log := s.log.With("sweep", event.Sweep)
		switch event.Kind {
		case EventState:
			log.Info("sweep "+string(event.State), "done", event.Done, "presets", event.Presets, "message", event.Message)
		case EventResult:
			log.Info("result", "preset", event.Result.Preset, "unit", event.Result.Unit, "verdict", event.Result.Verdict,
				"finding", event.Result.LeadingMessage())
		case EventFault:
			if event.Paused {
				log.Error("still paused: the rig needs a person", "preset", event.Preset, "error", event.Message)
			} else {
				log.Warn("fault, trying again", "preset", event.Preset, "error", event.Message)
			}
		case EventPaused:
			log.Error("paused: the rig needs a person", "preset", event.Preset, "error", event.Message)
		case EventResumed:
			log.Info("the rig works again")
		}
	})
	return nil
}
