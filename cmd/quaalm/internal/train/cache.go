package train

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"fmt"
	"os"
	"path/filepath"

	"github.com/quaalm/quaalm/internal/model/distortion/feature"
	"github.com/quaalm/quaalm/internal/safefile"
)

// labelVersion changes whenever the draws, the distortions or HASQI do.
const labelVersion = 1

// cache is a folder with a file of examples for each excerpt. An interrupted run loses nothing,
// and new features do not need new labels.
type cache string

type cacheEntry struct {
	FeatureVersion int
	Examples       []example
}

func (c cache) examples(e excerpt) ([]example, error) {
	path, err := c.path(e)
	if err != nil {
		return nil, err
	}
	var entry cacheEntry
	if stored, err := os.ReadFile(path); err != nil || gob.NewDecoder(bytes.NewReader(stored)).Decode(&entry) != nil {
		entry = cacheEntry{} // a missing or damaged entry is made anew
	}
	if entry.FeatureVersion == feature.Version {
		return entry.Examples, nil
	}
	examples, err := e.examples(entry.Examples)
	if err != nil {
		return nil, err
	}
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(cacheEntry{feature.Version, examples}); err != nil {
		return nil, err
	}
	return examples, safefile.Write(path, encoded.Bytes(), 0o644)
}

// path changes when any of the source's files is rewritten or moved.
func (c cache) path(e excerpt) (string, error) {
	key := fmt.Append(e.source.identity[:], labelVersion, e.number, e.isClip)
	for _, p := range e.source.parts {
		stat, err := os.Stat(p.path)
		if err != nil {
			return "", err
		}
		key = fmt.Append(key, p.path, stat.Size(), stat.ModTime().UnixNano())
	}
	return filepath.Join(string(c), fmt.Sprintf("%x", sha256.Sum256(key))[:32]+".gob"), nil
}
