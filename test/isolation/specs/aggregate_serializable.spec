# Of two serializable transactions that each count and then change what the
# other counted, one must fail.  That holds even if the counts match no row, or
# read no heap page because all are visible.

setup
{
	CREATE TABLE counted (a int, kind int) WITH (autovacuum_enabled = off);
	INSERT INTO counted SELECT i % 100, i % 3 FROM generate_series(1, 2000) i;
	CREATE INDEX ON counted USING binbitmap (a, kind);
}
setup { VACUUM (FREEZE, ANALYZE) counted; }
teardown { DROP TABLE counted; }

session one
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; }
step plan { EXPLAIN (COSTS OFF) SELECT count(*) FROM counted WHERE a > 500; }
step none1 { SELECT count(*) FROM counted WHERE a > 500; }
step some1 { SELECT count(*) FROM counted WHERE a < 10; }
step groups1 { SELECT kind, count(*) FROM counted WHERE a < 10 GROUP BY 1 ORDER BY 1; }
step insert1 { INSERT INTO counted VALUES (600, 0); }
step delete1 { DELETE FROM counted WHERE ctid = '(0,1)'; }
step commit1 { COMMIT; }

session two
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; }
step none2 { SELECT count(*) FROM counted WHERE a > 500; }
step some2 { SELECT count(*) FROM counted WHERE a < 10; }
step insert2 { INSERT INTO counted VALUES (700, 0); }
step delete2 { DELETE FROM counted WHERE ctid = '(0,2)'; }
step commit2 { COMMIT; }

permutation plan none1 none2 insert1 insert2 commit1 commit2
permutation none1 insert1 none2 insert2 commit1 commit2
permutation some1 some2 delete1 delete2 commit1 commit2
permutation groups1 delete1 some2 delete2 commit1 commit2

# A transaction that only reads does no harm.
permutation none1 none2 insert2 commit2 commit1
