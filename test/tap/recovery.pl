# What WAL does not cover: unlogged tables, wal_level = minimal, and the free
# space map.
use strict;
use warnings;

use File::Copy;
use PostgreSQL::Test::Utils;
use Servers;
use Test::More;

my $node = primary_start(
	'wal_level = minimal',
	'max_wal_senders = 0',
	'max_prepared_transactions = 1');
my $session = Session->new($node);

sub insert
{
	my ($table, $rows) = @_;
	return
	  "INSERT INTO $table SELECT i, i % 1000, i FROM generate_series(1, $rows) i";
}

table_create($session, 'unlogged', 2000, 'UNLOGGED');
table_create($session, 'made_logged', 2000, 'UNLOGGED');
$session->run('ALTER TABLE made_logged SET LOGGED');

# At commit a small new file is logged whole, and a large one is synced.
my %thresholds = (logged_at_commit => '1GB', synced_at_commit => 0);
for my $table (sort keys %thresholds)
{
	$session->run(
		qq{BEGIN;
		SET LOCAL wal_skip_threshold = '$thresholds{$table}';
		CREATE TABLE $table (id int, v int, w float8);
		@{[ insert($table, 2000) ]};
		CREATE INDEX ${table}_bb ON $table USING binbitmap (v, w);
		@{[ insert($table, 1000) ]};
		SELECT binbitmap_compact('${table}_bb');
		COMMIT;
		@{[ insert($table, 1000) ]}});
}

table_create($session, 'prepared', 2000);
$session->run(
	qq{BEGIN; @{[ insert('prepared', 1000) ]};
	DELETE FROM prepared WHERE id > 1500; PREPARE TRANSACTION 'kept'});

$session = crash_and_restart($node);

is($session->run("SELECT checked('unlogged', 'v >= 0')"),
	0, 'an unlogged index is empty after a crash');
$session->run(insert('unlogged', 1000) . '; VACUUM unlogged');
index_is_sound($session, 'unlogged', '... and takes new rows');

my %rows = (made_logged => 2000, map { $_ => 4000 } keys %thresholds);
for my $table (sort keys %rows)
{
	is($session->run("SELECT checked('$table', 'v >= 0')"),
		$rows{$table}, "$table has its rows after a crash");
	index_is_sound($session, $table, '... and is sound');
}

$session->run(rebin('prepared') . "; COMMIT PREPARED 'kept'");
is($session->run("SELECT checked('prepared', 'v >= 0')"),
	2500, 'a prepared transaction outlives a crash and a re-bin');

# A crash can leave an old map, which offers pages that are in use again, and
# pages at the file's end that were never written.
table_create($session, 't', 30_000);
$session->run('ALTER TABLE t SET (vacuum_truncate = off);' . rebin('t'));
my $file =
  $node->data_dir . '/' . $session->run("SELECT pg_relation_filepath('t_bb')");
my ($pages, $used) = index_pages($session, 't');
cmp_ok($used, '<', $pages, 'the map lists free pages');
$session->run('CHECKPOINT');
copy("${file}_fsm", "$file.old") or die $!;

$session->run(insert('t', 20_000));
$node->stop;
move("$file.old", "${file}_fsm") or die $!;
append_to_file($file, "\0" x (8192 * 50));
$node->start;
$session = Session->new($node);

$session->run(insert('t', 5000));
index_is_sound($session, 't', 'no page is taken on the word of an old map');
($pages, $used) = index_pages($session, 't');

$node->stop;
unlink "${file}_fsm" or die $!;
$node->start;
$session = Session->new($node);

is((index_pages($session, 't'))[1], $used, 'VACUUM remakes a lost map');
$session->run(insert('t', 5000));
is(-s $file, $pages * 8192, '... and its pages are reused');
index_is_sound($session, 't', '... rightly');

done_testing();
