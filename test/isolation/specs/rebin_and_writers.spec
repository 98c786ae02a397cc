# A re-bin waits for no writer, and keeps each row that anyone may yet see.

setup
{
	CREATE TABLE t (id int, v int) WITH (fillfactor = 50, autovacuum_enabled = off);
	INSERT INTO t SELECT i, i FROM generate_series(1, 1000) i;
	CREATE INDEX t_bb ON t USING binbitmap (v) WITH (bins = 10);
	CREATE VIEW counts AS SELECT
		(SELECT count(*) FROM t WHERE v BETWEEN 150 AND 649) AS aggregate,
		(SELECT count(*) FROM (SELECT FROM t WHERE v BETWEEN 150 AND 649 OFFSET 0) s) AS bitmap,
		(SELECT count(*) FROM t WHERE v + 0 BETWEEN 150 AND 649) AS sequential;
	CREATE FUNCTION plan_has(node text) RETURNS boolean LANGUAGE plpgsql AS $$
	DECLARE
		plan text;
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT json) TABLE counts' INTO plan;
		RETURN strpos(plan, node) > 0;
	END $$;
}

teardown
{
	DROP TABLE t CASCADE;
	DROP FUNCTION plan_has;
}

session writer
step begin		{ BEGIN; }
step insert		{ INSERT INTO t SELECT i, i FROM generate_series(601, 700) i; }
step delete		{ DELETE FROM t WHERE v < 200; }
step move		{ UPDATE t SET v = v + 400 WHERE v BETWEEN 240 AND 259; }
step hot		{ UPDATE t SET id = -id WHERE v BETWEEN 140 AND 159; }
step commit		{ COMMIT; }
step rollback	{ ROLLBACK; }
step prepare	{ PREPARE TRANSACTION 'writer'; }
step finish		{ COMMIT PREPARED 'writer'; }

session reader
setup			{ SET enable_seqscan = off; SET jit = off; }
step repeatable	{ BEGIN ISOLATION LEVEL REPEATABLE READ; }
step serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step count		{ SELECT *, plan_has('BinBitmapAggregate') AND plan_has('Bitmap Index Scan') AS planned FROM counts; }
step end		{ COMMIT; }

session keeper
step rebin		{ SELECT count(*) FROM optimize_bins('t_bb', 'equi_depth', 7); }
step vacuum		{ VACUUM t; }
step check		{ SELECT binbitmap_check('t_bb', true); }

permutation begin insert rebin count commit count check
permutation begin insert rebin rollback vacuum count check
permutation begin delete move hot rebin count rollback vacuum count check
permutation begin insert delete move hot prepare rebin vacuum count finish count check
permutation repeatable count delete move hot rebin vacuum count end count vacuum count check
permutation serializable count insert delete rebin vacuum count end count check
