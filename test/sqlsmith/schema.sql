CREATE EXTENSION binbitmap;
CREATE ROLE smith LOGIN;
GRANT CREATE ON SCHEMA public TO smith;
SET ROLE smith;

CREATE TABLE plain AS
SELECT i AS id, (i % 9)::int2 AS kind, nullif(i * 37 % 100, 5) AS a, i * 1e15::int8 AS big, (i % 50 / 4.0)::float4 AS r,
	i / 7.0::float8 AS f, round(i % 30 / 3.0, i % 3) AS n, nullif(i % 3, 2) = 1 AS flag, 'w' || i % 11 AS word,
	timestamptz '2020-01-01' + i * interval '7 hours' AS t, date '2020-01-01' + i % 40 AS day
FROM generate_series(1, 200) i;
CREATE INDEX ON plain USING binbitmap (id, kind, a, big, r, f, n, flag, word, t, day) INCLUDE (f, n) WITH (bins = 8);
CREATE INDEX ON plain USING binbitmap ((a % 10), lower(word)) WHERE flag;

CREATE TABLE parted (LIKE plain) PARTITION BY RANGE (kind);
CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (0) TO (3);
CREATE TABLE parted_middle PARTITION OF parted FOR VALUES FROM (3) TO (6);
CREATE TABLE parted_rest PARTITION OF parted DEFAULT;
CREATE INDEX ON parted_low USING binbitmap (id, kind, a, big, r, f, n, flag, word, t, day);
INSERT INTO parted TABLE plain;
CREATE INDEX ON parted_middle USING binbitmap (kind, a, flag, word, t) INCLUDE (id, big, r, f, n, day);

-- SQLsmith writes no GROUP BY, but pushes its conditions into views that have one.
CREATE VIEW facets AS SELECT kind, word, count(*), sum(a), max(t) FROM plain GROUP BY 1, 2;
CREATE VIEW buckets AS SELECT width_bucket(f, 0, 30, 5), flag, count(a), avg(big) FROM parted GROUP BY 1, 2;
CREATE VIEW months AS SELECT date_trunc('month', t), a, min(n), count(*) FILTER (WHERE flag) FROM plain GROUP BY 1, 2;
CREATE VIEW total AS SELECT count(*) FROM parted WHERE a >= 14.28 OR NOT flag;

VACUUM ANALYZE;
UPDATE plain SET a = a + 1 WHERE id % 10 = 0;
