-- SQLite before 3.38 cannot read a database whose schema has the operator ->>.
DROP INDEX unfinished_plans;

CREATE INDEX unfinished_plans ON resources (id) WHERE kind = 'plan' AND json_extract(document, '$.status') = 'queued';
