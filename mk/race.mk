.PHONY: test-race

# The race detector makes signal processing some ten times slower, so it gets the fleet's own tests and
# those of the daemon that run the sweep, the queue and the fleet on few presets.
DAEMON_RACE_TESTS := SweepsRunInTurn|ARestartedDaemonGoesOn|ABrokenRigPauses|EachTestUnitGetsAResult|ATestUnitThatStops|FailuresCanBeHeard|CancelStopsEveryRack|ABrokenRackHands

test-race:
	@scripts/install-packages $(BUILD_PACKAGES) nats-server
	go test -race -timeout 30m ./daemon/internal/fleet
	go test -race -timeout 30m -run '$(DAEMON_RACE_TESTS)' ./daemon
