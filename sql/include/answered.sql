-- Session-local functions that hold the aggregate node to a sequential scan's
-- answers.

-- A query's rows in order, or its error.
CREATE FUNCTION pg_temp.outcome(query text) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
	result record;
	results text[] := '{}';
BEGIN
	FOR result IN EXECUTE query LOOP
		results := results || result::text;
	END LOOP;
	RETURN ARRAY(SELECT line FROM unnest(results) line ORDER BY line COLLATE "C");
EXCEPTION WHEN data_exception OR feature_not_supported OR insufficient_privilege THEN
	RETURN ARRAY['error ' || SQLSTATE];
END
$$;

CREATE FUNCTION pg_temp.ordinary_outcome(query text) RETURNS text[]
LANGUAGE sql
SET binbitmap.enable_aggregate = off SET enable_seqscan = on SET enable_bitmapscan = off
SET max_parallel_workers_per_gather = 0 SET jit = off
AS 'SELECT pg_temp.outcome(query)';

-- The plan, with the ordinary scans made as costly as can be.
CREATE FUNCTION pg_temp.forced_plan(query text, options text DEFAULT 'VERBOSE') RETURNS jsonb
LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off SET enable_indexscan = off SET jit = off
AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE format('EXPLAIN (%s, FORMAT json) %s', options, query) INTO plan;
	RETURN plan;
END
$$;

CREATE FUNCTION pg_temp.uses_node(query text) RETURNS bool
LANGUAGE sql AS $$
	SELECT pg_temp.forced_plan(query) @? '$.**."Custom Plan Provider" ? (@ == "BinBitmapAggregate")'
$$;

-- Fails unless the node answers the query as a sequential scan does.  Returns
-- the rows if they are few, or else their number.
CREATE FUNCTION pg_temp.answered(query text) RETURNS text
LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off SET enable_indexscan = off SET jit = off
AS $$
DECLARE
	found text[] := pg_temp.outcome(query);
	expected text[] := pg_temp.ordinary_outcome(query);
BEGIN
	ASSERT pg_temp.uses_node(query), 'the node was not used for ' || query;
	ASSERT found = expected, format('%s gave %s instead of %s', query, found[:20], expected[:20]);
	RETURN CASE WHEN cardinality(found) BETWEEN 1 AND 4 THEN array_to_string(found, ' ')
		ELSE cardinality(found) || ' rows' END;
END
$$;

-- The same for each line of a list, put into a format.
CREATE FUNCTION pg_temp.each_answered(template text, lines text) RETURNS SETOF text
LANGUAGE sql AS $$
	SELECT line || '  =>  ' || pg_temp.answered(format(template, line))
	FROM regexp_split_to_table(btrim(lines, E'\n\t'), '\n\s*') line
$$;

-- Fails if the node is used.  Shows the planner's reason.
CREATE PROCEDURE pg_temp.declined(query text)
LANGUAGE plpgsql AS $$
BEGIN
	ASSERT NOT pg_temp.uses_node(query), 'the node was used for ' || query;
	SET LOCAL client_min_messages = debug1;
	PERFORM pg_temp.forced_plan(query);
	RESET client_min_messages;
END
$$;

-- The total, over the nodes, of a counter of EXPLAIN ANALYZE.
CREATE FUNCTION pg_temp.counter(name text, query text) RETURNS numeric
LANGUAGE sql AS $$
	SELECT sum(value::numeric)
	FROM jsonb_path_query(pg_temp.forced_plan(query, 'ANALYZE'),
		format('strict $.**."%s"', name)::jsonpath, silent => true) value
$$;

\pset format unaligned
\pset tuples_only on
