-- Tables with no rows, one row, one value, or only NULLs.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

CREATE TABLE few (n int, word text);
CREATE INDEX few_index ON few USING binbitmap (n, word);

-- A condition, its negation and its being unknown share out all the rows.
CREATE VIEW few_checked AS
SELECT name, holds, fails, unknown, holds + fails + unknown = total AS adds_up
FROM unnest(ARRAY['n', 'word']) name,
	pg_temp.checked('few', name || $$ <= '5'$$) holds,
	pg_temp.checked('few', format($$NOT (%s <= '5')$$, name)) fails,
	pg_temp.checked('few', name || ' IS NULL') unknown,
	CAST(pg_temp.run_by('BinBitmapAggregate', 'SELECT count(*) FROM few') AS bigint) total;

TABLE few_checked;
SELECT binbitmap_compact('few_index');
TABLE few_checked;

-- NULL as the first insert: in the tail, sealed, and built.
INSERT INTO few VALUES (NULL, NULL);
TABLE few_checked;
SELECT binbitmap_compact('few_index');
TABLE few_checked;
INSERT INTO few SELECT FROM generate_series(1, 99);
REINDEX INDEX few_index;
TABLE few_checked;
INSERT INTO few VALUES (5, '6');
TABLE few_checked;

-- One row, then one value.
TRUNCATE few;
INSERT INTO few VALUES (5, '6');
REINDEX INDEX few_index;
TABLE few_checked;
INSERT INTO few SELECT 5, '6' FROM generate_series(1, 999);
ALTER INDEX few_index SET (binning = equi_width);
REINDEX INDEX few_index;
TABLE few_checked;
SELECT pg_temp.compared('few', 'n', '5'), pg_temp.candidates('few', 'n = 5');

DELETE FROM few;
VACUUM few;
TABLE few_checked;
SELECT binbitmap_check('few_index', heapallindexed => true);

DROP VIEW few_checked;
DROP TABLE few;
