package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/configs"
)

// shortRack is the virtual rack with takes of 1.4 s. Each ${NAME} is where a test can add keys.
// The port's presets 13 and 10007 have planted bugs; 99 is silent, and 98 an empty slot.
const shortRack = `
[audio]
device = "virtual"
${audio}
[virtual]
seed = 1
${virtual}
[units.old]
model = "h8000"
${old}
[units.new]
model = "h9000"
send = [3, 4]
receive = [3, 4]
${new}
[sweep]
reference = "old"
test = ["new"]
takes = 4
settle = "2.5s"
gap = "100ms"
${sweep}
[stimulus]
noise = "500ms"
silence = "200ms"
chirp = "500ms"
${more}
`

// keys are the lines to add to shortRack, by the name of their place.
type keys map[string]string

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

func rackConfig(t testing.TB, extra keys) *configs.Config {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rig.toml")
	if err := os.WriteFile(path, []byte(os.Expand(shortRack, func(place string) string { return extra[place] })), 0o644); err != nil {
		t.Fatal(err)
	}
	return must(configs.Load(path))
}

// verdictsOf gives "12 equivalent, 13 different".
func verdictsOf(sweep Sweep) string {
	var verdicts []string
	for _, result := range sweep.Results {
		verdicts = append(verdicts, fmt.Sprint(result.Preset, " ", result.Verdict))
	}
	return strings.Join(verdicts, ", ")
}

func wantSweep(t *testing.T, sweep Sweep, state State, verdicts string) {
	t.Helper()
	if got := verdictsOf(sweep); sweep.State != state || got != verdicts {
		t.Fatalf("the sweep is %s with %q, want %s with %q\n%+v", sweep.State, got, state, verdicts, sweep)
	}
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}
