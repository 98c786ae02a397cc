# The commands and kinds of table that an index must survive.  A standby replays
# them all, and compares each page that it changes with the primary's.
use strict;
use warnings;

use Servers;
use Test::More;

my $primary = primary_start(
	'allow_in_place_tablespaces = on',
	'min_parallel_index_scan_size = 0',
	'max_standby_streaming_delay = -1');
my $standby = standby_start($primary, 'standby');
my $session = Session->new($primary);
my $replica = Session->new($standby);

# Leaves dead rows, HOT chains and a tail.
sub churn
{
	my ($table) = @_;

	$session->run(
		qq{DELETE FROM $table WHERE id % 10 = 3;
		UPDATE $table SET id = id + 1 WHERE id % 10 = 2;
		UPDATE $table SET v = (v + 77) % 1000 WHERE id % 20 = 5;
		INSERT INTO $table (id, v, w)
			SELECT i, i * 7 % 1000, i FROM generate_series(1, 500) i});
	return;
}

table_create($session, 't', 3000);
$session->run(
	q{CREATE TABLESPACE other LOCATION ''; CREATE INDEX t_w ON t (w)});

for my $command (
	'VACUUM t',
	'VACUUM (FREEZE, ANALYZE) t',
	'VACUUM (INDEX_CLEANUP off) t',
	'VACUUM FULL t',
	'CLUSTER t USING t_w',
	'REINDEX INDEX t_bb',
	'REINDEX INDEX CONCURRENTLY t_bb',
	'DROP INDEX CONCURRENTLY t_bb; CREATE INDEX CONCURRENTLY t_bb ON t USING binbitmap (v, w)',
	'ALTER TABLE t ALTER v TYPE bigint',
	'ALTER TABLE t ADD r float8 DEFAULT random()',
	'ALTER TABLE t DROP r',
	'ALTER TABLE t SET UNLOGGED; ALTER TABLE t SET LOGGED',
	'ALTER INDEX t_bb SET (bins = 7, encoding = equality)',
	"SELECT binbitmap_compact('t_bb')",
	'ALTER INDEX t_bb RESET (bins, encoding)',
	rebin('t'),
	'ALTER INDEX t_bb SET TABLESPACE other',
	'ALTER TABLE t SET TABLESPACE other',
	'REINDEX (TABLESPACE pg_default) INDEX t_bb',
	'BEGIN; TRUNCATE t; INSERT INTO t VALUES (1, 400, 99); ROLLBACK',
	'BEGIN; REINDEX INDEX t_bb; DELETE FROM t; ROLLBACK',
	"BEGIN; SAVEPOINT s; DELETE FROM t; SELECT binbitmap_compact('t_bb'); ROLLBACK TO s; COMMIT",
	'TRUNCATE t',
	'VACUUM t')
{
	churn('t');
	$session->run($command);
	index_is_sound($session, 't', $command);
	standby_catch_up($session, $replica);
	index_is_sound($replica, 't', '... on the standby');
}

like(
	$session->messages('CLUSTER t USING t_bb'),
	qr/access method does not support clustering/,
	'the index has no order to cluster by');

$session->run(
	q{CREATE INDEX t_sum ON t USING binbitmap ((v + w));
	CREATE INDEX t_part ON t USING binbitmap (w) WHERE v < 500});
churn('t');
like(
	$session->messages('VACUUM (PARALLEL 2, VERBOSE) t'),
	qr/launched [12] parallel vacuum workers? for index vacuuming/,
	'VACUUM runs in parallel');
index_is_sound($session, 't', '... rightly');
is( $session->messages(
		"SELECT binbitmap_check('t_sum', true), binbitmap_check('t_part', true)"),
	'',
	'... for each index');

for my $kind ('TEMPORARY', 'UNLOGGED')
{
	table_create($session, 'u', 3000, $kind);
	for my $command ('VACUUM u', rebin('u'), 'VACUUM FULL u', 'TRUNCATE u')
	{
		churn('u');
		$session->run($command);
		index_is_sound($session, 'u', "$kind: $command");
	}

	standby_catch_up($session, $replica);
	my ($other, $refusal) =
	  $kind eq 'UNLOGGED'
	  ? ($replica, qr/cannot read unlogged index "u_bb" during recovery/)
	  : (Session->new($primary), qr/temporary index of another session/);
	my $oid = $session->run("SELECT 'u_bb'::regclass::oid");
	like($other->messages("SELECT binbitmap_check($oid)"),
		$refusal, '... and is refused where its pages are not');
	$session->run('DROP TABLE u');
}

$session->run(
	q{CREATE TEMPORARY TABLE c (LIKE t) ON COMMIT DELETE ROWS;
	CREATE INDEX c_bb ON c USING binbitmap (v, w)});
for my $round (1, 2)
{
	$session->run('BEGIN');
	churn('c');
	$session->run("SELECT binbitmap_compact('c_bb')");
	is($session->run("SELECT checked('c', 'v >= 0'); COMMIT"),
		500, "ON COMMIT DELETE ROWS, transaction $round");
}

$session->run(
	q{CREATE MATERIALIZED VIEW m AS SELECT ctid::text AS place, v, w FROM t;
	CREATE UNIQUE INDEX ON m (place);
	CREATE INDEX m_bb ON m USING binbitmap (v, w)});
for my $command (
	'REFRESH MATERIALIZED VIEW m',
	'REFRESH MATERIALIZED VIEW CONCURRENTLY m',
	'VACUUM m', rebin('m'))
{
	churn('t');
	$session->run($command);
	index_is_sound($session, 'm', "materialized view: $command");
}

$session->run(
	q{CREATE TABLE p (LIKE t) PARTITION BY RANGE (v);
	CREATE TABLE low PARTITION OF p FOR VALUES FROM (0) TO (300);
	CREATE TABLE high PARTITION OF p FOR VALUES FROM (300) TO (1000);
	CREATE INDEX p_bb ON p USING binbitmap (v, w);
	INSERT INTO p SELECT * FROM t});
for my $command (
	'VACUUM p',
	"SELECT binbitmap_compact('p_bb')",
	rebin('p'),
	'REINDEX INDEX CONCURRENTLY p_bb',
	q{ALTER TABLE p DETACH PARTITION low CONCURRENTLY; DELETE FROM low WHERE v = 200;
	ALTER TABLE p ATTACH PARTITION low FOR VALUES FROM (0) TO (300)})
{
	churn('p');
	$session->run($command);
	index_is_sound($session, 'p', 'partitions: ' . $command =~ s/;.*//sr);
}

standby_catch_up($session, $replica);
index_is_sound($replica, $_, "the standby has $_") for qw(t m p);

done_testing();
