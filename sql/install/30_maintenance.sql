
CREATE FUNCTION binbitmap_bins(index regclass)
RETURNS TABLE (column_name text, segment integer, bin integer,
               lower text, upper text, rows bigint)
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION binbitmap_bins(regclass) IS
'lists the bins of each column in each segment, with their least and greatest values';

CREATE FUNCTION binbitmap_info(index regclass)
RETURNS TABLE (column_name text, bins integer, encoding text,
               bytes bigint, rows bigint,
               bitmap_bytes bigint, boundary_bytes bigint)
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 8;
COMMENT ON FUNCTION binbitmap_info(regclass) IS
'gives the bins, encoding and size of each column';

CREATE FUNCTION binbitmap_compact(index regclass) RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION binbitmap_compact(regclass) IS
'seals the tail, merges segments and drops deleted rows';

CREATE FUNCTION binbitmap_check(index regclass, heapallindexed boolean DEFAULT false)
RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION binbitmap_check(regclass, boolean) IS
'raises an error if the index is damaged';

