-- Partitions, inheritance children and parallel workers.
\set ECHO none
\i sql/include/answered.sql
\set ECHO all
CREATE TABLE parted (p int, a int, kind int2, amount int8) PARTITION BY RANGE (p);
CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (0) TO (10);
CREATE TABLE parted_middle PARTITION OF parted FOR VALUES FROM (10) TO (30) PARTITION BY RANGE (p);
CREATE TABLE parted_teens PARTITION OF parted_middle FOR VALUES FROM (10) TO (20);
-- This one has its columns in another order.
CREATE TABLE parted_twenties (amount int8, gone int, kind int2, a int, p int);
ALTER TABLE parted_twenties DROP gone;
ALTER TABLE parted_middle ATTACH PARTITION parted_twenties FOR VALUES FROM (20) TO (30);
CREATE TABLE parted_bare PARTITION OF parted FOR VALUES FROM (30) TO (40);
INSERT INTO parted SELECT i % 40, i * 37 % 1000, nullif(i % 7, 3), i * 100000000000000 FROM generate_series(1::int8, 20000) i;
CREATE INDEX parted_low_index ON parted_low USING binbitmap (p, a, kind) INCLUDE (amount);
CREATE INDEX ON parted_middle USING binbitmap (p, a, kind) INCLUDE (amount);
VACUUM ANALYZE parted;

-- Default settings, and a partition without the index.
EXPLAIN (COSTS OFF) SELECT count(*) FROM parted WHERE a < 300;
EXPLAIN (COSTS OFF) SELECT count(*) FROM parted WHERE p = 15;

CREATE FUNCTION pg_temp.check_parts() RETURNS SETOF text LANGUAGE sql AS $body$
SELECT pg_temp.each_answered('SELECT %s', $$
	count(*) FROM parted
	count(*), sum(amount), avg(amount), avg(kind), min(a), max(amount) FROM parted WHERE a > 300
	count(*), sum(amount) FROM parted WHERE a < 0
	count(*) FROM parted WHERE a < 300 AND (SELECT false)
	count(*) FROM parted WHERE a < 300 AND amount % 3 = 0
	count(*) FROM parted WHERE p = (SELECT 50)
	kind, count(*) FILTER (WHERE a < 9) FROM parted WHERE p > 5 GROUP BY 1 HAVING avg(a) > 1 ORDER BY 1
	kind, count(*) FROM parted WHERE kind = 2 GROUP BY 1
	p, sum(amount) FROM parted GROUP BY 1 HAVING count(*) > 1
	width_bucket(a, 0, 1000, 3) + 1, count(*) FROM parted GROUP BY width_bucket(a, 0, 1000, 3)
	x, (SELECT count(*) FROM parted WHERE p = x AND a < 300) FROM unnest('{5, 25, 35, 45}'::int[]) x
	count(*), sum(amount) FROM parted_low WHERE a < 300
$$)
$body$;
INSERT INTO parted SELECT i % 40, i, 1, i FROM generate_series(1, 100) i;
SELECT pg_temp.check_parts();
SET enable_partitionwise_aggregate = on;
SELECT count(*) FROM pg_temp.check_parts();
RESET enable_partitionwise_aggregate;

-- Pruning when the executor starts, and while it runs.
SET plan_cache_mode = force_generic_plan;
PREPARE pruned(int) AS SELECT count(*) FROM parted WHERE p = $1;
EXPLAIN (COSTS OFF) EXECUTE pruned(25);
EXECUTE pruned(25);
EXECUTE pruned(45);
RESET plan_cache_mode;
SELECT node ->> 'Relation Name', node -> 'Actual Loops'
FROM jsonb_path_query(pg_temp.forced_plan('SELECT count(*) FROM parted WHERE p = (SELECT 15)', 'ANALYZE'),
	'strict $.** ? (exists (@."Relation Name"))') node;

-- A partition's bounds can prove a condition that its index does not cover.
CREATE TABLE dated (day date, a int) PARTITION BY RANGE (day);
CREATE TABLE dated_january PARTITION OF dated FOR VALUES FROM ('2020-01-01') TO ('2020-02-01');
CREATE TABLE dated_february PARTITION OF dated FOR VALUES FROM ('2020-02-01') TO ('2020-03-01');
CREATE TABLE dated_rest PARTITION OF dated DEFAULT;
INSERT INTO dated SELECT date '2020-01-01' + nullif(i % 70, 69), i % 101 FROM generate_series(1, 7000) i;
CREATE INDEX ON dated USING binbitmap (a);
SELECT node ->> 'Relation Name', node ? 'Heap Filter'
FROM jsonb_path_query(pg_temp.forced_plan($$SELECT count(*) FROM dated WHERE a < 30 AND day < '2020-02-10'$$),
	'strict $.** ? (exists (@."Custom Plan Provider"))') node;
SELECT pg_temp.each_answered('SELECT count(*) FROM %s', $$
	dated WHERE a < 30 AND day < '2020-02-10'
	dated WHERE a < 30 AND (day < '2020-02-01' OR day >= '2020-03-01')
	dated WHERE a < 30 AND day IS NOT NULL
	dated_january WHERE day < '2020-02-10'
$$);
DROP TABLE dated;

-- Little work starts no workers, unless they are free.
SELECT pg_temp.forced_plan('SELECT count(*) FROM parted_low') @? '$.**."Workers Planned"';
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
EXPLAIN (COSTS OFF) SELECT sum(amount) FROM parted_low WHERE a < 300;
EXPLAIN (COSTS OFF) SELECT sum(amount) FROM parted WHERE a < 300 AND p >= 20;
CREATE FUNCTION pg_temp.in_parallel(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
	answer text[];
BEGIN
	EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
	ASSERT plan @? '$.** ? (@."Parallel Aware" == true && exists (@."Custom Plan Provider"))', query;
	-- A loop over a query's rows would run it without workers.
	EXECUTE format('CREATE TABLE found AS SELECT q::text FROM (%s) q', query);
	answer := ARRAY(SELECT q FROM found ORDER BY q COLLATE "C");
	DROP TABLE found;
	ASSERT answer = pg_temp.ordinary_outcome(query), query;
	RETURN cardinality(answer) || ' rows';
END
$$;
CREATE VIEW parallel_checks AS
SELECT pg_temp.in_parallel(query) FROM unnest(ARRAY[
	'SELECT count(*) FROM parted_low WHERE a < 300',
	'SELECT count(*), sum(amount), avg(a), min(a) FROM parted WHERE a > 300',
	'SELECT kind, count(*), sum(amount) FROM parted WHERE a < 300 AND p > (SELECT 12) GROUP BY 1']) query;
TABLE parallel_checks;
SET parallel_leader_participation = off;
TABLE parallel_checks;
-- The workers' counters reach the leader.
SELECT pg_temp.counter('Heap Fetches', 'SELECT count(*) FROM parted_low WHERE a < 300 AND amount > 0') >= 1500;
RESET parallel_leader_participation;
SET enable_parallel_append = off;
TABLE parallel_checks;
RESET enable_parallel_append;
SET max_parallel_workers = 0;
TABLE parallel_checks;
RESET max_parallel_workers;
-- A Gather that is run again.
SET enable_material = off;
EXPLAIN (COSTS OFF) SELECT * FROM (VALUES (1), (2)) v LEFT JOIN (SELECT sum(amount) FROM parted_low) s ON true;
SELECT * FROM (VALUES (1), (2)) v LEFT JOIN (SELECT sum(amount) FROM parted_low) s ON true;
RESET ALL;

-- Inheritance.
CREATE TABLE elder (a int);
CREATE TABLE younger (b int) INHERITS (elder);
CREATE TABLE youngest () INHERITS (younger);
INSERT INTO elder SELECT generate_series(1, 1000);
INSERT INTO younger SELECT generate_series(1, 200);
INSERT INTO youngest SELECT generate_series(1, 30);
CREATE INDEX ON elder USING binbitmap (a);
CREATE INDEX ON youngest USING binbitmap (a);
SELECT pg_temp.each_answered('SELECT %s', $$
	count(*) FROM elder
	count(*) FROM ONLY elder
	count(*) FROM younger WHERE a > 10
	width_bucket(a, 0, 1000, 2), sum(a) FROM elder GROUP BY 1
$$);

DROP VIEW parallel_checks;
DROP TABLE parted, elder, younger, youngest;
