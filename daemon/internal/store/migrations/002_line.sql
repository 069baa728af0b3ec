-- Tests at the end of a line that have begun. Each row becomes a line_records row, even after a crash.
CREATE TABLE line_tests_begun (
    sweep TEXT PRIMARY KEY REFERENCES sweeps (id),
    body  TEXT NOT NULL  -- JSON: the record so far
);

-- Rows are only ever added. Those from other stations have no sweep here.
CREATE TABLE line_records (
    seq           INTEGER PRIMARY KEY AUTOINCREMENT,
    id            TEXT NOT NULL UNIQUE,
    sweep         TEXT NOT NULL,
    is_foreign    INTEGER NOT NULL,
    station       TEXT NOT NULL,
    serial_number TEXT NOT NULL,
    outcome       TEXT NOT NULL,
    started       INTEGER NOT NULL,
    body          TEXT NOT NULL  -- JSON, as it is printed
);
CREATE INDEX line_records_by_serial_number ON line_records (serial_number, started);
CREATE INDEX line_records_by_time ON line_records (started);
