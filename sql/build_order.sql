-- A build finds each row once, in whatever order the heap hands them over.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

-- Heap-only tuples are reported under their chain's root, out of TID order.
CREATE TABLE chains (id int, n int, note int) WITH (fillfactor = 40, autovacuum_enabled = off);
INSERT INTO chains SELECT g, g % 100, 0 FROM generate_series(1, 3000) g;
UPDATE chains SET note = 1 WHERE id % 3 = 0;
UPDATE chains SET note = 2 WHERE id % 7 = 0;
CREATE INDEX chains_index ON chains USING binbitmap (n) WITH (bins = 8);
SELECT pg_temp.compared('chains', 'n', '30');
SELECT binbitmap_check('chains_index', heapallindexed => true);

-- Chains whose members differ in the column that is about to be indexed.
DROP INDEX chains_index;
UPDATE chains SET n = n + 50 WHERE id % 4 = 0;
BEGIN;
UPDATE chains SET n = -n WHERE id % 5 = 0;
CREATE INDEX chains_index ON chains USING binbitmap (n) WITH (bins = 8);
COMMIT;
-- Such an index waits for older snapshots before it is used.  This ends the wait.
UPDATE pg_index SET indcheckxmin = false WHERE indexrelid = 'chains_index'::regclass;
SELECT pg_temp.compared('chains', 'n', '30');
VACUUM chains;
SELECT pg_temp.compared('chains', 'n', '30');
SELECT binbitmap_check('chains_index', heapallindexed => true);

-- A concurrent build adds each row that the index fails to list, so a gap in
-- the list would be counted twice.
DROP INDEX chains_index;
UPDATE chains SET note = 3 WHERE id % 2 = 0;
CREATE INDEX CONCURRENTLY chains_index ON chains USING binbitmap (n) WITH (bins = 8);
SELECT pg_temp.compared('chains', 'n', '30');
REINDEX INDEX CONCURRENTLY chains_index;
SELECT pg_temp.compared('chains', 'n', '30');
SELECT binbitmap_check('chains_index', heapallindexed => true);

-- Rows without data fill every line pointer that a page can have.
CREATE TABLE crowded (n int) WITH (autovacuum_enabled = off);
INSERT INTO crowded SELECT FROM generate_series(1, 1000);
SELECT max((ctid::text::point)[1]) AS last_line_pointer FROM crowded;
CREATE INDEX crowded_index ON crowded USING binbitmap (n);
INSERT INTO crowded SELECT FROM generate_series(1, 1000);
SELECT pg_temp.checked('crowded', 'n IS NULL');
DELETE FROM crowded WHERE (ctid::text::point)[1] BETWEEN 2 AND 290;
VACUUM crowded;
SELECT pg_temp.checked('crowded', 'n IS NULL');
SELECT binbitmap_check('crowded_index', heapallindexed => true);

-- A table of over a quarter of the default shared_buffers is scanned from where
-- the last scan stopped.
CREATE UNLOGGED TABLE spacious (id int, padding char(500)) WITH (fillfactor = 10, autovacuum_enabled = off);
INSERT INTO spacious SELECT g, '' FROM generate_series(1, 4500) g;
SET max_parallel_workers_per_gather = 0;
SELECT id FROM spacious WHERE id = 3000 LIMIT 1;
CREATE INDEX spacious_index ON spacious USING binbitmap (id) WITH (bins = 8);
SELECT pg_temp.compared('spacious', 'id', '2000');
SELECT binbitmap_check('spacious_index', heapallindexed => true);

DROP TABLE chains, crowded, spacious;
