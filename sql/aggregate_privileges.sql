-- The aggregate node shows no more than an ordinary plan would.
\set ECHO none
\i sql/include/answered.sql
\set ECHO all
CREATE ROLE regress_aggregate_reader;
CREATE TABLE guarded (tenant int, a int, secret int, note text);
INSERT INTO guarded SELECT i % 4, i % 100, i, 'tenant ' || i % 4 FROM generate_series(1, 2000) i;
CREATE INDEX ON guarded USING binbitmap (tenant, a, secret);
VACUUM ANALYZE guarded;
CREATE FUNCTION leak(note text) RETURNS bool LANGUAGE plpgsql STABLE COST 0.0001 AS $$
BEGIN
	ASSERT note = 'tenant 1', 'saw a hidden row';
	RETURN true;
END
$$;

-- Column privileges.
GRANT SELECT (tenant, a, note) ON guarded TO regress_aggregate_reader;
SET ROLE regress_aggregate_reader;
SELECT pg_temp.answered('SELECT count(*) FROM guarded WHERE a < 30');
SELECT count(*) FROM guarded WHERE secret < 30;
SELECT max(secret) FROM guarded;
RESET ROLE;

-- The right to execute the aggregate.
BEGIN;
REVOKE EXECUTE ON FUNCTION pg_catalog.count() FROM PUBLIC;
SET ROLE regress_aggregate_reader;
SELECT count(*) FROM guarded WHERE a < 30;
ROLLBACK;

-- A security barrier.
CREATE VIEW guarded_view WITH (security_barrier) AS SELECT a, note FROM guarded WHERE tenant = 1;
GRANT SELECT ON guarded_view TO regress_aggregate_reader;
SET ROLE regress_aggregate_reader;
SELECT count(*) FROM guarded_view WHERE a < 30 AND leak(note);
RESET ROLE;

-- Row-level security: with no policy, with one that the index covers, and with one that it does not.
ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
SET ROLE regress_aggregate_reader;
SELECT count(*) FROM guarded;
RESET ROLE;
CREATE FUNCTION pg_temp.check_policy() RETURNS SETOF text LANGUAGE sql SET role = regress_aggregate_reader AS $body$
SELECT pg_temp.each_answered('SELECT %s', $$
	count(*), max(tenant) FROM guarded WHERE a < 30
	count(*) FROM guarded WHERE leak(note) AND a < 30
	count(*) FROM guarded WHERE a < 30 AND a > 10.5
	count(*) FROM guarded WHERE a < 30 GROUP BY 1 / (tenant % 2)
$$)
$body$;
CREATE POLICY own_rows ON guarded USING (tenant = 1);
SELECT pg_temp.check_policy();
ALTER POLICY own_rows ON guarded USING (note LIKE '%1');
SELECT pg_temp.check_policy();

DROP VIEW guarded_view;
DROP TABLE guarded;
DROP FUNCTION leak;
DROP ROLE regress_aggregate_reader;
