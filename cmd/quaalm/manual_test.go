package main

import (
	"bytes"
	"cmp"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

const repository = "../.."

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```")
	typedLine   = regexp.MustCompile(`(?m)^(?:\$ )?((?:quaalm|curl|cat|printf) .*?)(?: +#.*)?$`)
)

// manual gives the text of each page by its path.
func manual(t *testing.T) map[string]string {
	t.Helper()
	paths, err := filepath.Glob(repository + "/docs/*.md")
	pages := map[string]string{}
	for _, path := range append(paths, repository+"/README.md") {
		text, readErr := os.ReadFile(path)
		pages[path], err = string(text), errors.Join(err, readErr)
	}
	if err != nil {
		t.Fatal(err)
	}
	return pages
}

// blocks returns a page's fenced blocks that are in one of some languages.
func blocks(page string, languages ...string) (found []string) {
	for _, match := range fencedBlock.FindAllStringSubmatch(page, -1) {
		if slices.Contains(languages, match[1]) {
			found = append(found, match[2])
		}
	}
	return found
}

// Each page's commands are typed in order, as they stand, in a folder with the files that they name.
func TestTheManualsCommandsRun(t *testing.T) {
	t.Parallel()
	for path, page := range manual(t) {
		lines := typedLine.FindAllStringSubmatch(strings.Join(blocks(page, "", "sh", "console"), ""), -1)
		if len(lines) == 0 {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			setting := manualSettings[filepath.Base(path)]
			r := newReader(t, page)
			if setting.prepare != nil {
				setting.prepare(r)
			}
			for _, line := range lines {
				if setting.before != nil {
					setting.before(r, line[1])
				}
				r.follow(line[1], setting.exits[line[1]])
			}
		})
	}
}

// reader follows a page of the manual in a folder of their own.
type reader struct {
	*testing.T
	page, folder string
	env          []string
	// typed is the standard input of every command.
	typed string
	// blanks pairs what the page leaves for the reader to fill in with its value.
	blanks []string
	daemon daemonProcess
}

func newReader(t *testing.T, page string) *reader {
	r := &reader{T: t, page: page, folder: t.TempDir()}
	r.env = []string{"HOME=" + r.folder, "XDG_STATE_HOME=", "XDG_CACHE_HOME="}
	virtualRig, err := os.ReadFile("testdata/short.toml")
	r.check(err)
	r.write("rig.toml", string(virtualRig))
	return r
}

func (r *reader) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// path names a file in the reader's folder, and makes the folders on the way to it.
func (r *reader) path(name string) string {
	path := filepath.Join(r.folder, name)
	r.check(os.MkdirAll(filepath.Dir(path), 0o755))
	return path
}

func (r *reader) write(name, text string) { r.check(os.WriteFile(r.path(name), []byte(text), 0o644)) }

// edit lays part of a config over one of the reader's files.
func (r *reader) edit(name, part string) { r.check(overlayFile(r.path(name), part)) }

// follow types one line of the page.
func (r *reader) follow(line string, exit exitCode) {
	r.Helper()
	line = strings.NewReplacer(r.blanks...).Replace(line)
	switch {
	case strings.HasPrefix(line, "quaalm serve"):
		r.serve(line)
	case strings.HasPrefix(line, "curl"):
		r.run(line+" --fail --noproxy 127.0.0.1", exit)
	default:
		r.run(line, exit)
	}
}

// serve starts the page's daemon on a free port, in place of any earlier one.
func (r *reader) serve(line string) {
	r.stopDaemon()
	r.daemon = startDaemonProcess(r, slices.Concat([]string{"env"}, r.env, []string{"sh", "-c", `cd && exec ` + line + ` "$@"`, "sh"})...)
	r.env = append(r.env, "QUAALM_SERVER="+r.daemon.Server)
	r.blanks = append([]string{"http://" + configs.DefaultListen, r.daemon.Server}, r.blanks...)
}

func (r *reader) stopDaemon() {
	if r.daemon.kill != nil {
		r.daemon.kill()
	}
}

// await repeats a shell command until it succeeds.
func (r *reader) await(condition string) {
	r.Helper()
	r.run(untilTrue(condition), exitDone)
}

// untilTrue is a shell command that polls a condition, and fails after five minutes.
func untilTrue(condition string) string {
	return `timeout 300 sh -c 'until ` + condition + `; do sleep 0.05; done'`
}

func (r *reader) run(line string, exit exitCode) (printed string) {
	r.Helper()
	var complaints bytes.Buffer
	process := exec.Command("sh", "-c", line)
	process.Dir, process.Env, process.Stdin, process.Stderr = r.folder, append(os.Environ(), r.env...), strings.NewReader(r.typed), &complaints
	output, err := process.Output()
	if process.ProcessState.ExitCode() != int(exit) {
		r.Fatalf("%s: %v, want exit code %d\n%s%s", line, cmp.Or(err, errors.New("exit code 0")), exit, output, &complaints)
	}
	return string(output)
}

// latestSweep is the newest in the reader's data folder.
func (r *reader) latestSweep() daemon.Sweep {
	return decodeSweep(r, r.run("quaalm report --json", exitDone))
}

// A block that shows part of a config is laid over the example that it belongs in.
func TestTheManualsConfigsLoad(t *testing.T) {
	t.Parallel()
	for page, text := range manual(t) {
		for _, block := range blocks(text, "toml") {
			example := "demo"
			if strings.HasPrefix(block, "[line") {
				example = "line-demo"
			} else if slices.Contains([]string{"wiring.md", "units.md"}, filepath.Base(page)) {
				example = "h8000-h9000"
			}
			path := filepath.Join(t.TempDir(), "rig.toml")
			_, written := configs.WriteExample(example, path)
			edited := overlayFile(path, block)
			_, loaded := configs.Load(path)
			if err := errors.Join(written, edited, loaded); err != nil {
				t.Errorf("%s: %v in:\n%s", page, err, block)
			}
		}
	}
}

// overlayFile sets the keys of a TOML text in a TOML file.
func overlayFile(path, text string) error {
	var whole, part tomlTable
	_, read := toml.DecodeFile(path, &whole)
	_, parsed := toml.Decode(text, &part)
	if err := errors.Join(read, parsed); err != nil {
		return err
	}
	overlay(whole, part)
	merged, err := toml.Marshal(whole)
	return errors.Join(err, os.WriteFile(path, merged, 0o644))
}

type tomlTable = map[string]any

func overlay(whole, part tomlTable) {
	for key, value := range part {
		inner, isTable := value.(tomlTable)
		if outer, exists := whole[key].(tomlTable); isTable && exists {
			overlay(outer, inner)
		} else {
			whole[key] = value
		}
	}
}

var (
	link       = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	heading    = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug  = regexp.MustCompile(`[^\pL\pN _-]`)
	makeTarget = regexp.MustCompile("(?m)(?:`|^)make ([a-z-]+)")
)

func TestTheManualsLinksAndTargetsExist(t *testing.T) {
	t.Parallel()
	pages, targets := manual(t), []string{"make", "--dry-run", "--directory", repository}
	for path, text := range pages {
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			target := filepath.Join(filepath.Dir(path), cmp.Or(match[1], filepath.Base(path)))
			anchors := []string{""}
			for _, title := range heading.FindAllStringSubmatch(fencedBlock.ReplaceAllString(pages[target], ""), -1) {
				anchors = append(anchors, strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-"))
			}
			if _, err := os.Stat(target); err != nil || !slices.Contains(anchors, match[2]) {
				t.Errorf("%s: the link %s leads nowhere", path, match[0])
			}
		}
		if name := filepath.Base(path); name != "README.md" && !strings.Contains(pages[repository+"/README.md"], "](docs/"+name+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, match := range makeTarget.FindAllStringSubmatch(text, -1) {
			targets = append(targets, match[1])
		}
	}
	if printed, err := exec.Command(targets[0], targets[1:]...).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, printed)
	}
}
