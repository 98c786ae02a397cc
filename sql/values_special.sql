-- NaN, the infinities and negative zero sort as in B-tree, and leave the bins useful.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

CREATE TABLE specials AS
SELECT x::float4 AS single, x AS double, x::numeric AS exact,
	CASE WHEN g <= 2000 THEN date '2000-01-01' + g WHEN x < 0 THEN '-infinity' WHEN x > 0 THEN 'infinity' END AS day
FROM generate_series(1, 2050) g,
	LATERAL (SELECT CASE WHEN g <= 2000 THEN g - 1000.5
		ELSE ('{NaN, Infinity, -Infinity, 0, -0}'::float8[])[g % 5 + 1] END) v (x);
ALTER TABLE specials ADD instant timestamp;
UPDATE specials SET instant = day;
-- A NaN that arithmetic makes may have its sign bit set.
INSERT INTO specials (single, double) VALUES ('Infinity'::float4 - 'Infinity', -('NaN'::float8));
CREATE INDEX specials_index ON specials USING binbitmap (single, double, exact, day, instant) WITH (bins = 100);

CREATE VIEW numbers_checked AS
SELECT constant, pg_temp.compared('specials', 'single', constant) AS single,
	pg_temp.compared('specials', 'double', constant) AS double,
	pg_temp.compared('specials', 'exact', constant) AS exact
FROM unnest(ARRAY[$$'NaN'$$, $$'Infinity'$$, $$'-Infinity'$$, $$'0'$$, $$'-0'$$]) constant;
CREATE VIEW dates_checked AS
SELECT constant, pg_temp.compared('specials', 'day', constant) AS day,
	pg_temp.compared('specials', 'instant', constant) AS instant
FROM unnest(ARRAY[$$'infinity'$$, $$'-infinity'$$, $$'2003-01-01'$$]) constant;
-- A bin has about 20 rows.  Stretched to infinity, one would have them all.
CREATE VIEW candidates_checked AS
SELECT condition, pg_temp.candidates('specials', condition) <= 60 AS few
FROM unnest(ARRAY['single < 333', 'double < 333', 'exact < 333', $$day < '2003-01-08'$$,
	$$instant < '2003-01-08'$$, $$double = 'NaN'$$, $$day = 'infinity'$$]) condition;

TABLE numbers_checked;
TABLE dates_checked;
TABLE candidates_checked;

ALTER INDEX specials_index SET (binning = equi_width);
REINDEX INDEX specials_index;
TABLE numbers_checked;
TABLE dates_checked;
TABLE candidates_checked;

-- The same from the tail.
CREATE TABLE copy AS TABLE specials;
TRUNCATE specials;
INSERT INTO specials TABLE copy;
TABLE numbers_checked;
TABLE dates_checked;

DROP VIEW numbers_checked, dates_checked, candidates_checked;
DROP TABLE specials, copy;
