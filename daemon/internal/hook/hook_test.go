package hook

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/configs"
)

type subject struct {
	Name string `json:"name"`
	Done int    `json:"done"`
}

func TestValuesReachACommandAsText(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out")
	script := `printf '%s|%s|%s|' "$QUAALM_EVENT" "$QUAALM_NAME" "$QUAALM_DONE" > "$0"; cat >> "$0"`
	hook := configs.Hook{Command: []string{"sh", "-c", script, out}, Timeout: time.Minute}
	if err := Send(t.Context(), hook, "sweep_ended", subject{`$(false); "x"`, 3}); err != nil {
		t.Fatal(err)
	}
	got, err := os.ReadFile(out)
	if want := `sweep_ended|$(false); "x"|3|{"done":3,"event":"sweep_ended","name":"$(false); \"x\""}`; err != nil || string(got) != want {
		t.Errorf("got %s, %v\nwant %s", got, err, want)
	}
}

func TestAHookThatHangsIsEndedAtItsLimit(t *testing.T) {
	released := make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { <-released }))
	defer server.Close()
	defer close(released)
	hook := configs.Hook{Command: []string{"sleep", "3600"}, Webhook: server.URL + "/secret", Timeout: 200 * time.Millisecond}
	err := Send(t.Context(), hook, "x", subject{})
	if err == nil || !strings.Contains(err.Error(), "time limit") || !strings.Contains(err.Error(), "webhook") || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v", err)
	}
}

func TestAWebhookIsNotRedirected(t *testing.T) {
	server := httptest.NewServer(http.RedirectHandler("/elsewhere", http.StatusTemporaryRedirect))
	defer server.Close()
	err := Send(t.Context(), configs.Hook{Webhook: server.URL, Timeout: time.Minute}, "x", subject{})
	if err == nil || !strings.Contains(err.Error(), "answered 307") {
		t.Errorf("got %v", err)
	}
}
