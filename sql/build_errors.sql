-- CREATE INDEX and ALTER INDEX refuse bad input, and change nothing.
CREATE TABLE target AS
SELECT g AS n, g::text AS word, point(g, g) AS place, CASE WHEN g = 9 THEN repeat('x', 9000) END AS essay
FROM generate_series(1, 70000) g;

CREATE FUNCTION pg_temp.refusal(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	detail text;
	hint text;
BEGIN
	EXECUTE statement;
	RETURN statement || E'\n  was accepted';
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
	RETURN concat_ws(E'\n  ', statement, SQLSTATE || ': ' || SQLERRM, nullif(detail, ''), nullif(hint, ''));
END
$$;
\pset format unaligned
\pset tuples_only on

SELECT pg_temp.refusal('CREATE INDEX target_index ON target USING binbitmap ' || definition)
FROM unnest(ARRAY[
	'(n) WITH (bins = 1)',
	'(n) WITH (bins = 65537)',
	'(n) WITH (bins = many)',
	'(n) WITH (binning = optbin)',
	'(n) WITH (encoding = wah)',
	'(n) WITH (fillfactor = 50)',
	'(n) WITH (space_limit = plenty)',
	$$(n) WITH (space_limit = '-5MB')$$,
	$$(n) WITH (space_limit = '0%')$$,
	$$(n) WITH (space_limit = 'NaN%')$$,
	'(n int4_ops (bins = 1))',
	'(n int4_ops (encoding = wah))',
	$$(n int4_ops (space_limit = '1MB'))$$,
	'(n) WITH (encoding = range, bins = 65536)',
	'(n int4_ops (encoding = interval)) WITH (bins = 65536)',
	'(n) WITH (encoding = range, binning = none)',
	'(place)',
	'(n text_ops)',
	'(n DESC)',
	'(n NULLS FIRST)',
	'(essay)',
	'(n) INCLUDE (essay)',
	'(' || repeat('n, ', 32) || 'n)'
]) definition;
SELECT pg_temp.refusal('CREATE UNIQUE INDEX ON target USING binbitmap (n)');
SELECT pg_temp.refusal('ALTER TABLE target ADD EXCLUDE USING binbitmap (n WITH =)');
SELECT count(*) FROM pg_index WHERE indrelid = 'target'::regclass;

CREATE INDEX target_index ON target USING binbitmap (n) WITH (bins = 5000);
SELECT pg_temp.refusal(statement)
FROM unnest(ARRAY[
	'ALTER INDEX target_index SET (bins = 1)',
	'ALTER INDEX target_index SET (encoding = range)',
	'ALTER INDEX target_index SET (space_limit = plenty)',
	'CLUSTER target USING target_index'
]) statement;
SELECT pg_get_indexdef('target_index'::regclass);

DROP TABLE target;
