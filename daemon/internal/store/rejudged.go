package store

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// RigConfig is the hardware tables, as TOML, that were in force when a preset was recorded.
func (s *Store) RigConfig(ctx context.Context, id string, preset int) (text string, err error) {
	err = s.db.QueryRowContext(ctx, `
		SELECT toml FROM results JOIN rig_configs ON rig_configs.id = rig_config WHERE sweep = ? AND preset = ?`, id, preset).Scan(&text)
	return text, sweepError(id, err)
}

// ShareTakes gives a sweep the takes that another has kept of a preset, and returns their size. The
// files are linked where the disk allows, so they take no more room, and either sweep's may expire first.
func (s *Store) ShareTakes(from, to string, preset int) (bytes int64, err error) {
	spool, err := s.Spool(to, preset)
	if err != nil {
		return 0, err
	}
	source, units := s.presetDir(from, preset), map[string]bool{}
	err = fs.WalkDir(os.DirFS(source), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir():
			units[name] = true
			return os.MkdirAll(filepath.Join(spool.dir, name), 0o777)
		}
		return linkOrCopy(filepath.Join(source, name), filepath.Join(spool.dir, name))
	})
	if err != nil {
		return 0, errors.Join(err, spool.Discard())
	}
	return spool.Keep(units)
}

func linkOrCopy(from, to string) error {
	if os.Link(from, to) == nil {
		return nil
	}
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Sync(), target.Close())
}
