# VACUUM and binbitmap_compact() give a mostly free file's pages back.
use strict;
use warnings;

use Servers;
use Test::More;

my $primary = primary_start("wal_consistency_checking = ''",
	'min_parallel_index_scan_size = 0', 'maintenance_work_mem = 1MB');
my $standby = standby_start($primary, 'standby');
my ($session, $other) = map { Session->new($primary) } 1 .. 2;
my $replica = Session->new($standby);

my $size = "SELECT pg_relation_size('t_bb') / 8192";
my $compact = "SELECT binbitmap_compact('t_bb')";
my $shrunk = 50;

# The rows that stay, and so their segments, come after some 400 pages of others.
sub table_bloat
{
	$session->run(
		q{SET client_min_messages = warning; DROP TABLE IF EXISTS t;
		CREATE TABLE t (id int, v int, w float8, filler text);
		CREATE INDEX t_bb ON t USING binbitmap (v, w) INCLUDE (filler) WITH (bins = 30);
		INSERT INTO t SELECT 0, i, i, repeat('x', 7000) FROM generate_series(1, 400) i;
		INSERT INTO t SELECT i, i % 1000, i FROM generate_series(1, 15000) i;
		DELETE FROM t WHERE id = 0});
	return;
}

sub has_shrunk
{
	my ($description) = @_;

	cmp_ok($session->run($size), '<', $shrunk, $description);
	$session->run('INSERT INTO t SELECT i, i, i FROM generate_series(1, 999) i');
	index_is_sound($session, 't', '... and the index works');
	standby_catch_up($session, $replica);
	index_is_sound($replica, 't', '... on the standby too');
	return;
}

table_bloat();
$session->run('VACUUM t');
has_shrunk('VACUUM shrinks the file');
is($replica->run($size), $session->run($size), '... whose file is as short');

table_bloat();
$session->run('CREATE INDEX ON t (id); VACUUM (PARALLEL 1) t');
has_shrunk('so does a parallel VACUUM');

table_bloat();
$session->run('ALTER TABLE t SET (vacuum_truncate = off); VACUUM t');
cmp_ok($session->run($size), '>', $shrunk, 'vacuum_truncate can forbid it');

$session->run('ALTER TABLE t RESET (vacuum_truncate)');
$other->run('BEGIN; SELECT count(*) FROM t WHERE v = 1');
$session->run('VACUUM t');
cmp_ok($session->run($size), '>', $shrunk, 'an index in use is not waited for');
$other->run('COMMIT');

$session->run("BEGIN; $compact; ROLLBACK");
cmp_ok($session->run($size), '>', $shrunk, 'a rollback cuts nothing');
$session->run("BEGIN; $compact; DELETE FROM t WHERE id = 1; COMMIT");
has_shrunk('binbitmap_compact() cuts it at commit');

table_bloat();
$session->run(
	q{ALTER TABLE t SET (vacuum_truncate = off); VACUUM t;
	ALTER TABLE t RESET (vacuum_truncate)});
is($session->messages("BEGIN; $compact; DROP INDEX t_bb; COMMIT"),
	'', 'the index can be dropped before the cut');

# The merged segment is larger than the free pages below it.
$session->run(
	q{DROP TABLE t; SET maintenance_work_mem = '64MB';
	CREATE TABLE t AS SELECT i AS id, i AS v, i::float8 AS w, repeat('x', 4000) AS filler
		FROM generate_series(1, 400) i;
	CREATE INDEX t_bb ON t USING binbitmap (v, w) INCLUDE (filler);
	INSERT INTO t VALUES (1, 1, 1, repeat('x', 7000))});
$session->run("$compact; RESET maintenance_work_mem");
my $compacted = $session->run($size);
index_is_sound($session, 't', 'a segment makes way for itself');
cmp_ok($compacted, '<=', $session->run("REINDEX INDEX t_bb; $size") + 20,
	'... and ends in a file like a new one');

# A reader starts on the old copy of a segment, and a writer takes new pages.
my $query = 'SELECT count(*) FROM t WHERE v BETWEEN 105 AND 613';
my ($control, $reader_control) = map { Session->new($primary) } 1 .. 2;

table_bloat();
use_plan($other, 'aggregate', $query);
$control->pause($session, 'shrink: segment copied', 'VACUUM (TRUNCATE off) t');
$reader_control->pause($other, 'search: segment opened', $query);
$control->run('INSERT INTO t SELECT i, i, i FROM generate_series(1, 999) i');
$control->resume($session);
is($reader_control->resume($other), 15 * 509, 'a reader outlives the move');
$session->run('VACUUM t');
has_shrunk('... and the next VACUUM cuts the file');

table_bloat();
$control->pause($session, 'shrink: segment copied', 'VACUUM t');
$control->run("SELECT pg_logical_emit_message(true, 'flush', '')");
$session = crash_and_restart($primary);
$session->run('VACUUM t');
has_shrunk('a crash in a move is made up for');

$session = crash_and_restart($primary);
has_shrunk('the cut is replayed');

done_testing();
