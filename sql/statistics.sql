-- The view binbitmap_stats.
SET enable_seqscan = off;
CREATE TEMP TABLE counted AS SELECT i * 7919 % 40000 AS n FROM generate_series(0, 39999) i;
CREATE INDEX counted_index ON counted USING binbitmap (n) WITH (bins = 40);
CREATE INDEX counted_btree ON counted ((n + 1));
VACUUM counted;

CREATE TEMP VIEW work AS
SELECT candidates_checked, projection_hits, heap_fetches, memory_cache_hits, disk_cache_hits, cache_misses,
	projections_built, memory_cache_bytes > 0 AS holds_some, cache_hit_rate
FROM binbitmap_stats WHERE relname = 'counted';
SELECT * FROM work;
SELECT count(*) FROM counted WHERE n < 500;
SELECT count(*) FROM counted WHERE n < 501;
SELECT count(*) FROM counted WHERE n < 502;
SELECT count(*) FROM counted WHERE n < 503;
SELECT * FROM work;

DELETE FROM counted WHERE n >= 39900;
VACUUM counted;
INSERT INTO counted VALUES (1), (2), (NULL);
SELECT index, segments, tail_rows, deleted_rows, tail_bytes, raw_bytes, limit_bytes,
	index_bytes > (SELECT bytes FROM binbitmap_info(index)) AND index_bytes <= pg_relation_size(index) AS is_size
FROM binbitmap_stats WHERE relname = 'counted';

-- Only an index with pages of ours has a row.
CREATE TABLE parted (n int) PARTITION BY LIST (n);
CREATE TABLE parted_one PARTITION OF parted FOR VALUES IN (1);
CREATE INDEX parted_index ON parted USING binbitmap (n);
SELECT indexrelname FROM binbitmap_stats WHERE relname LIKE 'parted%';
SELECT count(*) FROM unnest('{counted, counted_btree, parted_index, 0}'::regclass[]) r, binbitmap_index_stats(r);

-- An invalid index is not read.
INSERT INTO parted VALUES (1);
CREATE INDEX CONCURRENTLY broken ON parted_one USING binbitmap ((1 / (n - 1)));
SELECT segments, index_bytes, candidates_checked FROM binbitmap_stats WHERE indexrelname = 'broken';
DROP INDEX broken;

-- A stranger sees nothing; the owner and a monitor do.
CREATE ROLE regress_stats_reader;
GRANT SELECT ON parted_one TO regress_stats_reader;
CREATE TEMP VIEW seen AS SELECT count(*) FROM binbitmap_stats WHERE relname = 'parted_one';
GRANT SELECT ON seen TO regress_stats_reader;
SET ROLE regress_stats_reader;
SELECT * FROM seen;
RESET ROLE;
GRANT pg_monitor TO regress_stats_reader;
SET ROLE regress_stats_reader;
SELECT * FROM seen;
RESET ROLE;
REVOKE pg_monitor FROM regress_stats_reader;
ALTER TABLE parted_one OWNER TO regress_stats_reader;
SET ROLE regress_stats_reader;
SELECT count(*) FROM binbitmap_stats;
RESET ROLE;

DROP VIEW seen;
DROP TABLE parted;
DROP ROLE regress_stats_reader;
