package daemon

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

func loadOpenAPI(t *testing.T) *openapi3.T {
	t.Helper()
	document := must(openapi3.NewLoader().LoadFromData(api.OpenAPI))
	if err := document.Validate(t.Context()); err != nil {
		t.Fatal(err)
	}
	return document
}

func TestOpenAPIListsExactlyTheRoutes(t *testing.T) {
	data := must(store.Open(t.Context(), t.TempDir()))
	defer data.Close()
	var served, described []string
	for _, route := range must(newService(rackConfig(t, nil), data, slog.New(slog.DiscardHandler), "")).routes {
		// The rest are the pages' files, which tell nothing of the rig's work.
		if strings.HasPrefix(route.Path, api.Prefix) || route.Path == "/healthz" || !route.Public {
			served = append(served, fmt.Sprint(route.Method, " ", route.Path, " public:", route.Public))
		}
	}
	for path, item := range loadOpenAPI(t).Paths.Map() {
		for method, operation := range item.Operations() {
			described = append(described, fmt.Sprint(method, " ", path, " public:", operation.Security != nil && len(*operation.Security) == 0))
		}
	}
	for _, route := range slices.Concat(served, described) {
		if !slices.Contains(served, route) || !slices.Contains(described, route) {
			t.Errorf("%s is served or described, but not both", route)
		}
	}
}

func TestAnswersFitTheirSchemas(t *testing.T) {
	t.Parallel()
	document := loadOpenAPI(t)
	d := startDaemon(t, rackConfig(t, keys{"virtual": `faults = [{kind = "vanish", at_take = 7}]`}), t.TempDir())
	id := d.wait(d.submit("[sweep]\npresets = [12, 13, 99]")).ID
	concrete := strings.NewReplacer("{id}", id, "{preset}", "13", "{unit}", "new")
	checked := 0
	for path, item := range document.Paths.Map() {
		if item.Get == nil || item.Get.Responses.Status(200) == nil || strings.Contains(concrete.Replace(path), "{") {
			continue
		}
		content := item.Get.Responses.Status(200).Value.Content.Get("application/json")
		if content == nil || content.Schema == nil {
			continue
		}
		status, body := d.ask("GET", concrete.Replace(path), "")
		if status != 200 {
			continue // a part that this config leaves off
		}
		var answer any
		err := json.Unmarshal([]byte(body), &answer)
		if err == nil {
			err = content.Schema.Value.VisitJSON(answer)
		}
		if err != nil {
			t.Errorf("%s: %.600s", path, err)
		}
		checked++
	}
	if checked < 5 {
		t.Errorf("only %d answers were checked", checked)
	}
}
