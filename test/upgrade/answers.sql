-- Prints what the indexes of fill.sql answer, after checking it against a
-- sequential scan.  Needs sql/include/checked.sql.
SET binbitmap.record_workload = off;

SELECT name, condition, pg_temp.checked(name, condition)
FROM unnest(ARRAY['learned', 'encoded']) name,
	unnest(ARRAY[
		'n BETWEEN 1250 AND 1400', 'n > 777 AND x < 31.3', 'x IS NULL', $$word < '8'$$,
		'amount IN (0.25, 3, 9)', $$day >= '2021-02-03' AND word >= 'a1'$$
	]) condition;

SELECT bins.binbitmap_check('learned_index', true), bins.binbitmap_check('encoded_index', true);
