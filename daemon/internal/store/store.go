// Package store keeps sweeps and their results in SQLite, and takes beside it, in one data folder.
// Several processes may use a folder at once. On Linux, a write that has returned survives a power cut.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"time"

	_ "github.com/mattn/go-sqlite3" // registers the driver
)

const databaseName = "quaalm.db"

// ErrNotFound is wrapped by the error for a sweep or result that the store does not have.
var ErrNotFound = errors.New("not found")

// Store is an open data folder. It is safe for concurrent use.
type Store struct {
	dir string
	db  *sql.DB
}

// Open opens a data folder, making it if need be, and brings its database up to this version's schema.
func Open(ctx context.Context, dir string) (*Store, error) {
	store, err := open(ctx, dir)
	if err != nil {
		return nil, fmt.Errorf("data folder %s: %w", dir, err)
	}
	return store, nil
}

func open(ctx context.Context, dir string) (*Store, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Join(dir, "locks"), 0o777); err != nil {
		return nil, fmt.Errorf("%w; name a folder that you can write with --data", err)
	}
	// SQLite would make it 0644 whatever the umask, and gives its journals the database's mode.
	if err := createIfAbsent(filepath.Join(dir, databaseName)); err != nil {
		return nil, err
	}
	// The driver's default, NORMAL, may lose the last commits in a power cut. Immediate transactions
	// wait their turn, where deferred ones would fail on meeting another writer.
	location := url.URL{Scheme: "file", Path: filepath.Join(dir, databaseName),
		RawQuery: "_synchronous=FULL&_foreign_keys=on&_busy_timeout=15000&_txlock=immediate"}
	db, err := sql.Open("sqlite3", location.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(4)
	db.SetMaxIdleConns(4)
	store := &Store{dir: dir, db: db}
	if err := store.migrate(ctx); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return store, nil
}

// createIfAbsent never opens a file that exists: closing it would drop this process's locks on it.
func createIfAbsent(path string) error {
	creating.Lock()
	defer creating.Unlock()
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return file.Close()
}

// creating keeps another goroutine from locking a new database before its maker has closed it.
var creating sync.Mutex

// Close releases the database.
func (s *Store) Close() error { return s.db.Close() }

// Dir is the data folder's absolute path.
func (s *Store) Dir() string { return s.dir }

// transact commits what change does, or nothing.
func (s *Store) transact(ctx context.Context, change func(*sql.Tx) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	if err := change(tx); err != nil {
		// SQLite has rolled back by itself after some errors, a full disk among them; the first error is the cause.
		_ = tx.Rollback()
		return err
	}
	return tx.Commit()
}

// collect reads every row of a query. The list is never nil.
func collect[Item any](
	ctx context.Context, s *Store, scan func(*sql.Rows) (Item, error), query string, args ...any,
) ([]Item, error) {
	return collectFrom(ctx, s.db, scan, query, args...)
}

// querier is the database, or a transaction.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

func collectFrom[Item any](
	ctx context.Context, from querier, scan func(*sql.Rows) (Item, error), query string, args ...any,
) ([]Item, error) {
	rows, err := from.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	items := []Item{}
	for rows.Next() {
		item, err := scan(rows)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, rows.Err()
}

// scanOne reads a row of one column.
func scanOne[Value any](rows *sql.Rows) (Value, error) {
	var value Value
	err := rows.Scan(&value)
	return value, err
}

func timeOf(unixMilli int64) time.Time { return time.UnixMilli(unixMilli).UTC() }

func optionalTime(unixMilli sql.NullInt64) *time.Time {
	if !unixMilli.Valid {
		return nil
	}
	return new(timeOf(unixMilli.Int64))
}
