-- Times are Unix milliseconds.

CREATE TABLE sweeps (
    seq         INTEGER PRIMARY KEY AUTOINCREMENT,
    id          TEXT NOT NULL UNIQUE,
    name        TEXT NOT NULL,
    origin      TEXT NOT NULL,
    state       TEXT NOT NULL,
    message     TEXT NOT NULL DEFAULT '',
    paused      INTEGER NOT NULL DEFAULT 0,
    virtual     INTEGER NOT NULL,
    reference   TEXT NOT NULL,
    baseline    TEXT NOT NULL,
    test        TEXT NOT NULL,  -- JSON list of units' names
    presets     INTEGER NOT NULL,
    job         TEXT NOT NULL,  -- TOML: [sweep], [stimulus] and [analysis]
    config_path TEXT NOT NULL,
    config      TEXT NOT NULL,  -- what a resumed sweep's config must still equal
    created     INTEGER NOT NULL,
    started     INTEGER,
    ended       INTEGER
);
CREATE INDEX sweeps_by_state ON sweeps (state, seq);

-- The hardware tables in force when a result was recorded. They can change between a daemon's restarts.
CREATE TABLE rig_configs (
    id   INTEGER PRIMARY KEY,
    toml TEXT NOT NULL UNIQUE
);

CREATE TABLE results (
    seq        INTEGER PRIMARY KEY AUTOINCREMENT,
    sweep      TEXT NOT NULL REFERENCES sweeps (id),
    preset     INTEGER NOT NULL,
    unit       TEXT NOT NULL,
    verdict    TEXT NOT NULL,
    rig_config INTEGER NOT NULL REFERENCES rig_configs (id),
    body       TEXT NOT NULL,  -- JSON, as it is printed
    UNIQUE (sweep, preset, unit)
);
CREATE INDEX results_by_verdict ON results (sweep, verdict);

CREATE TABLE faults (
    seq     INTEGER PRIMARY KEY AUTOINCREMENT,
    sweep   TEXT NOT NULL REFERENCES sweeps (id),
    preset  INTEGER,  -- NULL before the first preset is known
    time    INTEGER NOT NULL,
    message TEXT NOT NULL
);
CREATE INDEX faults_by_sweep ON faults (sweep, seq);

-- A row for each preset whose takes are on disk.
CREATE TABLE kept_takes (
    sweep    TEXT NOT NULL REFERENCES sweeps (id),
    preset   INTEGER NOT NULL,
    bytes    INTEGER NOT NULL,
    recorded INTEGER NOT NULL,
    PRIMARY KEY (sweep, preset)
);

-- What listeners made of a result. Rows are only ever added; a listener's latest one counts.
CREATE TABLE judgments (
    seq      INTEGER PRIMARY KEY AUTOINCREMENT,
    sweep    TEXT NOT NULL,
    preset   INTEGER NOT NULL,
    unit     TEXT NOT NULL,
    listener TEXT NOT NULL,
    label    TEXT NOT NULL CHECK (label IN ('same', 'different')),
    note     TEXT NOT NULL,
    blind    INTEGER NOT NULL,
    time     INTEGER NOT NULL,
    FOREIGN KEY (sweep, preset, unit) REFERENCES results (sweep, preset, unit)
);
CREATE INDEX judgments_by_result ON judgments (sweep, preset, unit);
