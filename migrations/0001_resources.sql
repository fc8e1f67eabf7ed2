-- Everything that the API serves is a resource in one tree: robots, scenes, skills and plans under the root;
-- constraints, demos, edits and models under their skill; a constraint's versions under it.
CREATE TABLE resources (
    id       INTEGER PRIMARY KEY AUTOINCREMENT, -- The order of creation.
    parent   INTEGER REFERENCES resources ON DELETE CASCADE,
    kind     TEXT NOT NULL,
    name     TEXT NOT NULL,
    revision INTEGER NOT NULL, -- Its ETag: no two writes share one.
    document TEXT NOT NULL,    -- JSON, as lists show it.
    UNIQUE (parent, kind, name)
) STRICT;

CREATE INDEX resources_in_order ON resources (parent, kind, id);

-- The root's revision is the last that was given out.
INSERT INTO resources VALUES (0, NULL, 'root', '', 0, '{}');

-- What is too large for a list: a robot's files, a recording, a model, a plan's points.
CREATE TABLE attachments (
    resource INTEGER NOT NULL REFERENCES resources ON DELETE CASCADE,
    role     TEXT NOT NULL,
    bytes    BLOB NOT NULL,
    PRIMARY KEY (resource, role)
) STRICT;

-- By name, since a demo may name a constraint before that is defined.
CREATE TABLE uses (
    user   INTEGER NOT NULL REFERENCES resources ON DELETE CASCADE,
    parent INTEGER NOT NULL,
    kind   TEXT NOT NULL,
    name   TEXT NOT NULL,
    PRIMARY KEY (user, parent, kind, name)
) STRICT, WITHOUT ROWID;

CREATE INDEX uses_by_name ON uses (parent, kind, name);

CREATE TABLE collections (
    parent      INTEGER NOT NULL REFERENCES resources ON DELETE CASCADE,
    kind        TEXT NOT NULL,
    revision    INTEGER NOT NULL DEFAULT 0, -- Of the last change to any member.
    last_number INTEGER NOT NULL DEFAULT 0, -- Ids and versions are never given out twice.
    PRIMARY KEY (parent, kind)
) STRICT, WITHOUT ROWID;

CREATE INDEX unfinished_plans ON resources (id) WHERE kind = 'plan' AND document ->> 'status' = 'queued';
