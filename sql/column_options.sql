-- The options bins, binning and encoding, for an index and for one column.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

CREATE TEMP TABLE samples AS
SELECT v AS a, v AS b, v AS c, v AS d, v AS e, v * v AS f
FROM generate_series(1, 20000) i, LATERAL (SELECT (i * 7919 % 5000)::int8) s(v);
VACUUM samples;

-- A column's option overrules the index's, each on its own.
CREATE INDEX mixed ON samples USING binbitmap (
	a,
	b int8_ops (bins = 7),
	c int8_ops (encoding = interval),
	d int8_ops (binning = none),
	e int8_ops (bins = 1000, encoding = multilevel),
	f int8_ops (bins = 4, binning = equi_width, encoding = range))
	WITH (bins = 50, encoding = sliced);
SELECT column_name, bins, encoding FROM binbitmap_info('mixed');
SELECT lower, upper, rows FROM binbitmap_bins('mixed') WHERE column_name = 'f';
SELECT name, pg_temp.checked('samples', name || ' BETWEEN 1234 AND 2345'),
	pg_temp.candidates('samples', name || ' BETWEEN 1234 AND 2345')
FROM unnest('{a, b, c, d, e, f}'::text[]) name;

-- Later segments follow them too.
INSERT INTO samples SELECT * FROM samples LIMIT 100;
SELECT binbitmap_compact('mixed');
SELECT column_name, bins, encoding FROM binbitmap_info('mixed');
DROP INDEX mixed;

CREATE INDEX binned ON samples USING binbitmap (a, b int8_ops (binning = equi_depth))
	WITH (binning = none, bins = 10);
SELECT column_name, bins FROM binbitmap_info('binned');
DROP INDEX binned;

-- What would explode is refused, wherever its parts were given.
CREATE INDEX ON samples USING binbitmap (a) WITH (bins = 65536, encoding = range);
CREATE INDEX ON samples USING binbitmap (a int8_ops (bins = 65536, encoding = interval));
CREATE INDEX ON samples USING binbitmap (a, b int8_ops (encoding = range)) WITH (bins = 65536);
CREATE INDEX ON samples USING binbitmap (a) WITH (binning = none, encoding = range);
CREATE INDEX altered ON samples USING binbitmap (a) WITH (encoding = range);
ALTER INDEX altered SET (bins = 65536);
DROP INDEX altered;

-- Inserts cannot be refused, so they get another encoding.
CREATE TEMP TABLE later (a int8);
CREATE INDEX later_index ON later USING binbitmap (a) WITH (binning = none, encoding = range);
INSERT INTO later SELECT a FROM samples;
VACUUM later;
SELECT bins, encoding <> 'range' AS other_encoding FROM binbitmap_info('later_index');

-- Unbinned equality takes at most four words a row, apart from its keys.
CREATE TEMP TABLE cardinalities AS
SELECT v % 2 AS two, v % 60 AS sixty, v % 1000 AS thousand, v % 50000 AS many, v AS distinct_all
FROM generate_series(1, 130000) i, LATERAL (SELECT hashint4(i) & 2147483647) s(v);
CREATE INDEX unbinned ON cardinalities USING binbitmap (two, sixty, thousand, many, distinct_all)
	WITH (binning = none, encoding = equality);
SELECT column_name, bins, bitmap_bytes <= 16 * rows AS within_four_words,
	bitmap_bytes + boundary_bytes = bytes AS adds_up
FROM binbitmap_info('unbinned');
