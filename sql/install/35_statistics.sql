
CREATE FUNCTION binbitmap_index_stats(index regclass)
RETURNS TABLE (segments bigint, tail_rows bigint, deleted_rows bigint,
               index_bytes bigint, tail_bytes bigint, raw_bytes bigint,
               limit_bytes bigint, candidates_checked bigint,
               projection_hits bigint, heap_fetches bigint,
               memory_cache_hits bigint, disk_cache_hits bigint,
               cache_misses bigint, projections_built bigint,
               memory_cache_bytes bigint, disk_cache_bytes bigint,
               cache_hit_rate double precision)
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 1;
COMMENT ON FUNCTION binbitmap_index_stats(regclass) IS
'gives an index''s row of binbitmap_stats, if it has one';

CREATE VIEW binbitmap_stats AS
SELECT i.indexrelid::pg_catalog.regclass AS index, i.indexrelid, i.schemaname,
       i.relname, i.indexrelname, s.*
FROM pg_catalog.pg_stat_all_indexes i, binbitmap_index_stats(i.indexrelid) s;
COMMENT ON VIEW binbitmap_stats IS
'size, work and caches of each binbitmap index that the user may measure';
GRANT SELECT ON binbitmap_stats TO PUBLIC;
