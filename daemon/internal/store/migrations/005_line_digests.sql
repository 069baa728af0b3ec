-- What statistics need of line_records, packed in blocks, since reading every record's JSON is slow.
-- A block holds the records after the block before it, up to last_seq. It can be made again from them.
CREATE TABLE line_digests (
    last_seq INTEGER PRIMARY KEY,
    body     BLOB NOT NULL  -- gob
);
