package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/records"
)

const requestTimeout = time.Minute

// Status is what a daemon's rig is doing.
type Status = records.Status

// Client talks to a daemon. An error is a [FaultError] where the daemon could not be reached or
// failed, and otherwise a mistake in the request.
type Client struct {
	// Server is the daemon's URL, such as http://127.0.0.1:8440.
	Server string
	// Token is "" for a daemon that has none.
	Token string
}

// Submit queues a job.
func (c Client) Submit(ctx context.Context, job configs.Job) (Sweep, error) {
	return call[Sweep](ctx, c, http.MethodPost, "/sweeps", job.Sendable("").TOML())
}

// Sweep fetches a sweep with its results.
func (c Client) Sweep(ctx context.Context, id string) (Sweep, error) {
	return call[Sweep](ctx, c, http.MethodGet, "/sweeps/"+url.PathEscape(id), "")
}

// Failures is Sweep without the results that are equivalent and have no warning, which is far quicker for a long sweep.
func (c Client) Failures(ctx context.Context, id string) (Sweep, error) {
	return call[Sweep](ctx, c, http.MethodGet, "/sweeps/"+url.PathEscape(id)+"?results=failures", "")
}

// Latest fetches up to limit sweeps, newest first.
func (c Client) Latest(ctx context.Context, limit int) ([]Summary, error) {
	page, err := call[api.Page](ctx, c, http.MethodGet, "/sweeps?limit="+strconv.Itoa(limit), "")
	return page.Sweeps, err
}

// Status asks what the rig is doing.
func (c Client) Status(ctx context.Context) (Status, error) {
	return call[Status](ctx, c, http.MethodGet, "/status", "")
}

// Hardware fetches the values of the daemon's own hardware tables, which are those that its results record.
func (c Client) Hardware(ctx context.Context) (configs.Hardware, error) {
	return call[configs.Hardware](ctx, c, http.MethodGet, "/hardware", "")
}

// Cancel ends a queued or running sweep.
func (c Client) Cancel(ctx context.Context, id string) (Sweep, error) {
	return call[Sweep](ctx, c, http.MethodPost, "/sweeps/"+url.PathEscape(id)+"/cancel", "")
}

func call[Answer any](ctx context.Context, c Client, method, path, job string) (answer Answer, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	body, err := c.request(ctx, method, path, job)
	if err != nil {
		return answer, err
	}
	defer body.Close()
	if err := json.NewDecoder(body).Decode(&answer); err != nil {
		return answer, FaultError{fmt.Errorf("the answer from %s cannot be read: %w", c.Server, err)}
	}
	return answer, nil
}

// request returns the body of a successful answer. job is TOML, or "".
func (c Client) request(ctx context.Context, method, path, job string) (io.ReadCloser, error) {
	server := strings.TrimRight(c.Server, "/")
	if !strings.Contains(server, "://") {
		server = "http://" + server
	}
	request, err := http.NewRequestWithContext(ctx, method, server+api.Prefix+path, strings.NewReader(job))
	if err != nil || request.URL.Host == "" || (request.URL.Scheme != "http" && request.URL.Scheme != "https") {
		return nil, fmt.Errorf("%q is not a daemon's URL: write one such as http://%s", c.Server, configs.DefaultListen)
	}
	if job != "" {
		request.Header.Set("Content-Type", "application/toml")
	}
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, FaultError{fmt.Errorf("no daemon answers at %s: %w; start one with 'quaalm serve', "+
			"or name it with --server", server, errors.Unwrap(err))}
	}
	if response.StatusCode/100 == 2 {
		return response.Body, nil
	}
	defer response.Body.Close()
	refusal := &api.Error{Status: response.StatusCode, Message: server + " answered " + response.Status}
	_ = json.NewDecoder(io.LimitReader(response.Body, 1<<16)).Decode(refusal) // without a reason, the status is the message
	switch {
	case response.StatusCode == http.StatusUnauthorized:
		return nil, errors.New("the daemon needs its token: name the file that holds it with --token-file")
	case response.StatusCode >= http.StatusInternalServerError:
		return nil, FaultError{refusal}
	}
	return nil, refusal
}
