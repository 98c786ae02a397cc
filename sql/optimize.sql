-- optimize_bins(): its methods, its allocations and its forecasts.
\set ECHO none
\i sql/include/checked.sql
\i sql/include/learning.sql
\set ECHO all

CREATE TABLE points WITH (autovacuum_enabled = off) AS
SELECT i AS id, pg_temp.scatter(i, 1) AS x, pg_temp.scatter(i, 2) AS y,
	nullif(pg_temp.scatter(i, 3), 0) AS z, i % 5 AS kind
FROM generate_series(1, 30000) i;
VACUUM ANALYZE points;

-- Nine in ten of these have their ends in two spots of 2% of the rows.
CREATE FUNCTION pg_temp.spots(name text, first int, count int) RETURNS text[]
LANGUAGE sql AS $$
	SELECT array_agg(format('%I BETWEEN %s AND %s', name,
		CASE WHEN i % 10 > 0 THEN 0.2 + a / 50 ELSE least(a, b) END,
		CASE WHEN i % 10 > 0 THEN 0.7 + b / 50 ELSE greatest(a, b) END))
	FROM generate_series(first, first + count - 1) i, pg_temp.scatter(i, 4) a, pg_temp.scatter(i, 5) b
$$;
CREATE FUNCTION pg_temp.uniform(name text, first int, count int) RETURNS text[]
LANGUAGE sql AS $$
	SELECT array_agg(format('%I BETWEEN %s AND %s', name, least(a, b), greatest(a, b)))
	FROM generate_series(first, first + count - 1) i, pg_temp.scatter(i, 6) a, pg_temp.scatter(i, 7) b
$$;

-- Re-bins, and holds both forecasts to what the queries really check.
CREATE FUNCTION pg_temp.optimized(conditions text[], method text, total_bins int DEFAULT NULL,
	allocation text DEFAULT 'auto', OUT bins int[], OUT before float8, OUT after float8)
LANGUAGE plpgsql AS $$
DECLARE
	was float8 := pg_temp.measured('points', conditions);
BEGIN
	SELECT array_agg(bins_after), sum(candidates_before), sum(candidates_after)
	INTO bins, before, after FROM optimize_bins('points_bb', method, total_bins, allocation);
	ASSERT pg_temp.near(before, was), format('%s before, not %s', was, before);
	was := pg_temp.measured('points', conditions);
	ASSERT pg_temp.near(after, was), format('%s after, not %s', was, after);
	ASSERT bins = (SELECT array_agg(i.bins) FROM binbitmap_info('points_bb') i);
	PERFORM binbitmap_check('points_bb', true);
END
$$;

CREATE INDEX points_bb ON points USING binbitmap (x) WITH (bins = 50);
SELECT * FROM optimize_bins('points_bb');
SELECT * FROM optimize_bins('points_bb', 'equi_width');

-- The methods, on one column.
SELECT pg_temp.spots('x', 1, 300) AS recorded, pg_temp.spots('x', 1001, 200) AS unseen \gset
CALL pg_temp.record('points_bb', :'recorded');
SELECT bins, after AS depth FROM pg_temp.optimized(:'recorded', 'equi_depth') \gset
SELECT pg_temp.measured('points', :'unseen') AS depth_unseen \gset
SELECT sum(candidates_after) AS dry FROM optimize_bins('points_bb', 'optbin', dry_run => true) \gset
SELECT pg_temp.measured('points', :'unseen') = :depth_unseen AS dry_run_changes_nothing;
SELECT bins, after AS exact FROM pg_temp.optimized(:'recorded', 'optbin') \gset
SELECT :'bins' AS bins, :exact = :dry AS as_dry_run, :depth / :exact > 4 AS optbin_wins;
SELECT bins, after < 1.1 * :exact AS lombi_is_near FROM pg_temp.optimized(:'recorded', 'lombi');
SELECT bins FROM pg_temp.optimized(:'recorded', 'equi_width');
SELECT bins FROM pg_temp.optimized(:'recorded', 'auto');
SELECT :depth_unseen / pg_temp.measured('points', :'unseen') > 3 AS auto_wins_on_unseen;
SELECT before = after AS kept FROM pg_temp.optimized(:'recorded', 'auto');
SELECT count(pg_temp.checked('points', c)) FROM unnest((:'recorded'::text[])[:20]) c;

-- With more bins than ends, the spare bins go where the queries are.
SELECT binbitmap_reset_workload('points_bb');
CALL pg_temp.record('points_bb', :'recorded');
SELECT bins FROM pg_temp.optimized(:'recorded', 'equi_depth', 4000);
SELECT pg_temp.measured('points', :'unseen') AS depth_unseen \gset
SELECT bins, after FROM pg_temp.optimized(:'recorded', 'auto');
SELECT :depth_unseen / pg_temp.measured('points', :'unseen') > 3 AS auto_wins_on_unseen;

-- Nothing can be learned from uniform queries.
SELECT binbitmap_reset_workload('points_bb');
SELECT pg_temp.uniform('x', 1, 400) AS recorded \gset
CALL pg_temp.record('points_bb', :'recorded');
SELECT bins_after FROM optimize_bins('points_bb', 'equi_depth', 50);
SELECT candidates_before = candidates_after AS kept FROM optimize_bins('points_bb');

-- A dashboard's ranges end with no candidates, in later segments too.
SELECT binbitmap_reset_workload('points_bb');
SELECT pg_temp.uniform('x', 1, 45) AS dashboard \gset
CALL pg_temp.record('points_bb', :'dashboard', 10);
SELECT bins, after FROM pg_temp.optimized(:'dashboard', 'auto', 100);
INSERT INTO points SELECT i, pg_temp.scatter(i, 1) FROM generate_series(30001, 33000) i;
SELECT binbitmap_compact('points_bb');
SELECT pg_temp.measured('points', :'dashboard');
SELECT candidates_after FROM optimize_bins('points_bb');
DELETE FROM points WHERE id > 30000;
VACUUM points;
DROP INDEX points_bb;

-- The allocations.  Most queries are on x, some on y as well, and none on z.
CREATE INDEX points_bb ON points USING binbitmap (x, y, z, kind) WITH (bins = 40);
SELECT array_agg(CASE i % 8 WHEN 0 THEN x || ' AND ' || y WHEN 1 THEN x || ' OR (kind = 2 AND ' || y || ')'
	ELSE x END) AS recorded
FROM unnest(pg_temp.uniform('x', 1, 120), pg_temp.uniform('y', 501, 120)) WITH ORDINALITY u(x, y, i) \gset
CALL pg_temp.record('points_bb', :'recorded');
SELECT bins, after AS equal FROM pg_temp.optimized(:'recorded', 'optbin', NULL, 'equal') \gset
\echo :bins
SELECT bins, after < :equal AS saves FROM pg_temp.optimized(:'recorded', 'optbin', NULL, 'closed_form');
SELECT bins, after < 0.7 * :equal AS saves FROM pg_temp.optimized(:'recorded', 'optbin', NULL, 'exact');
SELECT bins FROM pg_temp.optimized(:'recorded', 'equi_depth', 305);
SELECT bins FROM pg_temp.optimized(:'recorded', 'auto');
SELECT bins FROM pg_temp.optimized(:'recorded', 'lombi', 4);
DROP INDEX points_bb;

-- A default index keeps following the data.  The forecast holds when the re-bin
-- splits a segment, or joins several.
CREATE INDEX points_bb ON points USING binbitmap (x, y, id);
SELECT pg_temp.spots('x', 1, 300) || pg_temp.spots('y', 1, 300) AS recorded \gset
CALL pg_temp.record('points_bb', :'recorded');
SET maintenance_work_mem = '2MB';
SELECT after < before AS saves FROM pg_temp.optimized(:'recorded', 'lombi');
SELECT count(DISTINCT segment) > 1 AS is_split FROM binbitmap_bins('points_bb');
RESET maintenance_work_mem;
SELECT after > before AS forgets FROM pg_temp.optimized(:'recorded', 'equi_depth');
SELECT count(DISTINCT segment) AS segments FROM binbitmap_bins('points_bb');
DROP INDEX points_bb;

-- Under a space limit, the plan is for the bins that fit.
CREATE INDEX points_bb ON points USING binbitmap (x, y) WITH (space_limit = '90kB');
CALL pg_temp.record('points_bb', :'recorded');
SELECT 300 > ALL (bins) AS are_few, after < before / 3 AS saves FROM pg_temp.optimized(:'recorded', 'auto');
DROP INDEX points_bb;

-- OptBin counts pages.  It has a boundary too few, and goes without the one
-- among clustered rows, though that has more weight than 15200.
CREATE TABLE halves AS
SELECT CASE WHEN i <= 10000 THEN i ELSE 10001 + floor(10000 * pg_temp.scatter(i, 1)) END::int AS v
FROM generate_series(1, 20000) i;
CREATE INDEX halves_bb ON halves USING binbitmap (v) WITH (bins = 6);
CALL pg_temp.record('halves_bb', '{v < 5000, v < 5200, v < 5400, v < 15000, v < 15200, v < 15400}');
CALL pg_temp.record('halves_bb', '{v < 5200}', 0.2);
SELECT bins_after FROM optimize_bins('halves_bb', 'optbin');
SELECT lower::int / 100 * 100 AS starts FROM binbitmap_bins('halves_bb');
DROP TABLE halves;

-- Other types, an expression, a partial index, and rows still in the tail.
CREATE TYPE size AS ENUM ('xs', 's', 'm', 'l', 'xl', 'xxl');
CREATE TABLE things (name text, price numeric, day date, size size, n int, empty int);
CREATE INDEX things_bb ON things USING binbitmap (name, price, day, size, (n * 2), empty)
	WITH (bins = 4) WHERE n > 0;
CALL pg_temp.record('things_bb', $${"name < '5' AND price <= 10.50", "day > '2024-02-01' OR size >= 'xl'",
	"n * 2 < 70", "empty = 1"}$$, 5);
SELECT * FROM optimize_bins('things_bb', 'optbin');
INSERT INTO things
SELECT md5(i::text), i / 7.0, date '2024-01-01' + i % 200, (enum_range(NULL::size))[1 + i % 6], i
FROM generate_series(0, 1000) i;
SELECT * FROM optimize_bins('things_bb', 'equi_width', dry_run => true);
SELECT * FROM optimize_bins('things_bb', total_bins => 30);
SELECT pg_temp.checked('things', $$n > 0 AND name < '5' AND price <= 10.50$$),
	pg_temp.candidates('things', $$n > 0 AND name < '5' AND price <= 10.50$$);
DROP TABLE things;
DROP TYPE size;

-- An unbinned column stays so, unless a total is given.
CREATE INDEX points_bb ON points USING binbitmap (x float8_ops (binning = none), y float8_ops (bins = 10));
CALL pg_temp.record('points_bb', '{x < 0.33 AND y < 0.55}');
SELECT column_name, bins_after, candidates_after FROM optimize_bins('points_bb');
SELECT column_name, bins_after, candidates_after FROM optimize_bins('points_bb', 'auto', 20, 'equal');

-- Limits, and bad input.
SELECT count(binbitmap_record_query('points_bb',
	format('x = ANY (%L)', ARRAY(SELECT pg_temp.scatter(i, s) FROM generate_series(1, 1000) i))))
FROM generate_series(1, 11) s;
SELECT * FROM optimize_bins('points_bb', 'optbin');
SET maintenance_work_mem = '1MB';
SELECT pg_temp.refusal($$SELECT optimize_bins('points_bb', 'optbin', 4000, 'equal')$$);
SELECT column_name, bins_after FROM optimize_bins('points_bb', 'lombi', 20, 'equal');
RESET maintenance_work_mem;
SELECT pg_temp.refusal('SELECT optimize_bins(' || arguments || ')')
FROM unnest(ARRAY[$$'points'$$, 'NULL', $$'points_bb', 'best'$$, $$'points_bb', NULL$$,
	$$'points_bb', 'auto', 1$$, $$'points_bb', 'auto', -5$$, $$'points_bb', 'auto', 131073$$,
	$$'points_bb', allocation => 'fair'$$, $$'points_bb', dry_run => NULL$$]) arguments;
BEGIN READ ONLY;
SELECT count(*) FROM optimize_bins('points_bb', 'equi_depth', dry_run => true);
SELECT count(*) FROM optimize_bins('points_bb', 'equi_depth');
ROLLBACK;
DROP TABLE points;

-- The paper's Figure 3 and Table 2.
SELECT binbitmap_allocate(1000, '{0.8, 0.7, 0.2, 0.1}', '{0.4, 0.4, 0.4, 0.4}');
SELECT binbitmap_allocate(400, '{0.8, 0.7, 0.2, 0.1}', '{0.3, 0.3, 0.3, 0.3}');
SELECT binbitmap_allocate(2147483647, '{1, 0}', '{0, 0}');
SELECT pg_temp.refusal('SELECT binbitmap_allocate(' || arguments || ')')
FROM unnest(ARRAY[$$1, '{1, 1}', '{1, 1}'$$, $$9, '{1.5}', '{1}'$$, $$9, '{1}', '{-0.1}'$$,
	$$9, '{NaN}', '{1}'$$, $$9, '{NULL}', '{1}'$$, $$9, '{}', '{}'$$, $$9, '{{1}}', '{1}'$$,
	$$9, '{1, 1}', '{1}'$$]) arguments;
