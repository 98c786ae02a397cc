# Commands that take the index away wait for a re-bin, and a re-bin that has
# waited for one finds what it left.

setup
{
	CREATE TABLE t WITH (autovacuum_enabled = off) AS SELECT generate_series(1, 1000) AS v;
	CREATE INDEX t_bb ON t USING binbitmap (v) WITH (bins = 10);

	-- Leaves the index's OID out of the error.
	CREATE FUNCTION rebin() RETURNS text LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM optimize_bins('t_bb', 'equi_depth', 5);
		RETURN 'done';
	EXCEPTION WHEN undefined_table THEN
		RETURN 'the index is gone';
	END $$;
}

teardown
{
	DROP TABLE t;
	DROP FUNCTION rebin;
}

session keeper
setup				{ SET binbitmap.pause_at = 'rewrite: segment written'; }
step rebin			{ SELECT rebin(); }
step keeper_begin	{ BEGIN; }
step keeper_commit	{ COMMIT; }
step after			{ }

session control
step hold			{ SELECT pg_advisory_lock(hashtext('rewrite: segment written'), 0); }
step release		{ SELECT pg_advisory_unlock_all(); }
step check			{ SELECT binbitmap_check('t_bb', true), bins, rows FROM binbitmap_info('t_bb'); }

session other
step begin			{ BEGIN; }
step drop			{ DROP INDEX t_bb; }
step truncate		{ TRUNCATE t; }
step reindex		{ REINDEX INDEX t_bb; }
step concurrently	{ REINDEX INDEX CONCURRENTLY t_bb; }
step full			{ VACUUM FULL t; }
step compact		{ SELECT binbitmap_compact('t_bb'); }
step commit			{ COMMIT; }
step wait			{ }

permutation hold rebin drop(rebin) release wait
permutation hold rebin truncate(rebin) release wait check
permutation hold rebin reindex(rebin) release wait check
permutation hold rebin concurrently(rebin) release wait check
permutation hold rebin full(rebin) release wait check
permutation hold rebin compact(rebin) release wait check

# The new bins are not lost to a command that comes before they are committed.
permutation keeper_begin rebin full keeper_commit wait check

permutation begin drop rebin commit
permutation begin truncate rebin commit after check
permutation begin reindex rebin commit after check
