package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"time"
)

// migrations holds one numbered script for each version of the schema. A released script never
// changes: add the next, and a database of its version to testdata.
//
//go:embed migrations/*.sql
var migrations embed.FS

func (s *Store) migrate(ctx context.Context) error {
	scripts, err := fs.Glob(migrations, "migrations/*.sql")
	if err != nil {
		return err
	}
	// The switch to write-ahead logging does not wait for other connections, so openers take turns.
	turn := s.lock("schema")
	wait, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	if _, err := turn.TryLockContext(wait, 10*time.Millisecond); err != nil {
		return fmt.Errorf("waiting for another quaalm to open the database: %w", err)
	}
	defer turn.Close()

	var version int
	if err := s.db.QueryRowContext(ctx, "PRAGMA user_version").Scan(&version); err != nil {
		return fmt.Errorf("%s: %w", databaseName, err)
	}
	if version > len(scripts) {
		return fmt.Errorf("%s was written by a newer quaalm (schema %d; "+
			"this one knows up to %d) and was left untouched: upgrade quaalm, or name another folder with --data",
			databaseName, version, len(scripts))
	}
	if _, err := s.db.ExecContext(ctx, "PRAGMA journal_mode = WAL"); err != nil {
		return fmt.Errorf("%s: %w", databaseName, err)
	}
	for ; version < len(scripts); version++ {
		script, err := migrations.ReadFile(scripts[version])
		if err != nil {
			return err
		}
		err = s.transact(ctx, func(tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, fmt.Sprintf("%s\nPRAGMA user_version = %d;", script, version+1))
			return err
		})
		if err != nil {
			return fmt.Errorf("upgrading %s to schema %d: %w", databaseName, version+1, err)
		}
	}
	return nil
}
