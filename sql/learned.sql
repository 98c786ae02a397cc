-- Learned bins stay with their index, and go with it.
\set ECHO none
\i sql/include/checked.sql
\i sql/include/learning.sql
\set ECHO all

CREATE SCHEMA lab;
CREATE TYPE grade AS ENUM ('a', 'b', 'c', 'd', 'e', 'f', 'g', 'h');
CREATE TABLE lab.samples AS
SELECT i AS n, md5(i::text) COLLATE "C" AS code, (enum_range(NULL::grade))[1 + i % 8] AS grade
FROM generate_series(1, 3000) i;
CREATE INDEX samples_bb ON lab.samples USING binbitmap (n, code, grade) WITH (bins = 2);
CALL pg_temp.record('lab.samples_bb', $${n < 700, code < '3', grade < 'b'}$$, 10);
SELECT * FROM optimize_bins('lab.samples_bb');

-- Where each column's second bin starts, and the weight of the workload.
CREATE FUNCTION pg_temp.state(index regclass, OUT starts text[], OUT weight float8)
LANGUAGE sql AS $$
	SELECT ARRAY(SELECT left(lower, 4) FROM binbitmap_bins(index) WHERE bin = 1),
		(SELECT sum(weight) FROM binbitmap_workload(index))
$$;
CREATE TEMP VIEW stored AS
SELECT regexp_replace(index_schema, '_\d+$', '') AS schema, index_name, plan IS NOT NULL AS plan,
	workload IS NOT NULL AS workload
FROM binbitmap_learned
WHERE index_name LIKE 'samples%' OR index_name LIKE 'specimens%' ORDER BY 2;
SELECT * FROM pg_temp.state('lab.samples_bb');

-- Rebuilds keep the bins, and the queries since the last save too.
SELECT binbitmap_record_query('lab.samples_bb', 'n < 700');
REINDEX INDEX lab.samples_bb;
SELECT * FROM pg_temp.state('lab.samples_bb');
REINDEX INDEX CONCURRENTLY lab.samples_bb;
REINDEX TABLE CONCURRENTLY lab.samples;
SELECT * FROM pg_temp.state('lab.samples_bb');
VACUUM FULL lab.samples;
SELECT * FROM pg_temp.state('lab.samples_bb');
TRUNCATE lab.samples;
BEGIN ISOLATION LEVEL SERIALIZABLE;
INSERT INTO lab.samples
SELECT i, md5(i::text), (enum_range(NULL::grade))[1 + i % 8] FROM generate_series(1, 40000) i;
COMMIT;
SELECT * FROM pg_temp.state('lab.samples_bb');
DELETE FROM lab.samples WHERE n > 3000;
VACUUM lab.samples;
SELECT * FROM pg_temp.state('lab.samples_bb');

-- Another index on the same columns has its own.
CREATE INDEX samples_twin ON lab.samples USING binbitmap (n, code, grade) WITH (bins = 2);
SELECT * FROM pg_temp.state('lab.samples_twin');
DROP INDEX lab.samples_twin;

-- Every name may change.  The last is so long that REINDEX must shorten it.
ALTER TABLE lab.samples RENAME TO specimens;
ALTER TABLE lab.specimens RENAME n TO number;
ALTER TYPE grade RENAME TO mark;
ALTER INDEX lab.samples_bb RENAME TO specimens_bb;
ALTER SCHEMA lab RENAME TO laboratory;
TABLE stored;
ALTER TABLE laboratory.specimens SET SCHEMA public;
ALTER TABLE specimens_bb RENAME TO specimens_with_a_name_as_long_as_a_name_can_be_and_no_longer_bb;
REINDEX TABLE CONCURRENTLY specimens;
ALTER INDEX specimens_with_a_name_as_long_as_a_name_can_be_and_no_longer_bb RENAME TO specimens_bb;
SELECT * FROM pg_temp.state('specimens_bb');
SELECT condition, weight FROM binbitmap_workload('specimens_bb');
DROP SCHEMA laboratory;

-- What is rolled back loses nothing.
BEGIN;
ALTER INDEX specimens_bb RENAME TO specimens_other;
DROP INDEX specimens_other;
TABLE stored;
ROLLBACK;
BEGIN;
SAVEPOINT before;
DROP TABLE specimens;
ROLLBACK TO before;
COMMIT;
REINDEX INDEX specimens_bb;
SELECT * FROM pg_temp.state('specimens_bb');

-- New options override the bins learned under the old.
ALTER INDEX specimens_bb SET (bins = 3);
REINDEX INDEX specimens_bb;
SELECT * FROM pg_temp.state('specimens_bb');
ALTER INDEX specimens_bb SET (bins = 2);

-- A column forgets when its type, collation or enum label changes.
ALTER TABLE specimens ALTER number TYPE numeric;
SELECT * FROM pg_temp.state('specimens_bb');
ALTER TABLE specimens ALTER code TYPE text COLLATE "POSIX";
SELECT * FROM pg_temp.state('specimens_bb');
ALTER TYPE mark RENAME VALUE 'b' TO 'beta';
REINDEX INDEX specimens_bb;
SELECT * FROM pg_temp.state('specimens_bb');
SELECT binbitmap_record_query('specimens_bb', 'number < 800');
SELECT sum(candidates_after) FROM optimize_bins('specimens_bb', 'optbin');
SELECT pg_temp.checked('specimens', $$number < 900 AND code > '3' AND grade < 'c'$$);

-- Damage to what is stored only loses it.
UPDATE binbitmap_learned SET plan = overlay(plan PLACING 'x' FROM 100)
WHERE index_name = 'specimens_bb';
REINDEX INDEX specimens_bb;
SELECT starts FROM pg_temp.state('specimens_bb');
UPDATE binbitmap_learned SET plan = '' WHERE index_name = 'specimens_bb';
REINDEX INDEX specimens_bb;

SELECT binbitmap_reset_workload('specimens_bb');
TABLE stored;
ALTER TABLE specimens DROP code;
TABLE stored;

-- Each way to drop an index drops its row.
CREATE PROCEDURE pg_temp.learn(relation text) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE INDEX %s_bb ON %1$s USING binbitmap (number) WITH (bins = 2)', relation);
	PERFORM binbitmap_record_query((relation || '_bb')::regclass, 'number < 700');
	PERFORM optimize_bins((relation || '_bb')::regclass);
END
$$;
CALL pg_temp.learn('specimens');
DROP INDEX CONCURRENTLY specimens_bb;
TABLE stored;
CALL pg_temp.learn('specimens');
CREATE TEMP TABLE samples AS TABLE specimens;
CALL pg_temp.learn('samples');
TABLE stored;
DROP TABLE samples, specimens;
TABLE stored;
DROP TYPE mark;

-- Following a command takes no memory beyond its end, however much is stored.
CREATE SCHEMA crowded;
CREATE TABLE crowded.bystander ();
BEGIN;
INSERT INTO binbitmap_learned SELECT 'crowded', 'index ' || i FROM generate_series(1, 500) i;
DO $$
BEGIN
	FOR i IN 1..20 LOOP
		ALTER TABLE crowded.bystander SET SCHEMA public;
		ALTER TABLE bystander SET SCHEMA crowded;
	END LOOP;
END
$$;
SELECT total_bytes < 1000000 AS is_small FROM pg_backend_memory_contexts
WHERE name = 'TopTransactionContext';
ROLLBACK;
DROP TABLE crowded.bystander;
DROP SCHEMA crowded;
