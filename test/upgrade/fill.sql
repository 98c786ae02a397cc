-- Leaves indexes in every stored state: each encoding and kind of key, stored
-- projections, deleted rows, a tail, and learned bins.  Earlier releases run
-- this file too, so it may use only what the first of them had.
CREATE SCHEMA bins;
CREATE EXTENSION binbitmap SCHEMA bins;

CREATE VIEW source AS
SELECT id, id * 7919 % 10007 AS n, CASE WHEN id % 11 > 0 THEN id * 31 % 997 / 8.0::float8 END AS x,
	to_hex(id * 13 % 4099) AS word, id % 23 / 4.0 AS amount, date '2020-01-01' + id / 100 AS day
FROM generate_series(1, 72000) id;

CREATE TABLE learned WITH (autovacuum_enabled = off) AS SELECT * FROM source WHERE id <= 70000;
CREATE INDEX learned_index ON learned USING binbitmap (n, x, word, amount, day) WITH (bins = 50);
SELECT bins.binbitmap_record_query('learned_index', format('n BETWEEN %s AND %s', low, low + 150))
FROM generate_series(1000, 3000, 250) low;
SELECT count(*) FROM bins.optimize_bins('learned_index', 'optbin');

CREATE TABLE encoded WITH (autovacuum_enabled = off) AS TABLE learned;
CREATE INDEX encoded_index ON encoded USING binbitmap (
	n bins.int4_ops (encoding = multilevel),
	x bins.float8_ops (encoding = sliced, binning = equi_width),
	word bins.text_ops (encoding = range, bins = 12),
	amount bins.numeric_ops (encoding = equality, binning = none),
	day bins.date_ops (encoding = interval, bins = 20)
) INCLUDE (n, word);

DELETE FROM learned WHERE id % 50 = 0;
DELETE FROM encoded WHERE id % 50 = 0;
VACUUM ANALYZE learned, encoded;
INSERT INTO learned SELECT * FROM source WHERE id > 70000;
INSERT INTO encoded SELECT * FROM source WHERE id > 70000;

-- An index that cannot meet its limit does not stop an upgrade.
CREATE TABLE cramped (n int);
CREATE INDEX cramped_index ON cramped USING binbitmap (n);
ALTER INDEX cramped_index SET (space_limit = '1kB');
