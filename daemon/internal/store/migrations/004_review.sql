ALTER TABLE sweeps ADD COLUMN build TEXT NOT NULL DEFAULT '';
-- The sweep whose takes this one judged again, or '' for one that recorded its own.
ALTER TABLE sweeps ADD COLUMN rejudges TEXT NOT NULL DEFAULT '';

-- 1 where the body has "accepted". The verdict stays the machine's.
ALTER TABLE results ADD COLUMN accepted INTEGER NOT NULL DEFAULT 0;

-- Counts and history are read from this index alone, without touching a result's body.
DROP INDEX results_by_verdict;
CREATE INDEX results_by_verdict ON results (sweep, verdict, accepted, unit, preset);

CREATE INDEX judgments_by_preset ON judgments (preset, unit);
