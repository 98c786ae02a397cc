-- The most columns and bins, with the least and with plenty of memory.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

SELECT string_agg(format('g::int8 * %s %% 70001 AS c%s', 7 + 2 * c, c), ', ') AS columns,
	string_agg('c' || c, ', ') AS names
FROM generate_series(1, 32) c \gset
CREATE UNLOGGED TABLE wide AS SELECT :columns FROM generate_series(1, 70000) g;

SET maintenance_work_mem = '1MB';
CREATE INDEX wide_index ON wide USING binbitmap (:names) WITH (bins = 65536);
SELECT segments > 1 AS several_segments FROM binbitmap_stats WHERE indexrelname = 'wide_index';
SELECT pg_temp.checked('wide', 'c1 < 30000 AND c17 > 20000 AND c32 BETWEEN 5 AND 60000');

-- More than one allocation may take.
SET maintenance_work_mem = '2047MB';
REINDEX INDEX wide_index;
SELECT count(*) AS columns, min(bins), max(bins) FROM binbitmap_info('wide_index');
SELECT pg_temp.checked('wide', 'c1 < 30000 AND c17 > 20000 AND c32 BETWEEN 5 AND 60000');

SELECT count(binbitmap_record_query('wide_index',
	format('c%s BETWEEN %s AND %s AND c32 > %s', g % 31 + 1, g * 7, g * 11, g * 13)))
FROM generate_series(1, 3000) g;
SELECT count(*) AS columns FROM optimize_bins('wide_index', total_bins => 32 * 65536);
SELECT pg_temp.checked('wide', 'c1 < 30000 AND c17 > 20000 AND c32 BETWEEN 5 AND 60000');

DROP TABLE wide;
