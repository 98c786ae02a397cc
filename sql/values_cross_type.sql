-- Constants of another type, or outside the column's range, compare as in B-tree.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

CREATE TABLE integers (small int2, medium int4, large int8);
INSERT INTO integers SELECT g, g, g FROM generate_series(-50, 50) g;
INSERT INTO integers VALUES (-32768, -2147483648, -9223372036854775808), (32767, 2147483647, 9223372036854775807);
CREATE INDEX ON integers USING binbitmap (small, medium, large) WITH (bins = 8);
SELECT constant, pg_temp.compared('integers', 'small', constant) AS small,
	pg_temp.compared('integers', 'medium', constant) AS medium,
	pg_temp.compared('integers', 'large', constant) AS large
FROM unnest(ARRAY['5::int2', '5', '5::int8', '32767', '32768', '65541', '100000', '-32768', '-32769',
	'2147483647', '2147483648', '4294967301', '-2147483649', '9223372036854775807',
	'''-9223372036854775808''::int8']) constant;
SELECT pg_temp.checked('integers', 'small = ANY (''{5, 65542, -32768, 4294967303}''::int8[])');

-- Neighbours that a double cannot tell apart.
CREATE TABLE neighbours AS
SELECT base + g AS n
FROM unnest('{9007199254740992, -9007199254740992, 9223372036854775797, -9223372036854775798}'::int8[]) base,
	generate_series(-10, 10) g;
CREATE INDEX neighbours_index ON neighbours USING binbitmap (n) WITH (bins = 16);
CREATE VIEW neighbours_checked AS
SELECT count(*) AS probes, bool_and(pg_temp.compared('neighbours', 'n', quote_literal(n)) =
	ARRAY[rank - 1, rank, 1, 85 - rank, 84 - rank]) AS exact
FROM (SELECT n, rank() OVER (ORDER BY n) FROM neighbours) ranked;
TABLE neighbours_checked;
ALTER INDEX neighbours_index SET (binning = equi_width);
REINDEX INDEX neighbours_index;
TABLE neighbours_checked;

-- 0.1 as a float4 is above 0.1 as a float8.
CREATE TABLE floats AS
SELECT x::float4 AS single, x AS double
FROM unnest('{-1e38, -0.1, 0, 1e-45, 0.1, 0.5, 16777216, 16777217, 3e38}'::float8[]) x;
CREATE INDEX ON floats USING binbitmap (single, double) WITH (bins = 3);
SELECT constant, pg_temp.compared('floats', 'single', constant) AS single,
	pg_temp.compared('floats', 'double', constant) AS double
FROM unnest(ARRAY['0.1', '0.1::float4', '0.5', '16777217::float8', '1e-300::float8', '-1e-300::float8',
	'1e300::float8', '-1e300::float8']) constant;

-- A day starts at another instant in each zone, and on some days an hour is missing.
SET timezone = 'America/Sao_Paulo';
CREATE TABLE moments AS
SELECT t::date AS day, t::timestamp AS wall, t AS instant
FROM generate_series(timestamptz '2018-11-02', '2018-11-06', '30 min') t;
INSERT INTO moments VALUES ('5874897-12-31', '294276-12-31', '294276-12-31'), ('4714-11-24 BC', '4714-11-24 BC', '4714-11-24 BC');
CREATE INDEX ON moments USING binbitmap (day, wall, instant) WITH (bins = 4);
CREATE VIEW moments_checked AS
SELECT constant, pg_temp.compared('moments', 'day', constant) AS day,
	pg_temp.compared('moments', 'wall', constant) AS wall,
	pg_temp.compared('moments', 'instant', constant) AS instant
FROM unnest(ARRAY[$$date '2018-11-04'$$, $$date '300000-01-01'$$, $$timestamp '2018-11-03 12:00'$$,
	$$timestamptz '2018-11-03 03:00+00'$$, $$timestamptz '2018-11-04 03:00+00'$$,
	$$timestamptz 'infinity'$$]) constant;
TABLE moments_checked;
SET timezone = 'Asia/Kolkata';
TABLE moments_checked;

-- Wall times in a missing hour map onto the instants of the hour after it, so
-- the order of a timestamp column is not the order of its instants.
SET timezone = 'America/Sao_Paulo';
INSERT INTO moments (wall) SELECT generate_series(timestamp '2018-11-04 00:00', '2018-11-04 00:50', '10 min');
REINDEX TABLE moments;
SELECT constant, pg_temp.compared('moments', 'wall', constant) AS wall
FROM unnest(ARRAY[$$timestamptz '2018-11-04 03:00+00'$$, $$timestamptz '2018-11-04 03:30+00'$$]) constant;

DROP VIEW neighbours_checked, moments_checked;
DROP TABLE integers, neighbours, floats, moments;
