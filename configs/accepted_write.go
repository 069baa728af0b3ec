package configs

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/quaalm/quaalm/internal/safefile"
	"github.com/quaalm/quaalm/internal/textfile"
)

const acceptedHeader = `# Differences that a person has signed off. Keep this file in version control, and name it as
# accepted_file under [sweep]. A preset fails again when its difference outgrows the size here.
`

// AppendAccepted adds entries to the end of a file of accepted differences, making it if need be.
// choose is given the entries that the file has, and returns those to add. The file's comments and
// line ends stay as they are, and it is replaced whole or not at all. It returns all its entries.
func AppendAccepted(ctx context.Context, path string, choose func(present []Accepted) []Accepted) ([]Accepted, error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if _, err := readAcceptedText(path); err != nil {
		return nil, err
	}
	// The folder is locked, since the file is about to be replaced by another.
	turn := flock.New(filepath.Dir(path), flock.SetFlag(os.O_RDONLY))
	if _, err := turn.TryLockContext(ctx, 20*time.Millisecond); err != nil {
		return nil, fmt.Errorf("waiting for another quaalm to write %s: %w", path, err)
	}
	defer turn.Close()

	text, err := readAcceptedText(path)
	if err != nil {
		return nil, err
	}
	present, err := parseAccepted(text)
	if err != nil {
		return nil, fmt.Errorf("%s was left as it is: %w", path, err)
	}
	added := choose(present)
	if len(added) == 0 {
		return present, nil
	}
	text = appended(text, added)
	all, err := parseAccepted(text)
	if err == nil && len(text) > textfile.MaxBytes {
		err = errors.New("it would be over the limit of 4 MiB: delete the entries that no longer apply")
	}
	if err != nil {
		return nil, fmt.Errorf("%s was left as it is: %w", path, err)
	}
	if old, err := os.ReadFile(path); err == nil && bytes.Contains(old, []byte("\r\n")) {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	if err := safefile.Write(path, []byte(text), 0o666); err != nil {
		return nil, fmt.Errorf("writing %s: %w", path, err)
	}
	return all, nil
}

func appended(text string, entries []Accepted) string {
	var more strings.Builder
	switch {
	case strings.TrimSpace(text) == "":
		more.WriteString(acceptedHeader)
	case !strings.HasSuffix(text, "\n"):
		more.WriteString("\n")
	}
	for _, entry := range entries {
		more.WriteString("\n" + entry.toml())
	}
	return text + more.String()
}
