-- Every bin boundary and both its neighbours, under every operator.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

CREATE TABLE edges (n int, amount numeric);
INSERT INTO edges SELECT g * g / 300, g * g / 300 FROM generate_series(1, 300) g;
INSERT INTO edges SELECT 100, 100 FROM generate_series(1, 80);
INSERT INTO edges VALUES (NULL, NULL);
CREATE INDEX edges_index ON edges USING binbitmap (n, amount) WITH (bins = 6, encoding = sliced);

-- Raises an error at the first wrong answer.
CREATE FUNCTION pg_temp.boundaries_checked() RETURNS bool LANGUAGE sql
SET binbitmap.record_workload = off AS $$
	SELECT count(pg_temp.compared('edges', column_name, constant::text)) >= 20
	FROM (SELECT DISTINCT column_name, bound::numeric + step
		  FROM binbitmap_bins('edges_index'), unnest(ARRAY[lower, upper]) bound, generate_series(-1, 1) step
		  WHERE bound IS NOT NULL) probes (column_name, constant)
$$;

SELECT pg_temp.boundaries_checked();
ALTER INDEX edges_index SET (encoding = equality);
REINDEX INDEX edges_index;
SELECT pg_temp.boundaries_checked();
ALTER INDEX edges_index SET (encoding = range);
REINDEX INDEX edges_index;
SELECT pg_temp.boundaries_checked();
ALTER INDEX edges_index SET (encoding = interval, binning = equi_width);
REINDEX INDEX edges_index;
SELECT pg_temp.boundaries_checked();
ALTER INDEX edges_index SET (encoding = multilevel, binning = equi_depth);
REINDEX INDEX edges_index;
SELECT pg_temp.boundaries_checked();

-- Learned boundaries.
SELECT binbitmap_record_query('edges_index', 'n > 48 AND n <= 147 AND amount >= 12 AND amount < 243');
SELECT column_name, candidates_after FROM optimize_bins('edges_index', 'optbin');
SELECT pg_temp.boundaries_checked();

-- Values outside the range that the build saw: in the tail, then in a segment.
INSERT INTO edges VALUES (-7, -7), (1000, 1000);
SELECT pg_temp.compared('edges', 'n', '-7'), pg_temp.compared('edges', 'amount', '1000');
SELECT binbitmap_compact('edges_index');
SELECT pg_temp.compared('edges', 'n', '-7'), pg_temp.compared('edges', 'amount', '1000');
SELECT pg_temp.boundaries_checked();

DROP TABLE edges;
