-- Everything that users may rely on.  A line may join this list, but none may
-- leave it or change before the next major version.
LOAD 'binbitmap';
\pset format unaligned

CREATE TEMP VIEW members AS
SELECT classid, objid FROM pg_depend
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'binbitmap');

SELECT format('%s(%s)', proname, pg_get_function_arguments(oid)) COLLATE "C" AS function,
	pg_get_function_result(oid) AS result, provolatile AS volatility, proparallel AS parallel
FROM pg_proc JOIN members ON classid = 'pg_proc'::regclass AND objid = oid ORDER BY 1;

SELECT attrelid::regclass::text COLLATE "C" AS relation, attname, atttypid::regtype
FROM pg_attribute JOIN members ON classid = 'pg_class'::regclass AND objid = attrelid
WHERE attnum > 0 ORDER BY 1, attnum;

SELECT name, context, boot_val, unit, min_val, enumvals FROM pg_settings
WHERE name LIKE 'binbitmap.%' AND name NOT LIKE '%pause%' ORDER BY name COLLATE "C";

-- No catalog lists an access method's options, so use each.
CREATE TEMP TABLE options (n int);
CREATE INDEX ON options USING binbitmap (n) INCLUDE (n) WITH (bins = 2, space_limit = '200MB');
CREATE INDEX ON options USING binbitmap (n) WITH (bins = 65536, space_limit = '25%');
SELECT format('CREATE INDEX ON options USING binbitmap (n int4_ops (bins = 9, %1$s)) WITH (%1$s)', option)
FROM unnest(ARRAY[
	'binning = equi_depth', 'binning = equi_width', 'binning = none', 'encoding = auto', 'encoding = sliced',
	'encoding = equality', 'encoding = range', 'encoding = interval', 'encoding = multilevel'
]) option \gexec
DROP TABLE options;

-- What lacks a comment.
SELECT pg_describe_object(classid, objid, 0) FROM members
WHERE classid IN ('pg_proc'::regclass, 'pg_class'::regclass, 'pg_am'::regclass)
	AND (classid, objid) NOT IN (SELECT classoid, objoid FROM pg_description);
