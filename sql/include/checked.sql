-- Session-local functions that hold the index to a sequential scan's answers.

-- Runs a query by the plan that has the given node, and returns its one value.
CREATE FUNCTION pg_temp.run_by(node text, query text, prefix text DEFAULT '') RETURNS text
LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
SET max_parallel_workers_per_gather = 0
AS $$
DECLARE
	plan text;
	answer text;
BEGIN
	PERFORM set_config('enable_seqscan', (node = 'Seq Scan')::text, true),
		set_config('enable_bitmapscan', (node = 'Bitmap Index Scan')::text, true),
		set_config('binbitmap.enable_aggregate', (node = 'BinBitmapAggregate')::text, true);
	EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
	ASSERT strpos(plan, node) > 0, format('%s did not use %s', query, node);
	EXECUTE prefix || query INTO answer;
	RESET binbitmap.enable_aggregate;
	RETURN answer;
END
$$;

-- Counts the rows that match, having checked that the aggregate counts as many
-- and that a bitmap scan finds the same ones.
CREATE FUNCTION pg_temp.checked(relation text, condition text) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
	source text := format(' FROM %s WHERE %s', relation, condition);
	listing text := 'SELECT (count(*), sum(hashtid(ctid)))' || source;
	expected text := pg_temp.run_by('Seq Scan', listing);
	counted text := pg_temp.run_by('BinBitmapAggregate', 'SELECT count(*)' || source);
BEGIN
	ASSERT pg_temp.run_by('Bitmap Index Scan', listing) = expected, 'bitmap scan' || source;
	ASSERT starts_with(expected, '(' || counted || ','), 'aggregate' || source;
	RETURN counted;
END
$$;

-- Checks a column against a constant under each operator, and returns the
-- counts for <, <=, =, >= and >.
CREATE FUNCTION pg_temp.compared(relation text, name text, constant text) RETURNS bigint[]
LANGUAGE sql AS $$
	SELECT array_agg(pg_temp.checked(relation, concat_ws(' ', name, operator, constant)))
	FROM unnest('{<, <=, =, >=, >}'::text[]) operator
$$;

CREATE FUNCTION pg_temp.candidates(relation text, condition text) RETURNS bigint
LANGUAGE sql AS $$
	SELECT jsonb_path_query_first(
		pg_temp.run_by('BinBitmapAggregate', format('SELECT count(*) FROM %s WHERE %s', relation, condition),
			'EXPLAIN (ANALYZE, FORMAT json) ')::jsonb,
		'$.**."Candidates Checked"')::bigint
$$;
