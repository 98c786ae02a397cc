-- The conditions that the aggregate node answers.
\set ECHO none
\i sql/include/answered.sql
\set ECHO all
CREATE TABLE filtered (id int, a int, b int8, s int2, f float4, flag bool, t timestamp, word varchar, note text)
	WITH (autovacuum_enabled = off);
CREATE VIEW filtered_source (id, a, b, s, f, flag, t, word, note) AS
SELECT i, nullif(i * 37 % 1000, 5), nullif(i % 23, 0) + 9007199254740980, i % 7, nullif(i % 50, 7) / 10.0,
	nullif(i % 3, 2) = 1, timestamp '2020-01-01' + i * interval '17 min', 'w' || nullif(i % 11, 3), md5(i::text)
FROM generate_series(1, 3300) i;
INSERT INTO filtered SELECT * FROM filtered_source WHERE id <= 3000;
CREATE INDEX ON filtered USING binbitmap (a, b, s, f, flag, t, word, (id % 10), (a > s)) WITH (bins = 16);
VACUUM ANALYZE filtered;
-- Some rows are in the tail, and some are dead.
INSERT INTO filtered SELECT * FROM filtered_source WHERE id > 3000;
DELETE FROM filtered WHERE id BETWEEN 100 AND 199;

-- Each condition is checked where it is true, false and unknown.
CREATE FUNCTION pg_temp.each_truth(lines text) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT line || '  =>  ' || (
		SELECT string_agg(pg_temp.answered('SELECT count(*) FROM filtered WHERE ' || format(test, line)), ' ')
		FROM unnest('{(%s) OR id %% 10 < 0, NOT (%s) OR id %% 10 < 0, (%s) IS UNKNOWN OR id %% 10 < 0}'::text[]) test)
	FROM regexp_split_to_table(btrim(lines, E'\n\t'), '\n\s*') line
$$;
SELECT pg_temp.each_truth($$
	a < 300
	300 > a
	a <> 74
	a NOT BETWEEN 100 AND 800
	a < 300 AND f > 2
	a < 300 OR f > 2
	NOT (a < 300 OR NOT (f > 2 AND flag))
	a IN (1, 74, 999, 5000)
	a IN (1, 74, NULL)
	a NOT IN (1, 74)
	a NOT IN (1, 74, NULL)
	a = ANY ('{}')
	a <> ALL ('{}')
	a = ANY (NULL::int[])
	a < ALL ('{500, 300}')
	a >= ANY ('{{500, 300}, {900, NULL}}')
	a <> ANY ('{1, 74}')
	a IS NULL
	a IS DISTINCT FROM 74
	a IS NOT DISTINCT FROM (SELECT NULL::int)
	(a < 300) IS NULL
	(a < 300 OR flag) IS NOT TRUE
	(a < 300 AND flag) IS NOT FALSE
	((a < 300 AND flag) IS NOT UNKNOWN OR f < 1) IS FALSE
	flag
	flag = false
	flag IS NULL OR flag
	(a > s) IS NOT FALSE
	id % 10 IN (1, 2)
	word = 'w1' OR word > 'w7'
	word NOT IN ('w1', 'w2')
	a < 300 OR (SELECT NULL::bool)
	a < 300 AND (SELECT true)
	t > now() - interval '1000 years'
	t < date '2020-01-10'
$$);

-- A cast of the column.  Neighbouring int8 values here share a float8.
SELECT pg_temp.each_truth($$
	a >= 514.28
	a < 514.28::float8
	a = 74.0
	a = 74.5
	a <> 74.5
	a IN (74.0, 75.5)
	a < 'NaN'::numeric
	a > '-Infinity'::float8
	a < 1e30
	s <= 2.5
	s::int8 > 3
	b = 9007199254740992::float8
	b > 9007199254740992.5
	f::numeric = 0.1
	f::float8 = 0.1
	t::date = '2020-01-10'
$$);

-- What the index does not cover is checked in the heap.
SELECT pg_temp.each_answered('SELECT count(*), sum(s), max(a) FROM filtered WHERE %s', $$
	a < 300 AND note LIKE 'a%'
	a < 300 AND (f > 2 OR note < '5')
	a < 300 AND word > 'W5' COLLATE "POSIX"
	a < 300 AND filtered IS NOT NULL
	a < 300 AND 1 / (id - 150) = 0
	a < 300 AND 1 / (id - 1000) = 0
$$);
SELECT pg_temp.answered($$SELECT s, count(*) FILTER (WHERE flag) FROM filtered WHERE a < 300 AND note < '5' GROUP BY s$$);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT count(*) FROM filtered WHERE a >= 514.28 AND note < '5' HAVING count(*) > 1;
RESET enable_seqscan;
RESET enable_bitmapscan;

-- A constant that would raise an error is computed only if it is reached.
CREATE TABLE unfilled (a int);
CREATE INDEX ON unfilled USING binbitmap (a);
SELECT pg_temp.each_answered('SELECT %s', $$
	count(*) FROM filtered WHERE a < 10 / (SELECT 0)
	count(*) FROM filtered WHERE (SELECT 0) = 0 OR a < 10 / (SELECT 0)
	count(*) FROM filtered WHERE a < 10 / (SELECT 0) AND (SELECT 0) <> 0
	count(*) FILTER (WHERE a < 10 / (SELECT 0)) FROM filtered WHERE a > 5000
	count(*) FROM unfilled WHERE a < 10 / (SELECT 0)
$$);

DROP VIEW filtered_source;
DROP TABLE filtered, unfilled;
