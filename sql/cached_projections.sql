-- A bin that queries come back to is checked from memory.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

-- What a count costs, run by run.
CREATE FUNCTION pg_temp.work(relation text, condition text,
	OUT candidates bigint, OUT hits bigint, OUT fetches bigint)
LANGUAGE plpgsql AS $$
DECLARE
	query text := format('SELECT count(*) FROM %s WHERE %s', relation, condition);
	plan jsonb := pg_temp.run_by('BinBitmapAggregate', query, 'EXPLAIN (ANALYZE, FORMAT json) ');
BEGIN
	candidates := jsonb_path_query_first(plan, '$.**."Candidates Checked"');
	hits := jsonb_path_query_first(plan, '$.**."Projection Hits"');
	fetches := jsonb_path_query_first(plan, '$.**."Heap Fetches"');
END
$$;
CREATE FUNCTION pg_temp.runs(relation text, condition text, times int DEFAULT 3)
RETURNS TABLE (run int, candidates bigint, hits bigint, fetches bigint)
LANGUAGE plpgsql AS $$
BEGIN
	FOR i IN 1..times LOOP
		RETURN QUERY SELECT i, * FROM pg_temp.work(relation, condition);
	END LOOP;
	PERFORM pg_temp.checked(relation, condition);
END
$$;

-- Temporary, so that no other session can keep VACUUM from its work.
CREATE TEMP TABLE points AS
SELECT i * 7919 % 100000 AS x, i * 4177 % 100000 AS y FROM generate_series(0, 99999) i;
CREATE INDEX points_index ON points USING binbitmap (x, y) WITH (bins = 100);
VACUUM points;

-- The first query leaves nothing, the second builds, the third needs no heap.
SELECT * FROM pg_temp.runs('points', 'x BETWEEN 10500 AND 20499');
-- Other ends in the same bins, and several in one.
SELECT * FROM pg_temp.runs('points', 'x > 10000 AND x < 20999', 1);
SELECT * FROM pg_temp.runs('points', 'x IN (10000, 10001, 10500, 10999, 20007)', 1);
SELECT pg_temp.compared('points', 'x', v::text) FROM unnest('{10000, 10001, 10998, 10999}'::int[]) v;
-- Where only some of a bin's rows are candidates, it takes more queries.
SELECT * FROM pg_temp.runs('points', 'x < 30500 AND y < 30000', 5);
-- One bin is cached and the other not.
SELECT * FROM pg_temp.runs('points', 'x < 30500 OR y > 90500', 1);
SELECT * FROM pg_temp.runs('points', 'NOT (x < 10500 OR y >= 50000)', 1);

-- A bitmap scan builds too, and then drops its false positives.
SELECT i AS run, jsonb_path_query_first(
	pg_temp.run_by('Bitmap Index Scan', 'SELECT sum(y) FROM points WHERE x < 70100',
		'EXPLAIN (ANALYZE, FORMAT json) ')::jsonb,
	'$.**."Rows Removed by Index Recheck"')::bigint AS rechecked
FROM generate_series(1, 4) i;

-- Rows that move within a cached bin, and into the places of deleted ones.
UPDATE points SET x = 20999 - (x - 10000) WHERE x BETWEEN 10400 AND 10599;
SELECT pg_temp.checked('points', 'x BETWEEN 10500 AND 20499');
DELETE FROM points WHERE x BETWEEN 40000 AND 40199 OR x BETWEEN 10600 AND 10699;
VACUUM points;
INSERT INTO points SELECT 40999, 0 FROM generate_series(1, 500);
VACUUM points;
SELECT * FROM pg_temp.runs('points', 'x BETWEEN 10650 AND 40500');
SELECT pg_temp.checked('points', 'x BETWEEN 10650 AND 40500');

-- A build takes rows that its own transaction has deleted.
BEGIN;
DELETE FROM points WHERE y + 0 BETWEEN 60000 AND 60999;
SELECT hits FROM pg_temp.runs('points', 'y < 60500', 2);
ROLLBACK;
VACUUM points;
SELECT fetches FROM pg_temp.runs('points', 'y < 60500', 1);

-- New segments start afresh.
SELECT binbitmap_compact('points_index');
SELECT hits FROM pg_temp.runs('points', 'y < 60500', 1);
REINDEX INDEX points_index;
SELECT memory_cache_bytes FROM binbitmap_stats WHERE indexrelname = 'points_index';

-- Each way in which a key is held.
CREATE TYPE pg_temp.grade AS ENUM ('f', 'e', 'd', 'c', 'b', 'a');
CREATE TEMP TABLE kinds AS
SELECT (ARRAY['NaN'::float8, 'Infinity', '-0', '0', NULL, i, -i])[i % 7 + 1] AS real,
	i * 1.5 AS number, (repeat('x', i % 200) || i) COLLATE "C" AS word, md5(i::text)::uuid AS id,
	(enum_range(NULL::pg_temp.grade))[i % 6 + 1] AS grade
FROM generate_series(1, 3000) i;
CREATE INDEX ON kinds USING binbitmap (real, number, word, id, grade) WITH (bins = 2);
VACUUM kinds;
SELECT condition, run.candidates > 0 AS has_candidates, run.fetches, pg_temp.checked('kinds', condition)
FROM unnest(ARRAY['real >= 0', 'real < ''NaN''', 'number <= 1500', 'word < ''xxxxx''',
	'id > ''40000000000000000000000000000000''', 'grade < ''e''']) condition,
	pg_temp.runs('kinds', condition) run
WHERE run = 3;

-- A build neither runs an expression nor reads a toasted value.
CREATE TEMP TABLE awkward AS
SELECT i, to_char(i, 'FM000') || CASE WHEN i % 100 = 0 THEN repeat('z', 5000) ELSE '' END COLLATE "C" AS word
FROM generate_series(0, 999) i;
CREATE INDEX ON awkward USING binbitmap ((i * 2), word) WITH (bins = 2);
VACUUM awkward;
SELECT * FROM pg_temp.runs('awkward', 'i * 2 < 100');
SELECT * FROM pg_temp.runs('awkward', 'word < ''250'' AND i * 2 < 1000');
SELECT pg_temp.checked('awkward', 'word < ''250''');

-- A stored projection needs no cache.
CREATE INDEX stored ON awkward USING binbitmap (i) INCLUDE (i) WITH (bins = 2);
SELECT * FROM pg_temp.runs('awkward', 'i < 100', 2);
SELECT cache_misses, memory_cache_bytes FROM binbitmap_stats WHERE indexrelname = 'stored';

\set VERBOSITY sqlstate
SET binbitmap.projection_cache_size = 0;
