package main

import (
	"io"
	"net/http"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/rig/virtual"
)

// BenchmarkSoak sweeps 2,000 presets through the daemon, and sets the last quarter beside the
// first: the daemon's memory, goroutines and open files, and how long a question takes meanwhile.
func BenchmarkSoak(b *testing.B) {
	const presets = 2000
	for b.Loop() {
		config := shortConfig(b, "[storage]\ntakes_max_size = \"100 MB\"")
		d := startDaemonProcess(b, "quaalm", "serve", config, "--data", b.TempDir())
		id := d.submit(b, config, "--presets", "10000-11999")
		var quarters [4]map[string][]float64
		for done := 0; done < presets; time.Sleep(time.Second) {
			status, err := d.Latest(b.Context(), 1)
			if err != nil {
				b.Fatal(err)
			}
			done = status[0].Done
			quarter := &quarters[min(3, 4*done/presets)]
			if *quarter == nil {
				*quarter = map[string][]float64{}
			}
			for name, value := range sampleDaemon(b, d, id) {
				(*quarter)[name] = append((*quarter)[name], value)
			}
		}
		for label, quarter := range map[string]map[string][]float64{"first": quarters[0], "last": quarters[3]} {
			for name, values := range quarter {
				b.ReportMetric(dsp.Median(values), label+"-median-"+name)
				b.ReportMetric(slices.Max(values), label+"-max-"+name)
			}
		}
		bugs := map[int]bool{}
		for _, preset := range virtual.Presets() {
			bugs[preset.Number] = preset.Bug != ""
		}
		wrong := 0
		for _, result := range d.await(b, id, isFinished).Results {
			if result.Verdict.String() != map[bool]string{true: "different", false: "equivalent"}[bugs[result.Preset]] {
				wrong++
			}
		}
		b.ReportMetric(float64(wrong), "wrong-verdicts")
	}
}

func sampleDaemon(b *testing.B, d daemonProcess, id string) map[string]float64 {
	get := func(path string) []byte {
		response, err := http.Get(d.Server + path)
		if err != nil {
			b.Fatal(err)
		}
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		if err != nil || response.StatusCode != http.StatusOK {
			b.Fatal(response.Status, err)
		}
		return body
	}
	milliseconds := func(ask func()) float64 {
		began := time.Now()
		ask()
		return time.Since(began).Seconds() * 1000
	}
	command := func(args ...string) func() {
		return func() {
			if err := exec.Command("quaalm", append(args, "--server", d.Server)...).Run(); err != nil {
				b.Fatal(err)
			}
		}
	}
	metrics := get("/metrics")
	metric := func(name string) float64 {
		value, err := strconv.ParseFloat(string(regexp.MustCompile(`(?m)^` + name + ` (\S+)$`).FindSubmatch(metrics)[1]), 64)
		if err != nil {
			b.Fatal(err)
		}
		return value
	}
	return map[string]float64{
		"MB": metric("process_resident_memory_bytes") / 1e6, "goroutines": metric("go_goroutines"), "files": metric("process_open_fds"),
		"get-ms":       milliseconds(func() { get("/api/v1/sweeps/" + id) }),
		"status-ms":    milliseconds(command("status")),
		"status-id-ms": milliseconds(command("status", id)),
	}
}
