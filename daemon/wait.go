package daemon

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/internal/textfile"
)

const (
	// reconnectFor covers a power cut and a reboot of the rig's computer.
	reconnectFor      = 10 * time.Minute
	reconnectInterval = time.Second
)

// Wait follows a sweep to its end and returns it. It outlasts a restart of the daemon, of which
// onEvent hears as a fault; events of that time are missed, but results are not.
func (c Client) Wait(ctx context.Context, id string, onEvent func(Event)) (Sweep, error) {
	lastHeard, told := time.Now(), false
	for {
		ended, err := c.follow(ctx, id, onEvent, func() { lastHeard, told = time.Now(), false })
		if ended {
			var sweep Sweep
			if sweep, err = c.Sweep(ctx, id); err == nil {
				return sweep, nil
			}
		}
		switch {
		case ctx.Err() != nil:
			return Sweep{}, ctx.Err()
		case !errors.As(err, new(FaultError)) || time.Since(lastHeard) > reconnectFor:
			return Sweep{}, err
		case !told:
			told = true
			onEvent(Event{Kind: EventFault, Sweep: id, Message: "the connection to the daemon was lost"})
		}
		select {
		case <-ctx.Done():
		case <-time.After(reconnectInterval):
		}
	}
}

// follow reads a sweep's event stream until the sweep ends or the stream fails. heard is called for each sign of life.
func (c Client) follow(ctx context.Context, id string, onEvent func(Event), heard func()) (ended bool, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	silence := time.AfterFunc(3*api.Heartbeat, cancel)
	defer silence.Stop()
	body, err := c.request(ctx, http.MethodGet, "/sweeps/"+url.PathEscape(id)+"/events", "")
	if err != nil {
		return false, err
	}
	defer body.Close()
	lines := bufio.NewScanner(body)
	lines.Buffer(nil, textfile.MaxBytes)
	for lines.Scan() {
		silence.Reset(3 * api.Heartbeat)
		heard()
		var event Event
		if data, isData := strings.CutPrefix(lines.Text(), "data: "); !isData || json.Unmarshal([]byte(data), &event) != nil {
			continue
		}
		onEvent(event)
		if event.State.Ended() {
			return true, nil
		}
	}
	return false, FaultError{fmt.Errorf("the daemon at %s stopped answering", c.Server)}
}
