\echo Use "CREATE EXTENSION binbitmap" to load this file. \quit

CREATE FUNCTION binbitmap_handler(internal) RETURNS index_am_handler
AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION binbitmap_handler(internal) IS
'handler of the binbitmap index access method';

CREATE ACCESS METHOD binbitmap TYPE INDEX HANDLER binbitmap_handler;
COMMENT ON ACCESS METHOD binbitmap IS 'binned bitmap index access method';

CREATE FUNCTION binbitmap_column_options(internal) RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION binbitmap_column_options(internal) IS
'support function that gives an operator class the options bins, binning and encoding';

