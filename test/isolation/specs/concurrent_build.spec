# A concurrent build must index, once each, the rows that are written while it
# runs, whether they are still in the tail or sealed by then.

setup
{
	CREATE TABLE t (id int, v int, filler text) WITH (fillfactor = 50, autovacuum_enabled = off);
	INSERT INTO t SELECT i, i FROM generate_series(1, 1000) i;
}

teardown
{
	DROP TABLE t;
}

session builder
setup				{ SET binbitmap.pause_at = 'builder: body written, vacuum: tail done'; }
step create			{ CREATE INDEX CONCURRENTLY t_bb ON t USING binbitmap (v) INCLUDE (filler); }
step check			{ SELECT binbitmap_check('t_bb', true), count(DISTINCT segment) AS segments FROM binbitmap_bins('t_bb'); }

session control
step hold_build		{ SELECT pg_advisory_lock(hashtext('builder: body written'), 0); }
step hold_validation { SELECT pg_advisory_lock(hashtext('vacuum: tail done'), 0); }
step release		{ SELECT pg_advisory_unlock_all(); }

session writer
step change
{
	INSERT INTO t SELECT i, i FROM generate_series(1, 100) i;
	UPDATE t SET v = v + 500 WHERE id % 10 = 0;
	UPDATE t SET id = -id WHERE id % 7 = 0;
	DELETE FROM t WHERE id % 13 = 0;
}
step fill_tail		{ INSERT INTO t SELECT i, i, repeat('x', 7000) FROM generate_series(1, 520) i; }

permutation hold_build create change release check
permutation hold_build create change fill_tail release check
permutation hold_validation create change fill_tail release check
