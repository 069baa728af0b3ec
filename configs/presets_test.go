package configs

import (
	"reflect"
	"slices"
	"testing"
)

func TestPresetsKeepTheirOrderAndComeOnce(t *testing.T) {
	for text, want := range map[string][]int{
		"12":                    {12},
		"3524, 221 - 223;12,12": {3524, 221, 222, 223, 12},
		"0615,616.0,617–618":    {615, 616, 617, 618},
		"5-7,1-6":               {5, 6, 7, 1, 2, 3, 4},
	} {
		if got, err := ParsePresets(text); err != nil || !slices.Equal(got.Numbers, want) {
			t.Errorf("%q gave %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "-3", "3-", "1-2-3", "1e3", "0x10", "1.000", "12 13", "all,1", "99999999999999999999"} {
		if got, err := ParsePresets(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func FuzzPresets(f *testing.F) {
	for _, seed := range []string{"all", "12, 221-225, 3524", "0615;615.0", "0-19999,0-19999", "1638399"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		presets, err := ParsePresets(text)
		if err != nil {
			return
		}
		again, err := ParsePresets(presets.String())
		if err != nil || !reflect.DeepEqual(again, presets) || len(presets.Numbers) > MaxPresets {
			t.Errorf("%q gave %v, which reads back as %v, %v", text, presets, again, err)
		}
	})
}

// FuzzJob holds that whatever the API accepts is stored in a form that reads back the same.
func FuzzJob(f *testing.F) {
	f.Add(Default().Job.TOML())
	f.Add("[sweep]\nname = \"a\\u0000\"\npresets = [1, \"3-4\"]\nnames = {3 = \"x\"}\ncontrast_preset = 0")
	f.Add(`{"sweep": {"presets": [1, null], "takes": 1e1}}`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, read := range []func(string, Job) (Job, error){ParseJob, ParseJobJSON} {
			job, err := read(text, Default().Job)
			if err != nil {
				continue
			}
			if again, err := ParseJob(job.TOML(), Default().Job); err != nil || again.TOML() != job.TOML() {
				t.Errorf("%q is stored as %q, which gives %v", text, job.TOML(), err)
			}
		}
	})
}
