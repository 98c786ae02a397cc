-- width_bucket, date_trunc and date_bin.
\set ECHO none
\i sql/include/answered.sql
\set ECHO all
SET timezone = 'UTC';
CREATE TABLE sampled (
	k int, i int, big int8, f float8, r float4, price numeric(8, 2), n numeric, t timestamp, tz timestamptz, day date
) WITH (autovacuum_enabled = off);
CREATE VIEW sampled_source (k, i, big, f, r, price, n, t, tz, day) AS
SELECT j % 100, nullif(j * 37 % 5000, 5) - 1000, 9007199254740000 + j, (j * 91 % 7001) / 70.0, j % 997 / 10.0,
	(j * 13 % 9973) / 100.0 - 20, round(j % 500 / 7.0, j % 5), timestamp '2019-12-01' + j * 7 % 9001 * interval '67 min',
	timestamptz '2019-12-01' + j * interval '67 min', date '2019-12-01' + j % 800
FROM generate_series(1, 9200) j;
INSERT INTO sampled SELECT * FROM sampled_source LIMIT 9000;
-- Values that the functions reject, or treat apart.
INSERT INTO sampled (k, f, price, t, tz, day) VALUES
	(-1, 'NaN', 'NaN', '4714-11-24 BC', '4714-11-24 BC', '5000000-01-01'),
	(-2, 'Infinity', 0, 'infinity', 'infinity', 'infinity'),
	(-2, '-Infinity', 0, '-infinity', '-infinity', '-infinity'),
	(-2, 1e300, 0, '200000-01-01', '200000-01-01', '0100-01-01 BC'),
	(-3, NULL, NULL, NULL, NULL, NULL);
CREATE INDEX sampled_index ON sampled USING binbitmap (k, i, big, f, r, price, n, t, tz, day) WITH (bins = 500);
VACUUM ANALYZE sampled;

CREATE FUNCTION pg_temp.check_buckets(condition text) RETURNS SETOF text LANGUAGE sql AS $body$
SELECT pg_temp.each_answered('SELECT %s, count(*) FROM sampled WHERE ' || condition || ' GROUP BY 1', $$
	width_bucket(i, 0, 3000, 25)
	width_bucket(i, -0.5, 2999.7, 25)
	width_bucket(i, 3000, 0, 7)
	width_bucket(i, 0, 3000, 100000)
	width_bucket(big, 9007199254740000, 9007199254749000, 9)
	width_bucket(big::numeric, 9007199254740000, 9007199254749000, 9)
	width_bucket(f, 0, 100, 30)
	width_bucket(f, (SELECT 10), 90, (SELECT 8))
	width_bucket(r, 0.1, 90.1, 9)
	width_bucket(price, -10, 70, 12)
	width_bucket(n, 0, 70, 7)
	width_bucket(n, 60, 10, 15)
	width_bucket(n, 1, 69, 2000)
	width_bucket(i, ARRAY[0, 10, 100, 1000])
	width_bucket(day, '{2020-01-01, 2020-07-01, 2020-03-01, 2021-01-01}'::date[])
	date_trunc('month', t)
	date_trunc('week', t)
	date_trunc('second', t)
	date_trunc('day', tz)
	date_trunc('quarter', tz, 'Asia/Tokyo')
	date_trunc('month', tz, 'EST')
	date_trunc('month', day)
	date_trunc('year', day::timestamp)
	date_bin('10 days', t, '2020-02-03 04:05')
	date_bin('1 day -1 hour', tz, '2030-01-01')
$$)
$body$;
SELECT pg_temp.check_buckets('k >= 30');
SELECT count(*) FROM unnest('{k >= 0, k <> -1, true, k = 7}'::text[]) condition, pg_temp.check_buckets(condition);

-- Only the bins with an edge inside are read from the heap.
SELECT pg_temp.counter('Heap Fetches', format('SELECT %s, count(*) FROM sampled WHERE k >= 0 GROUP BY 1', bucket)) < 400
FROM unnest(ARRAY['width_bucket(f, 0, 100, 10)', 'width_bucket(i, 0.5, 3000, 10)', 'width_bucket(price, 0, 70, 10)',
	'width_bucket(n, 0, 70, 10)',
	'date_trunc(''month'', tz)', 'date_trunc(''quarter'', day)', 'date_bin(''40 days'', t, ''2020-01-01'')']) bucket;

INSERT INTO sampled SELECT * FROM sampled_source OFFSET 9000;
DELETE FROM sampled WHERE k = 50;
SELECT count(*) FROM pg_temp.check_buckets('k >= 30');
SELECT pg_temp.each_answered('SELECT %s', $$
	width_bucket(f, 0, 100, 5), date_trunc('month', t), count(*), max(i) FROM sampled WHERE k > 9 GROUP BY 1, 2
	width_bucket(i, 0, 3000, 25), count(*) FROM sampled WHERE i BETWEEN 500 AND 700 GROUP BY 1
	width_bucket(i, 0, 3000, 2) * 1500, sum(k) FROM sampled GROUP BY width_bucket(i, 0, 3000, 2)
$$);

-- An error is raised if a matching row causes it, and only then.
SELECT bucket, string_agg(
	(pg_temp.answered(format('SELECT %s, count(*) FROM sampled WHERE k = %s GROUP BY 1', bucket, k)) ~ 'error')::text,
	' ' ORDER BY k)
FROM unnest(ARRAY['width_bucket(f, 0, 100, 5)', 'width_bucket(price, 0, 100, 5)', 'width_bucket(f, 0, 100, 0)',
	'width_bucket(f, 1, 1, 5)', 'width_bucket(f, 0, 1, 2147483647)', 'width_bucket(f, ''{1, NULL}'')',
	'date_trunc(''fortnight'', t)', 'date_trunc(''day'', day)', 'date_trunc(''day'', tz, ''No/Where'')',
	'date_bin(''1 month'', t, ''2020-01-01'')', 'date_bin(''0'', t, ''2020-01-01'')']) bucket,
	unnest('{-4, -3, -1, 1}'::int[]) k
GROUP BY 1 ORDER BY bucket COLLATE "C";

-- Just below an edge, width_bucket() can part equal numerics of different scales.
CREATE TABLE scaled AS
SELECT round(edge + sign * 1e-20 * steps, scale) AS n
FROM unnest('{0, 1e10, 2e10, 3e10}'::numeric[]) edge, unnest('{-1, 1}'::int[]) sign,
	unnest('{0, 1, 1e15, 1e25}'::numeric[]) steps, unnest('{20, 40}'::int[]) scale;
CREATE INDEX ON scaled USING binbitmap (n);
SELECT pg_temp.each_answered('SELECT %s, count(*) FROM scaled GROUP BY 1', $$
	width_bucket(n, 0, 3e10, 3)
	width_bucket(n, 3e10, 0, 3)
	width_bucket(n, 0, 3e10, 9)
$$);
DROP TABLE scaled;

-- Learning puts bin boundaries on the edges.
CREATE TABLE learned AS SELECT i * 37 % 10007 / 100.0::float8 AS f, i * 37 % 10007 / 8.0 AS n FROM generate_series(1, 10000) i;
CREATE INDEX learned_index ON learned USING binbitmap (f, n) WITH (bins = 40);
VACUUM ANALYZE learned;
CREATE VIEW learned_candidates AS
SELECT pg_temp.counter('Candidates Checked', format('SELECT %s, count(*) FROM learned GROUP BY 1', bucket)) > 0
FROM unnest(ARRAY['width_bucket(f, 0, 100, 7)', 'width_bucket(n, 0, 1000, 5)']) bucket;
TABLE learned_candidates;
SELECT count(*) FROM optimize_bins('learned_index', 'optbin');
TABLE learned_candidates;
DROP VIEW learned_candidates;
DROP TABLE learned;

-- Zones whose clocks have gone back over midnight, by half an hour, or skipped a day.
CREATE TABLE shifted AS
SELECT start + minutes * interval '1 min' AS tz, (start + minutes * interval '1 min')::date AS day
FROM unnest('{1988-10-29, 2011-12-29, 2020-04-04, 2020-10-03}'::timestamptz[]) start, generate_series(0, 2880, 3) minutes;
CREATE INDEX ON shifted USING binbitmap (tz, day) WITH (bins = 300);
SELECT zone, set_config('timezone', zone, true) = zone, (
	SELECT string_agg(pg_temp.answered(format('SELECT date_trunc(%s), count(*) FROM shifted GROUP BY 1', arguments)), ', ')
	FROM unnest(ARRAY['''day'', tz', '''hour'', tz', '''day'', day', format('''day'', tz, %L', zone)]) arguments)
FROM unnest('{America/St_Johns, Australia/Lord_Howe, Pacific/Apia}'::text[]) zone;

DROP VIEW sampled_source;
DROP TABLE sampled, shifted;
