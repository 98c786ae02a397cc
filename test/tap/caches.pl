# Cached projections: across snapshots, connections, restarts and a standby,
# and what becomes of the disk tier's files.
use strict;
use warnings;

use File::Copy;
use PostgreSQL::Test::RecursiveCopy;
use PostgreSQL::Test::Utils;
use Servers;
use Session;
use Test::More;

my $node = primary_start();
my $session = Session->new($node);

# Each bin of NAME_bb has 500 rows, and 500 consecutive values.
sub points_create
{
	my ($name, $limit) = @_;

	$session->run(
		qq{CREATE TABLE $name AS SELECT i * 7919 % 20000 AS v FROM generate_series(0, 19999) i;
		CREATE INDEX ${name}_bb ON $name USING binbitmap (v) WITH (bins = 40, space_limit = '$limit');
		VACUUM $name});
	return;
}

sub fetches
{
	my ($asker, $table, $condition) = @_;

	return $asker->run(
		qq{SELECT jsonb_path_query_first(run_by('BinBitmapAggregate',
			'SELECT count(*) FROM $table WHERE $condition', 'EXPLAIN (ANALYZE, FORMAT json) ')::jsonb,
			'\$.**."Heap Fetches"')});
}

# Has the projections of a range of bins built.
sub bins_warm
{
	my ($asker, $table, $first, $last) = @_;

	$asker->run(
		qq{SELECT count(run_by('BinBitmapAggregate', 'SELECT count(*) FROM $table WHERE v < ' || i / 2 * 500 + 250))
		FROM generate_series(2 * $first, 2 * $last + 1) i});
	return;
}

sub stats
{
	my ($asker, $table, $columns) = @_;
	return $asker->run("SELECT $columns FROM binbitmap_stats WHERE indexrelname = '${table}_bb'");
}

sub cache_files
{
	my ($server) = @_;
	my @files = sort glob($server->data_dir . '/base/*/pgsql_tmp_binbitmap/*/*');
	return @files;
}

sub cache_folders
{
	my ($server) = @_;
	return scalar(() = glob($server->data_dir . '/base/*/pgsql_tmp_binbitma[p]'));
}

sub cache_size_set
{
	my ($size) = @_;

	$session->run("ALTER SYSTEM SET binbitmap.projection_cache_size = '$size'");
	$node->reload;
	$session->wait_until("current_setting('binbitmap.projection_cache_size') = '$size'");
	return;
}

sub restart
{
	$node->restart;
	$session = Session->new($node);
	return;
}

subtest 'snapshots' => sub {
	my $old = Session->new($node);
	my $writer = Session->new($node);

	points_create('seen', '1MB');
	$old->run('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
	$session->run('DELETE FROM seen WHERE v BETWEEN 100 AND 109; INSERT INTO seen VALUES (7), (7), (400)');
	$writer->run('BEGIN; INSERT INTO seen VALUES (8), (401); DELETE FROM seen WHERE v = 5');
	$session->run(q{SELECT binbitmap_compact('seen_bb')});

	bins_warm($session, 'seen', 0, 0) for 1, 2;
	is($old->run(q{SELECT checked('seen', 'v < 250')}), 250, 'an old snapshot sees deleted rows');
	is($writer->run(q{SELECT checked('seen', 'v < 250')}), 242, 'a writer sees its own changes');
	is($session->run(q{SELECT checked('seen', 'v < 250')}), 242, 'others see neither');
	$_->run('COMMIT') for $old, $writer;

	$session->run('VACUUM (INDEX_CLEANUP on) seen');
	is($session->run(q{SELECT checked('seen', 'v < 250')}), 242, 'after both commit');
	$session->run('DROP TABLE seen');
};

subtest 'rows that the builder could not see' => sub {
	my $writer = Session->new($node);

	$session->run('CREATE TABLE unseen (v int); CREATE INDEX unseen_bb ON unseen USING binbitmap (v) WITH (bins = 2)');
	$writer->run('BEGIN; INSERT INTO unseen SELECT generate_series(0, 999)');
	$session->run(q{SELECT binbitmap_compact('unseen_bb')});
	bins_warm($session, 'unseen', 0, 0);
	$writer->run('COMMIT');
	$session->run('VACUUM unseen');
	is(fetches($writer, 'unseen', 'v < 123'), 0, 'are in the projection, for another connection');
	is($writer->run(q{SELECT checked('unseen', 'v < 123')}), 123, 'with their values');
	$session->run('DROP TABLE unseen');
};

subtest 'a build that VACUUM overtakes' => sub {
	my $builder = Session->new($node);
	my $query = 'SELECT count(*) FROM raced WHERE v < 250';

	points_create('raced', '1MB');
	use_plan($builder, 'aggregate', $query);
	$builder->run($query);
	$session->run('DELETE FROM raced WHERE v + 0 < 100');
	$session->pause($builder, 'gather: rows listed', $query);
	$session->run('VACUUM (INDEX_CLEANUP on) raced; INSERT INTO raced SELECT 9999 FROM generate_series(1, 300)');
	is(scalar $session->resume($builder), 150, 'does not spoil its query');
	is(stats($session, 'raced', 'projections_built'), 0, 'is not kept, since its TIDs may be other rows by now');
	$session->run('DROP TABLE raced');
};

points_create('points', '1MB');

subtest 'the memory tier' => sub {
	$session->run('ALTER INDEX points_bb RESET (space_limit)');
	bins_warm($session, 'points', 0, 39);
	cmp_ok(stats($session, 'points', 'memory_cache_bytes'), '>', 40 * 500 * 12, 'holds every bin');
	is(cache_files($node), 0, 'without a limit there is no disk tier');

	cache_size_set('64kB');
	is(stats($session, 'points', 'memory_cache_bytes BETWEEN 32768 AND 65536'), 't', 'shrinks at a reload');
	bins_warm($session, 'points', 0, 0);
	for my $bin (1 .. 20)
	{
		bins_warm($session, 'points', $bin, $bin);
		$session->run('SELECT run_by($$BinBitmapAggregate$$, $$SELECT count(*) FROM points WHERE v < 1$$)');
	}
	is(stats($session, 'points', 'projections_built'), 61, 'keeps the bin that is in use');
	is(fetches($session, 'points', 'v < 10100'), 0, 'and the newest');
	is(fetches($session, 'points', 'v < 600'), 500, 'and drops the oldest');

	$session->run(
		q{SELECT count(run_by('BinBitmapAggregate', 'SELECT count(*) FROM points WHERE v < ' || 10750 + i % 19 * 500))
		FROM generate_series(1, 100) i});
	is(stats($session, 'points', 'projections_built'), 61, 'builds nothing for a cycle that it cannot hold');

	cache_size_set('0');
	bins_warm($session, 'points', 20, 20);
	is(fetches($session, 'points', 'v < 10100'), 500, 'can be turned off');
	is(stats($session, 'points', 'memory_cache_bytes'), 0, 'and is then empty');
	cache_size_set('32MB');
};

subtest 'the disk tier' => sub {
	$session->run(q{ALTER INDEX points_bb SET (space_limit = '200kB')});
	bins_warm($session, 'points', 0, 39);
	my $bytes = 0;
	$bytes += -s for cache_files($node);
	cmp_ok($bytes, '>', 64 * 1024, 'uses the room');
	is(stats($session, 'points', "disk_cache_bytes >= $bytes AND pg_relation_size(index) + disk_cache_bytes <= 204800"),
		't', 'and no more');

	my $size = stats($session, 'points', 'disk_cache_bytes');
	$session = crash_and_restart($node);
	is(stats($session, 'points', 'disk_cache_bytes, memory_cache_bytes'), "$size|0", 'survives a crash');
	is(fetches($session, 'points', 'v < 19900'), 0, 'with the newest projections');
	is(fetches($session, 'points', 'v < 100'), 500, 'and without the oldest');
	is(fetches($session, 'points', 'v < 100'), 500, 'which is built again');
	is(stats($session, 'points', 'disk_cache_hits, projections_built'), '1|1', 'and all that is counted');

	$session->run('INSERT INTO points SELECT -1 FROM generate_series(1, 20000)');
	is(cache_files($node), 0, 'gives way to inserts');
	$session->run(q{DELETE FROM points WHERE v = -1; VACUUM points; ALTER INDEX points_bb SET (space_limit = '1MB')});
};

subtest 'damaged files' => sub {
	$session->run('REINDEX INDEX points_bb');
	bins_warm($session, 'points', 1, 6);
	my @files = cache_files($node);
	is(@files, 6, 'each projection has a file');

	my $flip = sub {
		my ($path, $offset) = @_;
		my $bytes = slurp_file($path);

		substr($bytes, $offset, 1) ^= "\x01";
		unlink $path;
		append_to_file($path, $bytes);
	};
	truncate $files[0], 0;
	truncate $files[1], 3000;
	$flip->($files[2], 36);
	$flip->($files[3], 2000);
	copy($files[5], $files[4]) or die "copy: $!";
	restart();

	is(join(' ', map { fetches($session, 'points', 'v < ' . ($_ * 500 + 250)) } 1 .. 6),
		'500 500 500 500 500 0', 'only the intact one is believed');
	bins_warm($session, 'points', 1, 6);
	restart();
	is(fetches($session, 'points', 'v IN (600, 1100, 1600, 2100, 2600)'), 0, 'the others are replaced');

	my $folder = $files[0] =~ s{/[^/]*$}{}r;
	unlink @files;
	rmdir $folder or die "rmdir: $!";
	append_to_file($folder, 'in the way');
	bins_warm($session, 'points', 10, 11);
	is($session->run(q{SELECT checked('points', 'v < 5250')}), 5250, 'a directory that cannot be made is no error');
	unlink $folder;
};

subtest 'files from a future that never came' => sub {
	my $copy = $node->basedir . '/copy';

	$session->run('CREATE TABLE forked (v int); CREATE INDEX forked_bb ON forked USING binbitmap (v)'
		  . q{ WITH (bins = 2, space_limit = '1MB')});
	$node->stop;
	PostgreSQL::Test::RecursiveCopy::copypath($node->data_dir, $copy);
	chmod 0700, $copy;

	$node->start;
	$session = Session->new($node);
	$session->run('INSERT INTO forked SELECT generate_series(0, 999); VACUUM forked');
	bins_warm($session, 'forked', 0, 0);
	$node->stop;

	# Go back in time, but keep the files.
	my ($root) = glob($node->data_dir . '/base/*/pgsql_tmp_binbitmap');
	rename $root, $copy . substr($root, length $node->data_dir) or die "rename: $!";
	rename $node->data_dir, $node->basedir . '/future' or die "rename: $!";
	rename $copy, $node->data_dir or die "rename: $!";
	$node->start;
	$session = Session->new($node);

	is(cache_files($node), 1, 'are there');
	$session->run('INSERT INTO forked SELECT generate_series(999, 0, -1); VACUUM forked');
	is($session->run(q{SELECT checked('forked', 'v < 100')}), 100, 'are not taken for the segment with the same id');
	$session->run('DROP TABLE forked');
};

subtest 'a standby' => sub {
	bins_warm($session, 'points', 20, 21);
	my $standby = standby_start($node, 'standby');
	my $reader = Session->new($standby);

	is(cache_folders($standby), 0, 'a base backup leaves the files out');
	bins_warm($reader, 'points', 0, 3);
	is(fetches($reader, 'points', 'v < 100'), 0, 'builds its own projections');
	$standby->restart;
	$reader = Session->new($standby);
	is(fetches($reader, 'points', 'v < 600'), 0, 'and keeps them');

	$session->run(
		q{UPDATE points SET v = 499 - v WHERE v < 100; VACUUM points;
		CREATE UNLOGGED TABLE lost (v int); CREATE INDEX lost_bb ON lost USING binbitmap (v)});
	standby_catch_up($session, $reader);
	bins_warm($reader, 'points', 0, 0);
	is($reader->run(q{SELECT checked('points', 'v < 450')}), 400, 'follows updates');
	is(stats($reader, 'lost', 'segments IS NULL'), 't', 'does not read an unlogged index for the statistics');

	my $writer = Session->new($node);
	$session->run('CREATE TABLE hot (v int, note int) WITH (fillfactor = 50); INSERT INTO hot SELECT generate_series(0, 99);'
		  . 'CREATE INDEX hot_bb ON hot USING binbitmap (v) WITH (bins = 2)');
	$writer->run('BEGIN; UPDATE hot SET note = 1 WHERE v + 0 = 7');
	standby_catch_up($session, $reader);
	$reader->run(q{SELECT checked('hot', 'v < 10')}) for 1, 2;
	$writer->run('ROLLBACK');
	$session->run('VACUUM hot');
	standby_catch_up($session, $reader);
	is(fetches($reader, 'hot', 'v < 10'), 50, 'does not take the value of an uncommitted HOT update');

	$session->run('DROP TABLE lost, hot; DROP INDEX points_bb');
	standby_catch_up($session, $reader);
	$reader->run('SELECT 1');
	is(cache_folders($standby), 0, 'removes the files of a dropped index');
	$standby->stop;
};

subtest 'a limit that is set during a merge' => sub {
	my $merger = Session->new($node);

	points_create('altered', '1MB');
	$session->run('ALTER INDEX altered_bb RESET (space_limit); INSERT INTO altered VALUES (1)');
	$session->pause($merger, 'rewrite: starting', q{SELECT binbitmap_compact('altered_bb')});
	$session->run(q{ALTER INDEX altered_bb SET (space_limit = '1MB')});
	$session->resume($merger);
	is($session->run(q{SELECT bins FROM binbitmap_info('altered_bb')}), 40, 'costs no bins');
	$session->run('DROP TABLE altered');
};

subtest 'statistics' => sub {
	my $other = Session->new($node);

	$other->run('CREATE TEMP TABLE private (v int); CREATE INDEX private_bb ON private USING binbitmap (v)');
	is(stats($session, 'private', 'segments IS NULL'), 't', "do not read another session's temporary index");
	points_create('locked', '1MB');
	$other->run('BEGIN; REINDEX INDEX locked_bb');
	is(stats($session, 'locked', 'segments IS NULL'), 't', 'do not wait for a lock');
	$other->run('COMMIT; DROP TABLE locked, private');
};

subtest 'what removes the files' => sub {
	points_create('brief', '1MB');
	for my $command (
		'REINDEX INDEX brief_bb',
		'REINDEX INDEX CONCURRENTLY brief_bb',
		'VACUUM FULL brief',
		'DROP INDEX CONCURRENTLY brief_bb',
		'DROP EXTENSION binbitmap CASCADE')
	{
		$session->attempt(q{CREATE INDEX IF NOT EXISTS brief_bb ON brief USING binbitmap (v) WITH (bins = 40, space_limit = '1MB')});
		bins_warm($session, 'brief', 0, 0);
		my $before = cache_files($node);

		# A new connection, in which the command is what loads the library.
		$node->safe_psql('postgres', $command);
		is("$before " . cache_folders($node), '1 0', $command);
	}

	$node->safe_psql('postgres', 'CREATE DATABASE other');
	$node->safe_psql(
		'other', q{CREATE EXTENSION binbitmap; SET enable_seqscan = off;
		CREATE TABLE t AS SELECT generate_series(1, 9999) v;
		CREATE INDEX ON t USING binbitmap (v) WITH (bins = 2, space_limit = '1MB');}
		  . ('SELECT count(*) FROM t WHERE v < 7;' x 3));
	is(cache_files($node), 1, 'another database has files of its own');
	$node->stop;
	command_ok([ 'pg_checksums', '--enable', '-D', $node->data_dir ], 'which pg_checksums passes over');
	$node->start;
	$node->safe_psql('postgres', 'DROP DATABASE other');
	is(cache_folders($node), 0, 'DROP DATABASE');
};

done_testing();
