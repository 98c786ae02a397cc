-- The operator classes that come with the extension, and a user's own.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

CREATE VIEW classes AS
SELECT c.oid, amname, opcname, opfname, opcfamily, opcintype, opcdefault
FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod JOIN pg_opfamily f ON f.oid = opcfamily;

SELECT opcname, opfname, opcintype::regtype, opcdefault, amvalidate(oid)
FROM classes WHERE amname = 'binbitmap' ORDER BY opcname;

-- Each family has all of its B-tree namesake's operators.
SELECT opfname, amopstrategy, amopopr::regoperator FROM classes JOIN pg_amop ON amopfamily = opcfamily
WHERE amname = 'btree' AND opfname IN (SELECT opfname FROM classes WHERE amname = 'binbitmap')
EXCEPT
SELECT opfname, amopstrategy, amopopr::regoperator FROM classes JOIN pg_amop ON amopfamily = opcfamily
WHERE amname = 'binbitmap';

-- Types that borrow another's class.
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TABLE borrowed AS
SELECT g::text::varchar AS word, ('10.0.' || g || '.0/24')::cidr AS network, g::positive AS n, g::regclass AS relation
FROM generate_series(1, 99) g;
CREATE INDEX ON borrowed USING binbitmap (word COLLATE "C", network, n, relation) WITH (bins = 4);
SELECT pg_temp.compared('borrowed', 'word COLLATE "C"', $$'50'$$) AS word,
	pg_temp.compared('borrowed', 'network', $$'10.0.50.0/24'$$) AS network,
	pg_temp.compared('borrowed', 'n', '50') AS n, pg_temp.compared('borrowed', 'relation', '50::oid') AS relation;
SELECT pg_temp.run_by('BinBitmapAggregate', 'SELECT count(*) FROM borrowed WHERE n < 50.5');

-- An order of one's own on a built-in type must not be mistaken for the built-in order.
CREATE FUNCTION magnitude_compare(int, int) RETURNS int IMMUTABLE STRICT LANGUAGE plpgsql
	AS 'BEGIN RETURN btint4cmp(abs($1), abs($2)); END';
SELECT format('CREATE FUNCTION magnitude_%s(int, int) RETURNS bool IMMUTABLE STRICT LANGUAGE plpgsql
		AS ''BEGIN RETURN abs($1) %s abs($2); END''', name, operator),
	format('CREATE OPERATOR |%s| (FUNCTION = magnitude_%s, LEFTARG = int, RIGHTARG = int)', operator, name)
FROM (VALUES ('lt', '<'), ('le', '<='), ('eq', '='), ('ge', '>='), ('gt', '>')) v (name, operator) \gexec
CREATE OPERATOR CLASS magnitude_ops FOR TYPE int USING binbitmap AS
	OPERATOR 1 |<|, OPERATOR 2 |<=|, OPERATOR 3 |=|, OPERATOR 4 |>=|, OPERATOR 5 |>|,
	FUNCTION 1 magnitude_compare(int, int), FUNCTION 2 binbitmap_column_options(internal);
SELECT amvalidate(oid) FROM classes WHERE opcname = 'magnitude_ops';
CREATE TABLE signed AS SELECT generate_series(-100, 100) AS n;
CREATE INDEX ON signed USING binbitmap (n magnitude_ops (bins = 8));
SELECT condition, pg_temp.checked('signed', condition)
FROM unnest(ARRAY['n |<| 30', 'n |<=| -30', 'n |=| -7', 'n |>=| 99', 'n |>| 0', $$n |=| ANY ('{1, -1, 2}')$$]) condition;
-- Equal in the class is not equal to the query.
SET enable_seqscan = off;
SELECT min(n), max(n), sum(n), count(*) FROM signed WHERE n |=| 7;
SELECT n, count(*) FROM signed WHERE n |<=| 1 GROUP BY n ORDER BY n;
SELECT count(*) FROM signed WHERE n < 30;
RESET enable_seqscan;

-- A type that has no class of ours, without the optional support function.
CREATE OPERATOR CLASS varbit_ops DEFAULT FOR TYPE varbit USING binbitmap AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, FUNCTION 1 varbitcmp(varbit, varbit);
SELECT amvalidate(oid) FROM classes WHERE opcname = 'varbit_ops' AND amname = 'binbitmap';
CREATE TABLE masks AS SELECT g::bit(8)::varbit AS mask FROM generate_series(0, 255) g;
CREATE INDEX ON masks USING binbitmap (mask) WITH (bins = 8);
SELECT pg_temp.compared('masks', 'mask', $$'01100100'$$);

-- Faulty classes.
CREATE OPERATOR CLASS no_function_ops FOR TYPE int USING binbitmap AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;
CREATE OPERATOR CLASS no_operators_ops FOR TYPE int USING binbitmap AS OPERATOR 3 =, FUNCTION 1 btint4cmp(int, int);
CREATE OPERATOR CLASS wrong_function_ops FOR TYPE int USING binbitmap AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, FUNCTION 1 (int, int) bttextcmp(text, text);
SELECT opcname, amvalidate(oid) FROM classes WHERE opcname ~ '^(no|wrong)_' ORDER BY opcname;
CREATE INDEX ON signed USING binbitmap (n no_function_ops);
CREATE OPERATOR CLASS sixth_ops FOR TYPE int USING binbitmap AS OPERATOR 6 <>;

DROP VIEW classes;
DROP TABLE borrowed, signed, masks;
DROP DOMAIN positive;
SET client_min_messages = warning;
DROP OPERATOR FAMILY magnitude_ops USING binbitmap;
DROP OPERATOR FAMILY public.varbit_ops USING binbitmap;
DROP OPERATOR FAMILY no_function_ops USING binbitmap;
DROP OPERATOR FAMILY no_operators_ops USING binbitmap;
DROP OPERATOR FAMILY wrong_function_ops USING binbitmap;
DROP FUNCTION magnitude_compare, magnitude_lt, magnitude_le, magnitude_eq, magnitude_ge, magnitude_gt CASCADE;
