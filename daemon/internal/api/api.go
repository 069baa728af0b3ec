// Package api is the daemon's HTTP interface: who gets in, the routes of sweeps, and the means for
// other packages to add theirs. openapi.yaml describes every route under Prefix.
package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"mime"
	"net/http"
	"strconv"

	"github.com/quaalm/quaalm/daemon/internal/queue"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/textfile"
)

// Prefix is the start of every API route's path.
const Prefix = "/api/v1"

// Route is one method and path, in the notation of [http.ServeMux].
type Route struct {
	Method, Path string
	// Public routes need no token, so they must tell nothing of the rig's work.
	Public bool
	// Handle returns an error only before it has written anything. See [Error] for its status.
	Handle func(http.ResponseWriter, *http.Request) error
}

// Error is a failed request's answer. Of other errors, store.ErrNotFound gives 404,
// queue.RefusedError 400, queue.ErrConflict 409, and the rest 500.
type Error struct {
	Status  int    `json:"-"`
	Message string `json:"error"`
}

func (e *Error) Error() string { return e.Message }

// Errorf makes an [Error].
func Errorf(status int, format string, args ...any) error {
	return &Error{status, fmt.Sprintf(format, args...)}
}

// NewHandler serves the routes to those whom the token lets in. With "" for the token it serves
// only requests that are addressed to this machine's loopback.
func NewHandler(routes []Route, token string, log *slog.Logger) http.Handler {
	mux := http.NewServeMux()
	gate := newGate(token)
	for _, route := range routes {
		mux.HandleFunc(route.Method+" "+route.Path, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("X-Content-Type-Options", "nosniff")
			w.Header().Set("Cache-Control", "no-store")
			err := gate.admit(w, r, route.Public)
			if err == nil {
				err = route.Handle(w, r)
			}
			if err == nil || r.Context().Err() != nil {
				return
			}
			answer := errorFor(err)
			if answer.Status == http.StatusInternalServerError {
				log.Error("a request failed", "route", r.Pattern, "error", err)
			}
			_ = WriteJSON(w, answer.Status, answer) // an Error always encodes
		})
	}
	return mux
}

func errorFor(err error) *Error {
	if answer, ok := errors.AsType[*Error](err); ok {
		return answer
	}
	status := http.StatusInternalServerError
	switch {
	case errors.As(err, new(queue.RefusedError)):
		status = http.StatusBadRequest
	case errors.Is(err, store.ErrNotFound):
		status = http.StatusNotFound
	case errors.Is(err, queue.ErrConflict):
		status = http.StatusConflict
	}
	return &Error{status, err.Error()}
}

// WriteJSON answers with a value.
func WriteJSON[Body any](w http.ResponseWriter, status int, body Body) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(text, '\n')) // a client that has gone needs no answer
	return nil
}

// ReadJSON reads a request's JSON body, and refuses fields that it does not know.
func ReadJSON[Body any](w http.ResponseWriter, r *http.Request) (Body, error) {
	var body Body
	if mediaType(r) != "application/json" {
		return body, Errorf(http.StatusUnsupportedMediaType, "send the body with Content-Type: application/json")
	}
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, textfile.MaxBytes))
	decoder.DisallowUnknownFields()
	return body, bodyError(decoder.Decode(&body))
}

// readText reads a body in any encoding that a config file may have.
func readText(w http.ResponseWriter, r *http.Request) (string, error) {
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, textfile.MaxBytes))
	if err != nil {
		return "", bodyError(err)
	}
	text, err := textfile.Decode(data)
	return text, bodyError(err)
}

func bodyError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.As(err, new(*http.MaxBytesError)):
		return Errorf(http.StatusRequestEntityTooLarge, "the body is over the limit of 4 MiB")
	default:
		return Errorf(http.StatusBadRequest, "the body cannot be read: %v", err)
	}
}

func mediaType(r *http.Request) string {
	name, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")) // "" is refused like any other wrong type
	return name
}

// PathInt reads a whole number from the request's path.
func PathInt(r *http.Request, name string) (int, error) {
	number, err := strconv.Atoi(r.PathValue(name))
	if err != nil {
		return 0, Errorf(http.StatusBadRequest, "%s must be a whole number, not %.40q", name, r.PathValue(name))
	}
	return number, nil
}
