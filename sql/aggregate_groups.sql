-- GROUP BY columns, and expressions over them.
\set ECHO none
\i sql/include/answered.sql
\set ECHO all
CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE grouped (
	id int PRIMARY KEY, a int, kind int2, flag bool, word text, many int, code char(3), price numeric(6, 2)
) WITH (autovacuum_enabled = off);
CREATE VIEW grouped_source (id, a, kind, flag, word, many, code, price) AS
SELECT i, i * 37 % 1000, nullif(i % 13, 4), nullif(i % 3, 2) = 1, 'w' || nullif(i % 7, 3), i * 7 % 9000,
	chr(97 + i % 5), i % 4 * 1.5
FROM generate_series(1, 70300) i;
INSERT INTO grouped SELECT * FROM grouped_source WHERE id <= 70000;
CREATE INDEX ON grouped USING binbitmap (id, a, kind, flag, word, many, code, price) WITH (bins = 1000);
VACUUM ANALYZE grouped;

-- Facets come from the index alone, and with default settings.
EXPLAIN (COSTS OFF) SELECT kind, count(*) FROM grouped WHERE a < 300 GROUP BY kind ORDER BY kind;
SELECT pg_temp.counter('Heap Fetches', 'SELECT word, code, price, count(*) FROM grouped WHERE flag GROUP BY 1, 2, 3');

CREATE FUNCTION pg_temp.check_groups() RETURNS SETOF text LANGUAGE sql AS $body$
SELECT pg_temp.each_answered('SELECT count(*), %s', $$
	kind FROM grouped GROUP BY 2
	flag FROM grouped WHERE a < 300 GROUP BY 2
	kind FROM grouped WHERE a = 7 GROUP BY 2
	kind FROM grouped WHERE a < 0 GROUP BY 2
	kind FROM grouped WHERE kind IN (3, 7) GROUP BY 2
	kind FROM grouped WHERE kind = 3 GROUP BY 2
	kind FROM grouped WHERE kind IS NULL GROUP BY 2
	word, flag FROM grouped WHERE a < 300 GROUP BY 2, 3
	code, price, kind, flag FROM grouped WHERE a < 300 GROUP BY 2, 3, 4, 5
	a FROM grouped WHERE flag GROUP BY 2
	many FROM grouped WHERE a < 30 GROUP BY 2
	a, many % 1000 FROM grouped WHERE id < 2000 GROUP BY 2, 3
	kind / 5, upper(word) FROM grouped WHERE a < 300 GROUP BY 2, 3
	coalesce(kind, -1) < 3 FROM grouped GROUP BY 2
	kind / 5 + 1 FROM grouped GROUP BY kind / 5
	10 / kind FROM grouped WHERE kind <> 0 AND a < 300 GROUP BY 2
	10 / kind FROM grouped WHERE a < 300 GROUP BY 2
	id, word FROM grouped WHERE id < 3 GROUP BY id
$$)
$body$;
SELECT pg_temp.check_groups();

INSERT INTO grouped SELECT * FROM grouped_source WHERE id > 70000;
DELETE FROM grouped WHERE id % 100 = 1 OR kind = 12;
SELECT count(*) FROM pg_temp.check_groups();

-- More groups than fit in memory.
SET work_mem = '64kB';
SELECT pg_temp.answered('SELECT many, word, count(*), max(code), sum(a) FROM grouped WHERE a < 100 GROUP BY 1, 2');
SELECT pg_temp.answered('SELECT a, count(*), sum(price), min(word) FROM grouped GROUP BY 1');
RESET work_mem;

-- Equal values that look different.  The one shown must be a matching row's.
CREATE TABLE spelled (k int, n numeric, span interval, word text COLLATE any_case, f float8, padded bpchar);
INSERT INTO spelled SELECT 1, 1.0, '1 day', 'abc', '0', 'x' FROM generate_series(1, 50);
INSERT INTO spelled SELECT 2, 1.00, '24 hours', 'ABC', '-0', 'x ' FROM generate_series(1, 50);
INSERT INTO spelled SELECT 3, 1.000, '23:59:60', 'Abc', '0', 'x  ' FROM generate_series(1, 50);
CREATE INDEX ON spelled USING binbitmap (k, n, span, word, f, padded);
SELECT pg_temp.each_answered('SELECT count(*), %s', $$
	n, span FROM spelled WHERE k = 2 GROUP BY 2, 3
	word, f, padded FROM spelled WHERE k = 2 GROUP BY 2, 3, 4
	min(n), max(word), min(span), sum(n) FROM spelled WHERE k = 2
	1 FROM spelled GROUP BY n, word, f, padded
	n::text FROM spelled GROUP BY 2
	word COLLATE "C" FROM spelled GROUP BY 2
	f::text FROM spelled GROUP BY 2
$$);

-- An operator class with its own order and equality, which GROUP BY and min() do not share.
-- The SET clause keeps the planner from inlining the operators.
CREATE FUNCTION size_compare(int, int) RETURNS int IMMUTABLE STRICT RETURN btint4cmp(abs($1), abs($2));
SELECT format('CREATE FUNCTION size_%s(int, int) RETURNS bool IMMUTABLE STRICT SET jit = off RETURN abs($1) %s abs($2)', n, name),
	format('CREATE OPERATOR |%s| (function = size_%s, leftarg = int, rightarg = int)', name, n)
FROM unnest('{<, <=, =, >=, >}'::text[]) WITH ORDINALITY AS o (name, n) \gexec
CREATE OPERATOR CLASS size_ops FOR TYPE int USING binbitmap AS
	OPERATOR 1 |<|, OPERATOR 2 |<=|, OPERATOR 3 |=|, OPERATOR 4 |>=|, OPERATOR 5 |>|, FUNCTION 1 size_compare;
CREATE TABLE signed AS SELECT i % 5 - 3 AS a, i % 5 - 3 AS b FROM generate_series(1, 100) i;
CREATE INDEX ON signed USING binbitmap (a size_ops, b size_ops) INCLUDE (b);
SELECT pg_temp.each_answered('SELECT count(*), %s', $$
	a FROM signed WHERE a |<| 2 GROUP BY 2
	b FROM signed WHERE b |<| 2 GROUP BY 2
	width_bucket(b, -1, 1, 2) FROM signed GROUP BY 2
	min(a), max(a), sum(a), min(b), max(b), sum(b) FROM signed WHERE a |>| 0
$$);
DROP TABLE signed;
DROP OPERATOR FAMILY size_ops USING binbitmap;
DROP OPERATOR |<| (int, int), |<=| (int, int), |=| (int, int), |>=| (int, int), |>| (int, int);
DROP FUNCTION size_compare, size_1, size_2, size_3, size_4, size_5;

DROP VIEW grouped_source;
DROP TABLE grouped, spelled;
DROP COLLATION any_case;
