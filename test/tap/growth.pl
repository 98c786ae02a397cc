# An index as it grows from nothing, shrinks to nothing, and is left to
# autovacuum.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Servers;
use Test::More;

my $node = primary_start("wal_consistency_checking = ''",
	'autovacuum_naptime = 1s');
my $session = Session->new($node);

sub segments
{
	my ($table) = @_;
	return
	  "(SELECT count(DISTINCT segment) FROM binbitmap_bins('${table}_bb'))";
}

table_create($session, 't', 0);
$node->pgbench(
	'--no-vacuum --client 16 --transactions 25',
	0,
	[qr{processed: 400/400}],
	[qr/^$/],
	'sixteen writers extend a new index',
	{   insert =>
		  'INSERT INTO t SELECT i, random() * 1000, i FROM generate_series(1, 250) i'
	});
is($session->run("SELECT checked('t', 'v >= 0')"), 100_000, '... lose no row');
cmp_ok($session->run('SELECT ' . segments('t')),
	'>=', 2, '... and seal its tail');
index_is_sound($session, 't', '... rightly');

$session->run('DELETE FROM t WHERE v BETWEEN 200 AND 260; VACUUM t');
index_is_sound($session, 't', 'whole bins are emptied');

# Without a merge, the row map still has TIDs past the heap's new end.
table_create($session, 'cut', 12_000);
my $heap_size = "SELECT pg_relation_size('cut')";
my $before = $session->run($heap_size);
$session->run(
	q{DELETE FROM cut WHERE id > 11000;
	SET maintenance_work_mem = '1MB'; VACUUM cut; RESET maintenance_work_mem});
cmp_ok($session->run($heap_size), '<', $before, 'the heap is truncated');
is( $session->run(
		"SELECT checked('cut', 'w > 10900.5') FROM generate_series(1, 3)"),
	"100\n100\n100",
	'... and no search goes past its end');
index_is_sound($session, 'cut', '... nor does a check');
$session->run(rebin('cut'));
index_is_sound($session, 'cut', '... or a re-bin');

table_create($session, 'emptied', 30_000);
$session->run('DELETE FROM emptied WHERE id <= 15000; VACUUM emptied');
index_is_sound($session, 'emptied', 'a segment is emptied');
$session->run('DELETE FROM emptied');
is((index_pages($session, 'emptied'))[1],
	3, 'an emptied index uses as many pages as a new one');
$session->run('INSERT INTO emptied VALUES (1, 400, 100)');
is($session->run("SELECT checked('emptied', 'v > 0')"), 1, '... and works');

# Segments that end before, at and after the end of a word and of a window.
# Equality bitmaps of clustered values are fills, of unequal lengths.
for my $rows (1, 30, 31, 32, 62_495, 62_497)
{
	$session->run(
		qq{CREATE TABLE ends AS
			SELECT i AS id, i * 1000 / $rows AS v, i::float8 AS w
			FROM generate_series(1, $rows) i;
		CREATE INDEX ends_bb ON ends USING binbitmap
			(v int4_ops (encoding = equality, bins = 20), w);
		DELETE FROM ends WHERE id IN (2, $rows - 1);
		VACUUM ends});
	index_is_sound($session, 'ends', "a segment of $rows rows");
	is($session->run("SELECT checked('ends', 'v = 1000 AND w > 0')"),
		1, '... has its last row');
	$session->run('DROP TABLE ends');
}

table_create($session, 'steady', 5000);
my @sizes;
for my $round (1 .. 40)
{
	$session->run("UPDATE steady SET w = w + 1 WHERE id % 10 = $round % 10");
	push @sizes, (index_pages($session, 'steady'))[0];
}
cmp_ok($sizes[-1], '<=', $sizes[9] + 2, 'steady writes stop growing the index');
is($session->run('SELECT ' . segments('steady')), 1, '... and its segments');
index_is_sound($session, 'steady', '... which stays correct');

table_create($session, 'loaded', 0);
$session->run(
	q{INSERT INTO loaded SELECT i, i % 1000, i FROM generate_series(1, 110000) i;
	SELECT pg_stat_force_next_flush()});
is($session->run('SELECT ' . segments('loaded')), 3, 'a load seals as it goes');
$session->run('ALTER SYSTEM SET autovacuum = on; SELECT pg_reload_conf()');
$session->wait_until(segments('loaded') . ' = 1');
index_is_sound($session, 'loaded', 'autovacuum merges what it sealed');

done_testing();
