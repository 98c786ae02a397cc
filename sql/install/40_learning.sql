
CREATE FUNCTION optimize_bins(index regclass, method text DEFAULT 'auto',
                              total_bins integer DEFAULT NULL,
                              allocation text DEFAULT 'auto',
                              dry_run boolean DEFAULT false)
RETURNS TABLE (column_name text, bins_before integer, bins_after integer,
               candidates_before float8, candidates_after float8)
AS 'MODULE_PATHNAME' LANGUAGE C ROWS 8;
COMMENT ON FUNCTION optimize_bins(regclass, text, integer, text, boolean) IS
're-bins an index for its recorded queries, and gives the candidates per query before and after';

CREATE FUNCTION binbitmap_record_query(index regclass, condition text,
                                       weight float8 DEFAULT 1)
RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION binbitmap_record_query(regclass, text, float8) IS
'adds a WHERE clause to the workload of an index without running it';

CREATE FUNCTION binbitmap_workload(index regclass)
RETURNS TABLE (condition text, buckets text, weight float8, executions bigint)
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION binbitmap_workload(regclass) IS
'lists the recorded queries of an index, the heaviest first';

CREATE FUNCTION binbitmap_reset_workload(index regclass) RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION binbitmap_reset_workload(regclass) IS
'forgets the recorded queries of an index, and keeps its bins';

CREATE FUNCTION binbitmap_report(index regclass) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION binbitmap_report(regclass) IS
'draws the data, the queries and the bins of an index as an HTML page';

CREATE FUNCTION binbitmap_allocate(total_bins integer, probabilities float8[],
                                   selectivities float8[])
RETURNS integer[]
AS 'MODULE_PATHNAME' LANGUAGE C STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION binbitmap_allocate(integer, float8[], float8[]) IS
'shares bins among columns, given in evaluation order, by the closed form';

CREATE TABLE binbitmap_learned (
	index_schema name,
	index_name name,
	plan bytea,
	workload bytea,
	PRIMARY KEY (index_schema, index_name)
);
ALTER TABLE binbitmap_learned
	ALTER plan SET STORAGE EXTERNAL,
	ALTER workload SET STORAGE EXTERNAL;
COMMENT ON TABLE binbitmap_learned IS
'learned bins and saved workloads of binbitmap indexes';
SELECT pg_extension_config_dump('binbitmap_learned',
	'WHERE index_schema !~ ''^pg_''');

-- The table holds values of other tables, so undo any default privileges.
DO $$
DECLARE
	grantee text;
BEGIN
	FOR grantee IN
		SELECT DISTINCT CASE a.grantee WHEN 0::oid THEN 'PUBLIC'
			ELSE a.grantee::regrole::text END
		FROM pg_class c, aclexplode(c.relacl) a
		WHERE c.oid = 'binbitmap_learned'::regclass::oid
			AND a.grantee <> c.relowner
	LOOP
		EXECUTE format('REVOKE ALL ON binbitmap_learned FROM %s', grantee);
	END LOOP;
END
$$;

CREATE FUNCTION binbitmap_restore_learned() RETURNS trigger
AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION binbitmap_restore_learned() IS
'trigger that lets only a superuser load learned bins, and applies them to an existing index';

CREATE TRIGGER guard BEFORE INSERT OR UPDATE ON binbitmap_learned
	FOR EACH STATEMENT EXECUTE FUNCTION binbitmap_restore_learned();
CREATE TRIGGER apply AFTER INSERT ON binbitmap_learned
	FOR EACH ROW EXECUTE FUNCTION binbitmap_restore_learned();

CREATE FUNCTION binbitmap_follow_ddl() RETURNS event_trigger
AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION binbitmap_follow_ddl() IS
'event trigger that keeps learned bins with their index when it is renamed, and drops them with it';

CREATE EVENT TRIGGER binbitmap_before_rename ON ddl_command_start
	WHEN tag IN ('ALTER EXTENSION', 'ALTER INDEX', 'ALTER MATERIALIZED VIEW',
		'ALTER SCHEMA', 'ALTER TABLE')
	EXECUTE FUNCTION binbitmap_follow_ddl();
CREATE EVENT TRIGGER binbitmap_after_rename ON ddl_command_end
	WHEN tag IN ('ALTER EXTENSION', 'ALTER INDEX', 'ALTER MATERIALIZED VIEW',
		'ALTER SCHEMA', 'ALTER TABLE')
	EXECUTE FUNCTION binbitmap_follow_ddl();
CREATE EVENT TRIGGER binbitmap_after_drop ON sql_drop
	EXECUTE FUNCTION binbitmap_follow_ddl();

-- They must fire whatever session_replication_role says.
ALTER TABLE binbitmap_learned ENABLE ALWAYS TRIGGER guard;
ALTER EVENT TRIGGER binbitmap_before_rename ENABLE ALWAYS;
ALTER EVENT TRIGGER binbitmap_after_rename ENABLE ALWAYS;
ALTER EVENT TRIGGER binbitmap_after_drop ENABLE ALWAYS;
