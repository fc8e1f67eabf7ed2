-- What was changed in a skill or a scene: a row for each thing, and an entry for each transaction.
CREATE TABLE history (
    id      INTEGER PRIMARY KEY,
    entry   INTEGER NOT NULL, -- Numbered by the root's collection 'history'.
    subject INTEGER NOT NULL REFERENCES resources ON DELETE CASCADE, -- The skill, or an obstacle's scene.
    size    INTEGER NOT NULL, -- Bytes of `change` and `whole`.
    at      TEXT NOT NULL,
    key     TEXT,             -- The idempotency key of the request,
    digest  INTEGER,          -- and a hash of what it asked for.
    undoes  INTEGER,          -- An earlier entry.
    change  TEXT,             -- JSON, as lists show it. NULL if the request found nothing to do.
    whole   TEXT              -- The same with an obstacle's mesh or points, where an undo needs them.
) STRICT;

CREATE INDEX history_of_subject ON history (subject, entry, size);
CREATE INDEX history_of_entry ON history (entry);
CREATE INDEX history_by_key ON history (key) WHERE key NOT NULL;

-- The history that a skill's own contents show. It stands in where none was kept: here, and after an import.
-- json_patch drops the members that are null.
CREATE VIEW implied_history AS
SELECT c.parent AS subject, v.id AS resource, json_extract(v.document, '$.saved_at') AS at,
       json_patch('{}', json_object(
           'kind', 'constraint', 'action', iif(earlier.id IS NULL, 'add', 'change'), 'name', c.name,
           'before', json_extract(earlier.document, '$.constraint'),
           'after', json_extract(v.document, '$.constraint'))) AS change
FROM resources c
JOIN resources v ON v.parent = c.id AND v.kind = 'version'
LEFT JOIN resources earlier
    ON earlier.parent = c.id AND earlier.kind = 'version' AND earlier.name = CAST(v.name - 1 AS TEXT)
WHERE c.kind = 'constraint'
UNION ALL
SELECT parent, id, json_extract(document, '$.created_at'),
       json_object('kind', kind, 'action', 'add', 'name', name, 'after', json(document))
FROM resources WHERE kind IN ('edit', 'demo', 'model');

INSERT INTO history (entry, subject, size, at, change)
SELECT row_number() OVER (ORDER BY at, resource), subject, length(change), at, change FROM implied_history;

INSERT INTO collections SELECT 0, 'history', 0, count(*) FROM history;

-- It tells a skill from an earlier one of the same name.
UPDATE resources SET document = json_set(document, '$.uid', lower(hex(randomblob(8)))) WHERE kind = 'skill';
