package daemon

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/internal/task/lexicon"
)

// releasedFolder is a copy of what the released binary wrote. testdata/released/make-data made it.
type releasedFolder struct {
	t         *testing.T
	root, dir string
}

func unpackReleasedFolder(t *testing.T) releasedFolder {
	t.Helper()
	archive, root := must(zip.OpenReader("testdata/released/data.zip")), t.TempDir()
	defer archive.Close()
	if err := os.CopyFS(root, archive); err != nil {
		t.Fatal(err)
	}
	return releasedFolder{t, root, filepath.Join(root, "data")}
}

// printed decodes a JSON file that the release printed.
func printed[Value any](f releasedFolder, name string) (value Value) {
	f.t.Helper()
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(f.root, name))), &value); err != nil {
		f.t.Fatal(err)
	}
	return value
}

// wantAsPrinted checks that some JSON has every value that the release printed. It may have more keys.
func (f releasedFolder) wantAsPrinted(name string, text []byte) {
	f.t.Helper()
	var now any
	if err := json.Unmarshal(text, &now); err != nil {
		f.t.Fatal(err)
	}
	wantJSONWithin(f.t, name, printed[any](f, name), now)
}

func wantJSONWithin(t *testing.T, path string, then, now any) {
	t.Helper()
	switch then := then.(type) {
	case map[string]any:
		object, _ := now.(map[string]any)
		for key, value := range then {
			wantJSONWithin(t, path+"."+key, value, object[key])
		}
	case []any:
		list, isList := now.([]any)
		if !isList || len(list) != len(then) {
			t.Errorf("%s is %v, and was %v", path, now, then)
			return
		}
		for i := range then {
			wantJSONWithin(t, fmt.Sprintf("%s[%d]", path, i), then[i], list[i])
		}
	default:
		if then != now {
			t.Errorf("%s is %v, and was %v", path, now, then)
		}
	}
}

func TestAReleasedDataFolderOpensWhole(t *testing.T) {
	t.Parallel()
	f := unpackReleasedFolder(t)
	for _, name := range []string{"finished.json", "interrupted.json"} {
		var report bytes.Buffer
		must(WriteReport(t.Context(), &report, ReportOptions{
			DataDir: f.dir, Sweep: printed[Summary](f, name).ID, Format: "json",
		}))
		f.wantAsPrinted(name, report.Bytes())
	}
	f.wantAsPrinted("baselines.json", must(json.Marshal(must(ListBaselines(f.dir)))))
	f.wantAsPrinted("line-records.json", must(json.Marshal(must(LineRecords(t.Context(), f.dir, LineQuery{})))))
	f.wantAsPrinted("words.json", must(json.Marshal([]lexicon.Entry{must(lexicon.In(f.dir).Load("boxy"))})))

	var certificate bytes.Buffer
	must(WriteLineCertificate(t.Context(), &certificate, f.dir, LineQuery{SerialNumber: "SN1"}))
	wantText(t, certificate.String(), "gain on channel 1")
	if stats := must(SummariseLine(t.Context(), f.dir, LineQuery{})); stats.Passed != 1 || len(stats.Capabilities) != 1 {
		t.Errorf("the line's statistics are %+v", stats)
	}
}

func TestAReleasedSweepResumes(t *testing.T) {
	t.Parallel()
	f := unpackReleasedFolder(t)
	interrupted, config := printed[Sweep](f, "interrupted.json"), must(configs.Load("testdata/released/sweep.toml"))
	resumed := must(RunSweep(t.Context(), config, SweepOptions{DataDir: f.dir, Resume: true}))
	wantSweep(t, resumed, Finished, "1 equivalent, 12 equivalent, 13 different")
	if resumed.ID != interrupted.ID || !resumed.Results[0].Recorded.Equal(interrupted.Results[0].Recorded) {
		t.Errorf("sweep %s did not keep the first result of %s", resumed.ID, interrupted.ID)
	}
}

func TestReleasedTakesCanBeJudgedAgain(t *testing.T) {
	t.Parallel()
	f := unpackReleasedFolder(t)
	settings := must(configs.LoadSettings("testdata/released/sweep.toml"))
	again := must(Rejudge(t.Context(), RejudgeOptions{
		DataDir: f.dir, Sweep: printed[Summary](f, "finished.json").ID, Settings: settings,
	}))
	if last := again.Results[len(again.Results)-1]; last.CarriedOver || last.Verdict != analysis.Different {
		t.Errorf("preset 13 is judged as %+v", last)
	}
}

func TestAUnitPassesAgainstAReleasedBaseline(t *testing.T) {
	t.Parallel()
	f, config := unpackReleasedFolder(t), must(configs.Load("testdata/released/line.toml"))
	station := must(OpenStation(t.Context(), config, StationOptions{DataDir: f.dir}))
	defer station.Close()
	test := must(station.Test(t.Context(), "SN2"))
	if golden := printed[[]Baseline](f, "baselines.json")[0]; test.Outcome != LinePass ||
		test.Record.BaselineChecksum != golden.Checksum {
		t.Errorf("the unit's outcome is %s against %s: %s", test.Outcome, test.Record.Baseline, test.Reason)
	}
}
