-- The latest result for each problem that a batch was given.
CREATE TABLE results (
    name TEXT NOT NULL,
    verdict TEXT NOT NULL,      -- sat, unsat, valid, invalid, unknown or error
    reason TEXT,                -- why the verdict is unknown
    message TEXT,               -- what went wrong
    seconds REAL NOT NULL,
    clauses INTEGER NOT NULL,
    links INTEGER NOT NULL,
    statistics TEXT NOT NULL,   -- a JSON object; its "run" has the reading, --verify and the notes
    path TEXT NOT NULL,         -- the problem's file, from the root of the file system; or - or formula
    position INTEGER NOT NULL,  -- its place in the file, from 1; 0 for a fault of the whole file
    question TEXT NOT NULL,     -- a SHA-256 of the formula, its format, and what was asked of it
    search TEXT NOT NULL,
    engine TEXT NOT NULL,
    timeout REAL,               -- the limits; NULL is none, or for memory a Dask worker's default
    max_clauses INTEGER,
    max_memory INTEGER,
    version TEXT NOT NULL,      -- of relkstar
    finished TEXT NOT NULL,     -- in UTC
    PRIMARY KEY (path, position)
);
