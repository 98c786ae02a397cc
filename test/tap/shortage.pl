# Nothing fails when the system has no shared memory to give.  Segments are
# files here, and a read-only directory keeps new ones from being made.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Servers;
use Session;
use Test::More;

my $node = primary_start('dynamic_shared_memory_type = mmap', 'max_parallel_workers_per_gather = 0',
	'max_parallel_maintenance_workers = 0');
my $segments = $node->data_dir . '/pg_dynshmem';
my $session = Session->new($node);

# The server's own statistics must have their memory first.
$session->run('CREATE TABLE points AS SELECT i * 7919 % 100000 AS v FROM generate_series(0, 99999) i; VACUUM ANALYZE');
$session = Session->new($node);

sub succeeds
{
	my ($sql, $description) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	return is($session->messages($sql), '', $description);
}

# Asks for each of the 20 bins often enough to have its projection built.
sub bins_count
{
	return scalar $session->attempt(
		q{SELECT sum(run_by('BinBitmapAggregate', 'SELECT count(*) FROM points WHERE v < ' || i / 3 * 5000 + 100)::int)
		FROM generate_series(0, 59) i});
}

my $total = 3 * (5000 * 190 + 100 * 20);
my $cached = 'SELECT memory_cache_bytes FROM binbitmap_stats';

chmod 0500, $segments or die "chmod: $!";
succeeds('CREATE TABLE other (v int PRIMARY KEY); DROP TABLE other', 'without any, an unrelated drop');
succeeds(q{CREATE INDEX points_bb ON points USING binbitmap (v) WITH (bins = 20, space_limit = '300kB')}, 'a build');
succeeds('REINDEX INDEX CONCURRENTLY points_bb', 'a concurrent rebuild');
succeeds('INSERT INTO points SELECT 100000 FROM generate_series(1, 2000)', 'an insert under a space limit');
succeeds('DELETE FROM points WHERE v = 100000; VACUUM points', 'a bitmap scan and VACUUM');
is(bins_count(), $total, 'counts');
is($session->run($cached), 0, 'which cache nothing');
ok($node->log_contains('binbitmap could not get shared memory'), 'the log says so');

chmod 0700, $segments or die "chmod: $!";
$session->run(q{ALTER INDEX points_bb RESET (space_limit); SELECT checked('points', 'v < 100')});
chmod 0500, $segments or die "chmod: $!";
is(bins_count(), $total, 'with a little, counts');
my $bytes = $session->run($cached);
ok($bytes > 0 && $bytes < 100000 * 12, 'which cache what fits') or diag $bytes;
succeeds(q{SELECT count(binbitmap_record_query('points_bb', 'v = ' || i)) FROM generate_series(1, 20000) i},
	'a workload that cannot grow');
is($node->safe_psql('postgres', 'SET enable_seqscan = off; SELECT count(*) FROM points WHERE v < 7'),
	7, 'no lock is left held');
chmod 0700, $segments or die "chmod: $!";

$node->stop;
done_testing();
