-- count, sum, avg, min and max, from bins, stored projections and the heap.
\set ECHO none
\i sql/include/answered.sql
\set ECHO all
CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
CREATE TABLE measured (
	k int, g int, i2 int2, i4 int4, i8 int8, f4 float4, f8 float8, n numeric, m money, span interval,
	word text COLLATE "C", day date, state mood, o oid
) WITH (autovacuum_enabled = off);
CREATE VIEW measured_source (k, g, i2, i4, i8, f4, f8, n, m, span, word, day, state, o) AS
SELECT i, i * 7 % 300, nullif(i % 9, 4) * 4000, nullif(i * 37 % 1000, 5) * 2000000,
	nullif(i % 9 - 3, 2) * 1800000000000000000, nullif(i % 40, 3) / 4.0, nullif(i * 13 % 999, 3) / 8.0,
	round(nullif(i % 13, 1) / 3.0, i % 13 % 4), (nullif(i % 17, 2) * 1.25)::money, nullif(i % 5, 2) * interval '7 hours',
	'w' || nullif(i * 7 % 500, 7), date '2020-01-01' + nullif(i * 3 % 700, 9), (enum_range(NULL::mood))[i % 4],
	4294967000 * (i % 2) + i % 100
FROM generate_series(1, 5200) i;
INSERT INTO measured SELECT * FROM measured_source WHERE k <= 5000;

CREATE FUNCTION pg_temp.check_measures() RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	list text;
	rest text;
BEGIN
	FOREACH list IN ARRAY ARRAY[
		'count(*), count(1), count(i2), count(word), count(*) FILTER (WHERE g < 10), count(n) FILTER (WHERE k > 90)',
		'sum(i2), avg(i2), sum(i4), avg(i4), sum(i4) FILTER (WHERE k < 0)',
		'sum(i8), avg(i8), sum(m)::numeric',
		'sum(f4), avg(f4), sum(f8), avg(f8)',
		'sum(n), avg(n), extract(epoch FROM sum(span)), extract(epoch FROM avg(span))',
		'min(i4), max(i4), min(f8), max(f8) FILTER (WHERE g > 200), min(n), max(n), max(day) - min(day)',
		'min(word), max(word), max(word COLLATE "POSIX"), min(state), max(state), max(o), max(o::int4)',
		'pg_typeof(sum(i2)), pg_typeof(sum(i8)), pg_typeof(avg(i4)), pg_typeof(sum(f4)), pg_typeof(avg(f4))']
	LOOP
		RETURN NEXT pg_temp.answered(format('SELECT %s FROM measured WHERE k > 1000 AND g < 250', list));
		FOREACH rest IN ARRAY ARRAY['', 'WHERE k < 0', 'WHERE k = 4', 'WHERE k > 700 GROUP BY g',
			'WHERE k > 700 GROUP BY width_bucket(g, 0, 300, 3)']
		LOOP
			PERFORM pg_temp.answered(format('SELECT %s FROM measured %s', list, rest));
		END LOOP;
	END LOOP;
END
$$;

CREATE INDEX by_keys ON measured USING binbitmap (k, g, i2, i4, i8, f4, f8, n, m, span, word, day, state, o)
	WITH (bins = 50);
INSERT INTO measured SELECT * FROM measured_source WHERE k > 5000;
DELETE FROM measured WHERE k % 50 = 0;
SELECT pg_temp.check_measures();

-- Bins of one value need no heap, and an extreme needs only the outermost bin.
VACUUM ANALYZE measured;
REINDEX INDEX by_keys;
SELECT pg_temp.counter('Heap Fetches', 'SELECT sum(i2), min(i8), count(word), avg(f4) FROM measured');
SELECT pg_temp.counter('Heap Fetches', 'SELECT min(f8), max(word) FROM measured WHERE i2 = 4000') BETWEEN 1 AND 60;
DROP INDEX by_keys;

CREATE INDEX by_stored ON measured USING binbitmap (k, g, f8)
	INCLUDE (i2, i4, i8, f4, f8, n, m, span, word, day, state, o);
SELECT pg_temp.counter('Heap Fetches', 'SELECT sum(i4), avg(n), max(word), min(f8) FROM measured');
SELECT pg_temp.check_measures();

SELECT pg_temp.each_answered('SELECT %s', $$
	count(*) FROM measured HAVING count(*) > 10
	count(*) FROM measured HAVING count(i2) > 100000
	1 FROM measured HAVING count(*) > (SELECT 10)
	count(*) + 1, count(*) * 2.5, generate_series(1, 2) FROM measured
	g FROM measured GROUP BY g HAVING sum(i2) > 290000 AND g < 200
	DISTINCT count(*) FROM measured GROUP BY g
	g, rank() OVER (ORDER BY sum(i4) DESC, g) FROM measured GROUP BY g ORDER BY 2 LIMIT 2
$$);

-- Special values and overflow.
CREATE TABLE extreme (k int, f4 float4, f8 float8, m money, n numeric);
INSERT INTO extreme VALUES
	(1, 3e38, 1e308, 9e16, 1.0), (1, 3e38, 1e308, 9e16, 1.00),
	(2, 'Infinity', 'Infinity', 1, 'Infinity'), (2, 1, 1, 1, 1),
	(3, 'Infinity', 'Infinity', 1, 'Infinity'), (3, '-Infinity', '-Infinity', 1, '-Infinity'),
	(4, 'NaN', 'NaN', 1, 'NaN'), (4, 1, 1, 1, 1),
	(5, '-0', '-0', 0, 0), (5, '-0', '-0', 0, 0),
	(6, 1, 1e200, 1, 1), (6, 1, -1e200, 1, 1);
CREATE INDEX ON extreme USING binbitmap (k, f4, f8, m, n);
SELECT aggregate, string_agg(pg_temp.answered(format('SELECT %s FROM extreme WHERE k = %s', aggregate, k)), ' ' ORDER BY k)
FROM unnest('{sum(f4), sum(f8), avg(f8), min(f8), max(f4), sum(m)::numeric, sum(n)}'::text[]) aggregate,
	generate_series(1, 6) k
GROUP BY 1 ORDER BY aggregate COLLATE "C";

DROP VIEW measured_source;
DROP TABLE measured, extreme;
DROP TYPE mood;
