package configs

import (
	"os"
	"path/filepath"
	"testing"
)

func TestOnlyTheExampleRacksEnableTheProbe(t *testing.T) {
	for name, want := range map[string]bool{
		"demo": true, "h8000-h9000": true, "revisions": true, "daemon": true, "loudspeaker": false, "line-demo": false,
	} {
		if job, err := LoadSettings(name + ".toml"); err != nil || job.Probe.Enabled != want {
			t.Errorf("%s: the probe is %+v, %v", name, job.Probe, err)
		}
	}
}

func TestAConfigFromBeforeTheProbeLoadsAndPlaysNone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "old.toml")
	if err := os.WriteFile(path, []byte("[sweep]\nslow_gap = \"30s\"\n[analysis.tolerances]\nvote_nats = 0.3\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if job, err := LoadSettings(path); err != nil || job.Probe.Enabled {
		t.Errorf("the probe is %+v, %v", job.Probe, err)
	}
}
