-- The extension works from any schema, and leaves nothing when dropped.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

SET client_min_messages = warning;
DROP EXTENSION binbitmap;
CREATE SCHEMA "Odd Place";
CREATE TABLE things AS SELECT generate_series(1, 1000) AS n;
CREATE TEMP VIEW objects AS
SELECT tableoid, oid FROM pg_class UNION ALL SELECT tableoid, oid FROM pg_proc
UNION ALL SELECT tableoid, oid FROM pg_type UNION ALL SELECT tableoid, oid FROM pg_am
UNION ALL SELECT tableoid, oid FROM pg_opclass UNION ALL SELECT tableoid, oid FROM pg_opfamily
UNION ALL SELECT tableoid, oid FROM pg_amop UNION ALL SELECT tableoid, oid FROM pg_amproc
UNION ALL SELECT tableoid, oid FROM pg_event_trigger UNION ALL SELECT tableoid, oid FROM pg_namespace;
SELECT count(*) AS objects_before FROM objects \gset

CREATE EXTENSION binbitmap SCHEMA "Odd Place";
CREATE INDEX things_index ON things USING binbitmap (n "Odd Place".int4_ops (bins = 4));
SELECT pg_temp.checked('things', 'n BETWEEN 100 AND 199');
SELECT column_name, candidates_after FROM "Odd Place".optimize_bins('things_index', 'optbin');
REINDEX INDEX things_index;
SELECT lower, upper FROM "Odd Place".binbitmap_bins('things_index') WHERE lower = '100';
SELECT count(*) FROM "Odd Place".binbitmap_workload('things_index');
SELECT count(*) FROM "Odd Place".binbitmap_stats;
SELECT "Odd Place".binbitmap_report('things_index') LIKE '%things_index%';

DROP EXTENSION binbitmap;
DROP EXTENSION binbitmap CASCADE;
SELECT count(*) - :objects_before AS objects_left FROM objects;

-- The library stays loaded, and must cope.
SELECT count(*) FROM things WHERE n < 10;
DROP TABLE things;
DROP SCHEMA "Odd Place";
CREATE EXTENSION binbitmap;
