-- When the aggregate node is used, and when it must not be.
\set ECHO none
\i sql/include/answered.sql
\set ECHO all
CREATE TABLE planned (id int, a int, b int, word text, note text) WITH (autovacuum_enabled = off);
INSERT INTO planned SELECT i, i % 100, nullif(i % 7, 0), 'w' || i % 5, 'n' || i FROM generate_series(1, 5000) i;
CREATE INDEX planned_index ON planned USING binbitmap (a, b, word);
VACUUM ANALYZE planned;

-- With default settings.
EXPLAIN (COSTS OFF) SELECT count(*) FROM planned;
EXPLAIN (COSTS OFF) SELECT count(*) FROM planned WHERE a < 30 AND b = 2;
EXPLAIN (COSTS OFF, VERBOSE) SELECT sum(b) FILTER (WHERE a > 3) FROM planned WHERE a < 30;
CREATE UNIQUE INDEX planned_id ON planned (id);
EXPLAIN (COSTS OFF) SELECT count(*) FROM planned WHERE id = 5 AND a = 5;
DROP INDEX planned_id;

CALL pg_temp.declined('SELECT count(DISTINCT a) FROM planned');
CALL pg_temp.declined('SELECT sum(a ORDER BY b) FROM planned');
CALL pg_temp.declined('SELECT stddev(a) FROM planned');
CALL pg_temp.declined('SELECT count(note) FROM planned');
CALL pg_temp.declined('SELECT count(planned) FROM planned');
CALL pg_temp.declined('SELECT count(NULL) FROM planned');
CALL pg_temp.declined('SELECT sum(a + b) FROM planned');
CALL pg_temp.declined('SELECT count(*) FILTER (WHERE id > 3) FROM planned');
CALL pg_temp.declined('SELECT count(*) FROM planned GROUP BY note');
CALL pg_temp.declined('SELECT count(*) FROM planned GROUP BY a + b');
CALL pg_temp.declined('SELECT count(*) FROM planned GROUP BY a + random()');
CALL pg_temp.declined('SELECT count(*) FROM planned GROUP BY generate_series(1, b)');
CALL pg_temp.declined('SELECT count(*) FROM planned GROUP BY a, b, word, a + 1, b + 1');
CALL pg_temp.declined('SELECT count(*) FROM planned GROUP BY ROLLUP (a, b)');
CALL pg_temp.declined('SELECT GROUPING(a) FROM planned GROUP BY a');
CALL pg_temp.declined('SELECT count(*) FROM planned TABLESAMPLE BERNOULLI (50)');
CALL pg_temp.declined('SELECT count(*) FROM planned x JOIN planned y USING (id)');
CALL pg_temp.declined('SELECT count(*) FROM planned WHERE false');
CALL pg_temp.declined('SELECT count(*) FROM planned WHERE a < 30 AND random() < 0.5');
CALL pg_temp.declined('SELECT count(*) FROM planned WHERE a < 100 * random()');
CALL pg_temp.declined('SELECT count(*) FROM planned WHERE a < 30 AND b = (SELECT id)');
CALL pg_temp.declined($$SELECT count(*) FROM planned WHERE a < 30 AND ctid <> '(0,1)'$$);
CALL pg_temp.declined('SELECT count(*) FROM planned WHERE a < b');
CALL pg_temp.declined($$SELECT count(*) FROM planned WHERE word < 'W3' COLLATE "POSIX"$$);
SET binbitmap.enable_aggregate = off;
CALL pg_temp.declined('SELECT count(*) FROM planned');
RESET binbitmap.enable_aggregate;

-- Somebody's own count.
CREATE AGGREGATE public.count(*) (sfunc = int8inc, stype = int8, initcond = 1000, combinefunc = int8pl);
CALL pg_temp.declined('SELECT public.count(*) FROM planned');
DROP AGGREGATE public.count(*);

-- Parameters, in a generic plan.
SET plan_cache_mode = force_generic_plan;
PREPARE counted(int, int[]) AS SELECT count(*) FROM planned WHERE a < $1 AND b = ANY ($2);
EXPLAIN (COSTS OFF) EXECUTE counted(30, '{1}');
EXECUTE counted(30, '{1, 2}');
EXECUTE counted(100, '{1, NULL}');
EXECUTE counted(NULL, '{1}');
EXECUTE counted(30, '{}');
EXECUTE counted(30, NULL);
-- A stable function is computed anew for each execution.
PREPARE stable AS SELECT count(*) FROM planned WHERE a < current_setting('regress.bound')::int AND now() IS NOT NULL;
SET regress.bound = 10;
EXECUTE stable;
SET regress.bound = 20;
EXECUTE stable;
SELECT pg_temp.uses_node('EXECUTE stable');
RESET plan_cache_mode;

-- Rescans, with a parameter in each place that can have one.
SELECT pg_temp.each_answered('SELECT x, y.* FROM (VALUES (2), (NULL), (5), (2)) v (x), LATERAL (SELECT %s) y', $$
	count(*) FROM planned WHERE a < x
	count(*) FROM planned WHERE x > 3
	count(*) FROM planned WHERE a < 30 AND id % x = 0
	count(*) FILTER (WHERE b = x) FROM planned
	sum(a) FILTER (WHERE b = x) FROM planned
	count(*) FROM planned HAVING count(*) > x * 2000
	count(*) FROM planned GROUP BY width_bucket(a, 0, 100, x) ORDER BY 1 LIMIT 1
	count(*) FROM planned WHERE a < 30 GROUP BY b / x ORDER BY 1 LIMIT 1
$$);
SELECT pg_temp.answered('SELECT a FROM planned p WHERE id < 4 AND 100 < (SELECT count(*) FROM planned WHERE a < p.a)');

-- A cursor keeps its snapshot, and can scroll.
BEGIN;
DECLARE early SCROLL CURSOR FOR SELECT count(*) FROM planned WHERE a < 30;
DELETE FROM planned WHERE a < 10;
FETCH early;
FETCH FIRST early;
SELECT count(*) FROM planned WHERE a < 30;
ROLLBACK;

-- The index is counted as used.
SELECT pg_stat_force_next_flush();
SELECT idx_scan AS scans FROM pg_stat_user_indexes WHERE indexrelname = 'planned_index' \gset
SELECT count(*) FROM planned WHERE a < 30;
SELECT pg_stat_force_next_flush();
SELECT idx_scan - :scans FROM pg_stat_user_indexes WHERE indexrelname = 'planned_index';

-- An invalid index.
UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'planned_index'::regclass;
CALL pg_temp.declined('SELECT count(*) FROM planned');
DROP INDEX planned_index;

-- A partial index, whose predicate need not be over its columns.
CREATE INDEX planned_part ON planned USING binbitmap (a) WHERE id > 1000;
CALL pg_temp.declined('SELECT count(*) FROM planned');
CALL pg_temp.declined('SELECT count(*) FROM planned WHERE a < 30 AND id > 500');
SELECT pg_temp.each_answered('SELECT count(*) FROM planned WHERE %s', $$
	id > 1000
	id > 1000 AND a < 30
	id > 2000 AND a < 30
$$);
DROP INDEX planned_part;

-- An index built over broken HOT chains is of no use to the transaction that built it.
CREATE TABLE chained (a int) WITH (fillfactor = 30);
INSERT INTO chained SELECT generate_series(1, 20);
BEGIN;
UPDATE chained SET a = a + 100;
CREATE INDEX chained_index ON chained USING binbitmap (a);
SELECT indcheckxmin FROM pg_index WHERE indexrelid = 'chained_index'::regclass;
CALL pg_temp.declined('SELECT count(*) FROM chained WHERE a > 100');
COMMIT;

-- An unpopulated materialized view.
CREATE MATERIALIZED VIEW unpopulated AS SELECT a FROM planned WITH NO DATA;
CREATE INDEX ON unpopulated USING binbitmap (a);
SELECT pg_temp.uses_node('SELECT count(*) FROM unpopulated');

-- Lists and ORs cost more than one range that takes more rows than they do.
CREATE TABLE listed AS SELECT i AS a, i AS b FROM generate_series(1, 20000) i;
CREATE INDEX ON listed USING binbitmap (a, b);
VACUUM ANALYZE listed;
CREATE FUNCTION pg_temp.cost(condition text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT json) SELECT count(*) FROM listed WHERE b > 0 AND ' || condition INTO plan;
	RETURN jsonb_path_query_first(plan, 'strict $.** ? (exists (@."Custom Plan Provider"))."Total Cost"');
END
$$;
SELECT pg_temp.cost('a IN (' || string_agg(i::text, ', ') || ')') > pg_temp.cost('a < 100') AS list,
	pg_temp.cost('(a = ' || string_agg(i::text, ' OR a = ') || ')') > pg_temp.cost('a < 100') AS arms
FROM generate_series(1, 99, 2) i;

DROP MATERIALIZED VIEW unpopulated;
DROP TABLE planned, chained, listed;
