-- The recorder, and the functions on a workload.
\set ECHO none
\i sql/include/checked.sql
\i sql/include/learning.sql
\set ECHO all

CREATE TABLE events (id int, score float8, "Tag's" text, at timestamp, note text)
	WITH (autovacuum_enabled = off);
INSERT INTO events
SELECT i, pg_temp.scatter(i, 1), 'tag ' || i % 50, timestamp '2024-01-01' + i * interval '1 hour'
FROM generate_series(1, 5000) i;
CREATE INDEX events_bb ON events USING binbitmap (id, score, "Tag's", at, (id % 10));
VACUUM ANALYZE events;
SET enable_seqscan = off;
SET datestyle = iso;

-- Each execution counts once, by either plan.  Planning alone does not.
SELECT count(*) FROM events WHERE id BETWEEN 10 AND 40 AND score < 0.5;
SELECT count(*) FROM events WHERE score < 0.5 AND id >= 10 AND id < 41;
SELECT count(note) FROM events WHERE id BETWEEN 10 AND 40 AND score < 0.5 AND note IS NULL;
DO $$ BEGIN EXECUTE 'EXPLAIN SELECT count(*) FROM events WHERE id < 7'; END $$;
SELECT count(*) FROM events;
SELECT * FROM binbitmap_workload('events_bb');

-- Parameters have their values, and a read-only transaction will do.
SELECT binbitmap_reset_workload('events_bb');
SET plan_cache_mode = force_generic_plan;
PREPARE above(int) AS SELECT count(*) FROM events WHERE id > $1;
BEGIN READ ONLY;
EXECUTE above(4000);
EXECUTE above(4500);
EXECUTE above(4500);
SELECT pg_current_xact_id_if_assigned() IS NULL AS wrote_nothing;
ROLLBACK;
SET binbitmap.record_workload = off;
EXECUTE above(1);
RESET binbitmap.record_workload;
SELECT * FROM binbitmap_workload('events_bb');

-- A histogram's bucket edges are ends too.
SELECT binbitmap_reset_workload('events_bb');
SELECT date_trunc('quarter', at), count(*) FROM events WHERE id < 4000 GROUP BY 1 ORDER BY 1;
SELECT condition, buckets FROM binbitmap_workload('events_bb');
SELECT column_name, candidates_before > 0 AS had, candidates_after
FROM optimize_bins('events_bb') WHERE column_name = 'at';

-- What is shown can be recorded again, as the same query.
SELECT binbitmap_reset_workload('events_bb');
CALL pg_temp.record('events_bb', ARRAY[
	'events.id IN (1, 2, 7) OR id IS NULL',
	'NOT (score <= 0.25) AND (id % 10 = 3 OR at >= ''2024-03-01'')',
	$$"Tag's" = 'it''s \ ; --' AND note > 'ignored'$$,
	$$"Tag's" > 'a' AND "Tag's" <= 'b' AND at < 'infinity'$$,
	'id < 1e10 AND score <> ''NaN'' -- a comment',
	'id >= 99.5 AND at > timestamp ''2024-01-01'' + interval ''1 day'''], 2.5);
SELECT count(binbitmap_record_query('events_bb', condition)) FROM binbitmap_workload('events_bb');
SELECT binbitmap_record_query('events_bb', 'id = 5', 0);
SELECT * FROM binbitmap_workload('events_bb');

-- A condition is one expression, and runs nothing.
SELECT condition, pg_temp.refusal(format('SELECT binbitmap_record_query(''events_bb'', %L)', condition))
FROM unnest(ARRAY['id < 5; DROP TABLE events', 'id < 5 UNION SELECT', 'id < 5 ORDER BY 1', 'id < 5) OR (true',
	'', 'id < (SELECT 5)', 'id < random()', 'id < $1', 'id < count(*)', 'id', 'nothing < 5',
	'note = ''x''', 'true']) condition;
SELECT binbitmap_record_query('events_bb', 'id < 5 AND score > ''many''');
SELECT pg_temp.refusal(format('SELECT binbitmap_record_query(''events_bb'', ''id < 5'', %L)', weight))
FROM unnest('{-1, NaN, Infinity}'::float8[]) weight;
SELECT binbitmap_record_query('events_bb',
	format('id = ANY (%L)', ARRAY(SELECT generate_series(1, 8000, 2))));
SELECT count(*) FROM events WHERE id = ANY (ARRAY(SELECT generate_series(1, 8000, 2)));
SELECT count(*) FROM binbitmap_workload('events_bb');

-- Values are for the owner, and for monitoring roles that could read them.
CREATE ROLE regress_learning_owner;
CREATE ROLE regress_learning_reader;
CREATE ROLE regress_learning_monitor IN ROLE pg_stat_scan_tables;
CREATE ROLE regress_learning_blind IN ROLE pg_stat_scan_tables;
ALTER TABLE events OWNER TO regress_learning_owner;
GRANT ALL ON events TO regress_learning_reader;
GRANT SELECT ON events TO regress_learning_monitor;
CREATE FUNCTION pg_temp.as_role(role text, statement text) RETURNS text
LANGUAGE plpgsql SET role = none AS $$
BEGIN
	PERFORM set_config('role', 'regress_learning_' || role, true);
	RETURN split_part(pg_temp.refusal(statement), ':', 1);
END
$$;
SELECT call, pg_temp.as_role('reader', 'SELECT ' || call) AS reader,
	pg_temp.as_role('blind', 'SELECT ' || call) AS blind,
	pg_temp.as_role('monitor', 'SELECT ' || call) AS monitor,
	pg_temp.as_role('owner', 'SELECT ' || call) AS owner
FROM unnest(ARRAY[$$binbitmap_workload('events_bb')$$, $$binbitmap_report('events_bb')$$,
	$$binbitmap_record_query('events_bb', 'id < 5')$$,
	$$optimize_bins('events_bb', 'lombi', dry_run => true)$$, $$optimize_bins('events_bb', 'lombi')$$,
	$$binbitmap_reset_workload('events_bb')$$, '* FROM binbitmap_learned']) call;
GRANT ALL ON binbitmap_learned TO regress_learning_reader;
SELECT pg_temp.as_role('reader', $$INSERT INTO binbitmap_learned VALUES ('a', 'b', 'c')$$),
	pg_temp.as_role('reader', $$UPDATE binbitmap_learned SET plan = 'c'$$);
SET session_replication_role = replica;
SELECT pg_temp.as_role('reader', $$INSERT INTO binbitmap_learned VALUES ('a', 'b', 'c')$$);
RESET session_replication_role;
REVOKE ALL ON binbitmap_learned FROM regress_learning_reader;

-- Index expressions run as the table's owner, restricted, whoever calls.
CREATE FUNCTION watched(n int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
	IF current_setting('regress.watching', true) = 'on' THEN
		ASSERT current_user = 'regress_learning_owner';
		ASSERT current_setting('search_path') = 'pg_catalog, pg_temp';
		RAISE 'evaluated as the owner';
	END IF;
	RETURN n;
END
$$;
CREATE INDEX events_watched ON events USING binbitmap (watched(id));
SELECT binbitmap_record_query('events_watched', 'watched(id) < 100');
SET regress.watching = on;
SELECT pg_temp.refusal('SELECT ' || call)
FROM unnest(ARRAY[$$optimize_bins('events_watched')$$, $$optimize_bins('events_watched', dry_run => true)$$,
	$$binbitmap_report('events_watched')$$]) call;
RESET regress.watching;
DROP TABLE events;
DROP FUNCTION watched;
DROP ROLE regress_learning_owner, regress_learning_reader, regress_learning_monitor, regress_learning_blind;

-- A partition has the queries that reach it, whatever its columns' order.
CREATE TABLE readings (day int, value float8) PARTITION BY RANGE (day);
CREATE TABLE readings_1 PARTITION OF readings FOR VALUES FROM (0) TO (10);
CREATE TABLE readings_2 (value float8, day int);
ALTER TABLE readings ATTACH PARTITION readings_2 FOR VALUES FROM (10) TO (20);
CREATE TABLE readings_3 PARTITION OF readings FOR VALUES FROM (20) TO (30);
INSERT INTO readings SELECT i % 30, pg_temp.scatter(i, 1) FROM generate_series(1, 6000) i;
CREATE INDEX readings_bb ON readings USING binbitmap (day, value) WITH (bins = 10);
VACUUM ANALYZE readings;
SELECT * FROM optimize_bins('readings_bb');
SELECT count(*) FROM readings WHERE day < 20 AND value < 0.25;
SELECT count(*) FROM readings WHERE day < 10 AND value < 0.55;
SELECT * FROM binbitmap_workload('readings_bb');
SELECT * FROM binbitmap_workload('readings_2_day_value_idx');
SELECT * FROM optimize_bins('readings_bb');
SELECT binbitmap_record_query('readings_bb', 'readings.value > 0.75');
SELECT * FROM binbitmap_workload('readings_3_day_value_idx');
SELECT binbitmap_reset_workload('readings_bb');
SELECT count(*) FROM binbitmap_workload('readings_bb');
DROP TABLE readings;

-- Only its own connection can read an anonymous row, so that is not recorded.
CREATE TYPE pair AS (a int, b int);
CREATE OPERATOR CLASS row_ops FOR TYPE record USING binbitmap AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 btrecordcmp(record, record);
CREATE TABLE pairs AS SELECT (i, i)::pair AS p FROM generate_series(1, 100) i;
CREATE INDEX pairs_bb ON pairs USING binbitmap (p row_ops);
SELECT count(*) FROM pairs WHERE p < ROW(70, 7);
SELECT count(*) FROM pairs WHERE p < ROW(5, 7)::pair;
SELECT * FROM binbitmap_workload('pairs_bb');
DROP TABLE pairs;
DROP OPERATOR FAMILY row_ops USING binbitmap;
DROP TYPE pair;
