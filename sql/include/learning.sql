-- Session-local functions for the tests of learning.  Needs checked.sql.

-- A number from 0 to 1 that depends only on its arguments.
CREATE FUNCTION pg_temp.scatter(i int, seed int) RETURNS float8
LANGUAGE sql IMMUTABLE AS $$
	SELECT (hashint4extended(i, seed) & 1073741823)::float8 / 1073741824
$$;

-- Records conditions, in order, without running them.
CREATE PROCEDURE pg_temp.record(index regclass, conditions text[], weight float8 DEFAULT 1)
LANGUAGE sql AS $$
	SELECT count(binbitmap_record_query(index, c, weight)) FROM unnest(conditions) c
$$;

-- The candidates that conditions really have, on average.  Records nothing.
CREATE FUNCTION pg_temp.measured(relation text, conditions text[]) RETURNS float8
LANGUAGE sql SET binbitmap.record_workload = off AS $$
	SELECT avg(pg_temp.candidates(relation, c)) FROM unnest(conditions) c
$$;

CREATE FUNCTION pg_temp.near(estimate float8, truth float8) RETURNS boolean
LANGUAGE sql AS $$ SELECT abs(estimate - truth) <= 0.05 * truth $$;

-- Runs a statement, and returns the SQLSTATE and message that it fails with.
CREATE FUNCTION pg_temp.refusal(statement text) RETURNS text
LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE statement;
	RETURN 'accepted';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ': ' || SQLERRM;
END
$$;
