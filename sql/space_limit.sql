-- The option space_limit.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

CREATE TEMP TABLE readings AS
SELECT i AS id, hashint4(i) / 7.0::float8 AS level, hashint4(-i)::int8 AS noise, i * 7 % 5 AS kind,
	CASE WHEN i % 9 > 0 THEN md5(i::text) END COLLATE "C" AS tag
FROM generate_series(1, 100000) i;
VACUUM ANALYZE readings;

CREATE FUNCTION pg_temp.fits(name regclass) RETURNS bool LANGUAGE sql AS $$
	SELECT index_bytes + disk_cache_bytes <= limit_bytes FROM binbitmap_stats WHERE index = name
$$;
CREATE FUNCTION pg_temp.bins(name regclass) RETURNS int[] LANGUAGE sql AS $$
	SELECT array_agg(bins) FROM binbitmap_info(name)
$$;

-- Runs a command that must be refused, and returns the limits that its hint names.
CREATE FUNCTION pg_temp.advice(command text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
	hint text;
BEGIN
	EXECUTE command;
	RAISE 'not refused: %', command;
EXCEPTION WHEN program_limit_exceeded THEN
	GET STACKED DIAGNOSTICS hint = pg_exception_hint;
	RETURN ARRAY(SELECT (regexp_matches(hint, '''(.*?)''', 'g'))[1]);
END
$$;

-- Values that are no limit.
CREATE INDEX ON readings USING binbitmap (level) WITH (space_limit = 'plenty');
\set VERBOSITY terse
SELECT format('CREATE INDEX ON readings USING binbitmap (level) WITH (space_limit = %L)', value)
FROM unnest('{"", %, 0, 0%, -1MB, -5%, NaN%, Infinity, 1e999%, 5 parsecs, 5MB%}'::text[]) value \gexec
CREATE INDEX ON readings USING binbitmap (level float8_ops (space_limit = '1MB'));
\set VERBOSITY default

-- A limit that does not bind changes nothing.
CREATE INDEX free ON readings USING binbitmap (level, kind);
CREATE INDEX ample ON readings USING binbitmap (level, kind) WITH (space_limit = '1.5 GB');
SELECT pg_temp.bins('free') = pg_temp.bins('ample') AS same_bins,
	pg_relation_size('free') = pg_relation_size('ample') AS same_size;
DROP INDEX free, ample;

-- The file itself fits, and a column of few values stays exact for longest.
CREATE FUNCTION pg_temp.build(definition text, space_limit text, OUT fits bool, OUT bins int[])
LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE INDEX trial ON readings USING binbitmap ' || definition,
		format('space_limit = %L', space_limit));
	SELECT pg_relation_size(index) <= limit_bytes INTO fits FROM binbitmap_stats WHERE indexrelname = 'trial';
	bins := pg_temp.bins('trial');
	PERFORM pg_temp.checked('readings', 'level BETWEEN -1e8 AND 2e7 AND id <= 5000');
	DROP INDEX trial;
END
$$;
SELECT space_limit, fits, bins[1] BETWEEN low AND high AND bins[2] BETWEEN low AND high AS as_expected, bins[3]
FROM (VALUES ('2MB', 2049, 65536), ('450kB', 64, 512), ('15%', 16, 64), ('300kB', 8, 32)) v(space_limit, low, high),
	pg_temp.build('(level, noise, kind, id) WITH (%s)', space_limit);

-- A partial index is not held to a guess of its rows.
SELECT * FROM pg_temp.build('(level, id) WITH (%s, bins = 300) WHERE id <= 5000', '100kB');

-- What an impossible limit is refused with works, and a page less does not.
CREATE INDEX ON readings USING binbitmap (id) WITH (space_limit = '1%');
CREATE FUNCTION pg_temp.least_works(definition text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	command text := 'CREATE INDEX ON readings USING binbitmap ' || definition;
	limits text[] := pg_temp.advice(format(command, 'space_limit = ''0.1%'''));
BEGIN
	RETURN (pg_temp.build(definition, limits[1])).fits AND (pg_temp.build(definition, limits[2])).fits AND
		pg_temp.advice(format(command, 'space_limit = ' || pg_size_bytes(limits[1]) - 8192)) = limits[1:1];
END
$$;
SELECT definition, pg_temp.least_works(definition) FROM unnest(ARRAY[
	'(level, id) WITH (%s)',
	'(level, id) INCLUDE (noise) WITH (%s, encoding = range)',
	'(level, id, kind int4_ops (binning = none)) WITH (%s)',
	'(tag, level, id) WITH (%s) WHERE id <= 20000']) definition;
SET maintenance_work_mem = '1MB';
SELECT pg_temp.least_works('(level, id) WITH (%s)') AS in_several_segments;
RESET maintenance_work_mem;

-- Workers, and a concurrent build, can start again too.
CREATE TABLE limited WITH (parallel_workers = 2) AS SELECT id, level FROM readings;
SELECT (pg_temp.advice(
	$$CREATE INDEX ON limited USING binbitmap (level) WITH (space_limit = '1kB')$$))[1] AS least \gset
CREATE INDEX least ON limited USING binbitmap (level) WITH (space_limit = :'least');
CREATE INDEX CONCURRENTLY partial ON limited USING binbitmap (level)
	WITH (space_limit = '200kB', bins = 300) WHERE id % 4 = 0;
SELECT indexrelname, pg_relation_size(index) <= limit_bytes AS fits, pg_temp.bins(index) = '{300}' AS fine,
	binbitmap_check(index, true)
FROM binbitmap_stats WHERE relname = 'limited' ORDER BY 1;
DROP TABLE limited;

-- Inserts go past the limit, and VACUUM coarsens.
CREATE TEMP TABLE growing (level float8);
CREATE INDEX growing_index ON growing USING binbitmap (level) WITH (space_limit = '200kB');
INSERT INTO growing SELECT level FROM readings WHERE id <= 30000;
VACUUM growing;
SELECT pg_temp.fits('growing_index'), (pg_temp.bins('growing_index'))[1] > 1024 AS fine;
INSERT INTO growing SELECT level FROM readings, generate_series(1, 2);
SELECT pg_temp.fits('growing_index');
VACUUM growing;
SELECT pg_temp.fits('growing_index'), (pg_temp.bins('growing_index'))[1] BETWEEN 4 AND 256 AS coarsened;
SELECT pg_temp.checked('growing', 'level < 1e7');

-- When even that is not enough, only a build that was asked for fails.
ALTER INDEX growing_index SET (space_limit = '48kB');
\set VERBOSITY terse
INSERT INTO growing VALUES (0);
VACUUM growing;
SELECT pg_temp.bins('growing_index');
-- The planner knows how many candidates two bins make.
ANALYZE growing;
SELECT pg_temp.run_by('Bitmap Index Scan', 'SELECT level FROM growing WHERE level = 5', 'EXPLAIN (FORMAT json) ')::jsonb
	@@ '$[0].Plan.Plans[0]."Plan Rows" > 50000' AS expects_many;
SELECT binbitmap_compact('growing_index');
VACUUM FULL growing;
REINDEX INDEX growing_index;
\set VERBOSITY default
SELECT pg_temp.checked('growing', 'level < 1e7');
ALTER INDEX growing_index RESET (space_limit);
REINDEX INDEX growing_index;
SELECT (pg_temp.bins('growing_index'))[1] > 1024 AS fine;

-- A limit that is set later takes effect at the next VACUUM.
ALTER INDEX growing_index SET (space_limit = '15%');
VACUUM growing;
SELECT pg_temp.fits('growing_index'), (pg_temp.bins('growing_index'))[1] BETWEEN 16 AND 256 AS coarsened;

-- A percentage of an empty table is no obstacle, but a size can be.
TRUNCATE growing;
VACUUM growing;
CREATE INDEX ON growing USING binbitmap (level) WITH (space_limit = '1kB');

-- optimize_bins() plans with the bins that fit.
CREATE TEMP TABLE tuned AS SELECT i * 7919 % 100000 AS v FROM generate_series(0, 99999) i;
CREATE INDEX tuned_index ON tuned USING binbitmap (v) WITH (space_limit = '40%');
VACUUM tuned;
SELECT count(binbitmap_record_query('tuned_index', format('v < %s', 50001 + i * 7)))
FROM generate_series(1, 20) i;
SELECT bins_before < 1000 AS coarse, bins_after <= bins_before AS no_more, candidates_after
FROM optimize_bins('tuned_index', 'optbin');
SELECT pg_temp.fits('tuned_index'), pg_temp.candidates('tuned', 'v < 50015');

-- It gives up bins that it was told to have and that do not.
SELECT count(*) FROM optimize_bins('tuned_index', 'equi_depth', 10000);
SELECT pg_temp.fits('tuned_index'), pg_temp.checked('tuned', 'v < 50015');

-- It refuses an impossible limit before it has changed anything.
CREATE TEMP TABLE before AS SELECT * FROM binbitmap_bins('tuned_index');
ALTER INDEX tuned_index SET (space_limit = '40kB');
SELECT (pg_temp.advice($$SELECT optimize_bins('tuned_index')$$))[1] AS least \gset
SELECT count(*) FROM (TABLE before EXCEPT SELECT * FROM binbitmap_bins('tuned_index')) changed;
ALTER INDEX tuned_index SET (space_limit = :'least');
SELECT count(*) FROM optimize_bins('tuned_index');
SELECT pg_temp.fits('tuned_index'), pg_temp.checked('tuned', 'v < 50015');
