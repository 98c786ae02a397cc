# Two shards behind postgres_fdw, each answering from its own index, and a
# partitioned table on a connection's first query.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $rows = q{
	SELECT i % 2 AS shard, i * 37 % 1000 AS delay, i % 7 AS kind, i::int8 AS amount
	FROM generate_series(1, 40000) i};

my $coordinator = PostgreSQL::Test::Cluster->new('coordinator');
$coordinator->init;
$coordinator->append_conf('postgresql.conf', 'enable_partitionwise_aggregate = on');
$coordinator->start;
$coordinator->safe_psql(
	'postgres', qq{
	CREATE EXTENSION postgres_fdw;
	CREATE TABLE whole AS $rows;
	CREATE TABLE trips (LIKE whole) PARTITION BY LIST (shard);});

my @shards;
for my $number (0, 1)
{
	my $shard = PostgreSQL::Test::Cluster->new("shard$number");
	$shard->init;
	$shard->append_conf(
		'postgresql.conf', q{
session_preload_libraries = 'auto_explain'
auto_explain.log_min_duration = 0
});
	$shard->start;
	$shard->safe_psql(
		'postgres', qq{
		CREATE EXTENSION binbitmap;
		CREATE TABLE trips AS $rows WHERE i % 2 = $number;
		CREATE INDEX ON trips USING binbitmap (shard, delay, kind) INCLUDE (amount);
		VACUUM ANALYZE trips;});

	my ($host, $port) = ($shard->host, $shard->port);
	$coordinator->safe_psql(
		'postgres', qq{
		CREATE SERVER shard$number FOREIGN DATA WRAPPER postgres_fdw
			OPTIONS (host '$host', port '$port', dbname 'postgres', async_capable 'true');
		CREATE USER MAPPING FOR CURRENT_USER SERVER shard$number;
		CREATE FOREIGN TABLE trips$number PARTITION OF trips FOR VALUES IN ($number)
			SERVER shard$number OPTIONS (table_name 'trips');});
	push @shards, $shard;
}
$coordinator->safe_psql('postgres', 'ANALYZE trips');

# Checks a query's answer, and that the node ran on just the given shards.
sub check_sharded
{
	my ($name, $query, @used) = @_;
	my @offsets = map { -s $_->logfile } @shards;

	is( $coordinator->safe_psql('postgres', $query),
		$coordinator->safe_psql('postgres', $query =~ s/\btrips\b/whole/r),
		"$name: the answer is right");
	is_deeply(
		[ grep { slurp_file($shards[$_]->logfile, $offsets[$_]) =~ /Custom Scan \(BinBitmapAggregate\)/ } 0, 1 ],
		\@used, "$name: the shards used their indexes");
	return;
}

check_sharded('count',
	'SELECT sum(n) FROM (SELECT count(*) AS n FROM trips WHERE delay >= 514.28 GROUP BY shard) s',
	0, 1);
check_sharded(
	'facet', q{
	SELECT kind, sum(n), sum(total) / sum(n), max(longest)
	FROM (SELECT kind, count(*) AS n, sum(amount) AS total, max(delay) AS longest
		FROM trips WHERE delay < 300 GROUP BY shard, kind) s
	GROUP BY kind ORDER BY kind}, 0, 1);
check_sharded(
	'histogram', q{
	SELECT bucket, sum(n)
	FROM (SELECT width_bucket(delay, 0, 1000, 25) AS bucket, count(*) AS n
		FROM trips WHERE kind <> 3 GROUP BY shard, 1) s
	GROUP BY bucket ORDER BY bucket}, 0, 1);
check_sharded('one shard', 'SELECT count(*) FROM trips WHERE shard = 1 AND delay < 300 GROUP BY shard', 1);

# A local partition beside the foreign ones.  Each query is the first on its
# connection, so the library is not loaded when planning starts.
$coordinator->safe_psql(
	'postgres', q{
	CREATE EXTENSION binbitmap;
	CREATE TABLE trips2 PARTITION OF trips FOR VALUES IN (2);
	INSERT INTO trips SELECT 2, delay, kind, amount FROM whole;
	CREATE INDEX ON trips2 USING binbitmap (delay);
	VACUUM ANALYZE trips2;});
my $mixed = 'SELECT count(*) FROM trips WHERE delay < 300';
like(
	$coordinator->safe_psql('postgres', "SET enable_partitionwise_aggregate = off; EXPLAIN $mixed"),
	qr/Foreign Scan on trips1.*Custom Scan \(BinBitmapAggregate\) on trips2/s,
	'a local partition uses the node on the first query');
is($coordinator->safe_psql('postgres', $mixed), 24000, 'local and foreign partitions add up');

done_testing();
