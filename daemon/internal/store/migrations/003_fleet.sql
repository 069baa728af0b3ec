-- How far this folder has come in each of the fleet's streams.
CREATE TABLE fleet_positions (
    name     TEXT PRIMARY KEY,
    sequence INTEGER NOT NULL,
    stamp    INTEGER NOT NULL  -- that entry's time in Unix nanoseconds, which tells it from another in its place
);

-- Presets whose takes the fleet's object store has.
CREATE TABLE fleet_takes (
    sweep    TEXT NOT NULL REFERENCES sweeps (id),
    preset   INTEGER NOT NULL,
    manifest TEXT NOT NULL,  -- JSON
    state    TEXT NOT NULL CHECK (state IN ('wanted', 'recorded', 'copied', 'dropped')),
    PRIMARY KEY (sweep, preset)
);
CREATE INDEX fleet_takes_by_state ON fleet_takes (state);
