# The recorder under load and on a standby, and what outlasts a restart or a
# dump.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('primary');
$node->init(allows_streaming => 1, extra => ['--encoding=UTF8']);
$node->append_conf(
	'postgresql.conf', q{
	autovacuum = off
	enable_seqscan = off
	max_connections = 20
	binbitmap.workload_size = 256kB});
$node->start;

sub query
{
	my ($sql, $database) = @_;
	return $node->safe_psql($database // 'postgres', $sql);
}

# Where each column's second bin starts.
my $starts = q{
	SELECT string_agg(left(lower, 10), ' ') FROM tools.binbitmap_bins('trips_bb') WHERE bin = 1};
my $weight = q{SELECT sum(weight) FROM tools.binbitmap_workload('trips_bb')};
my $learned = '300 2024-02-03 city 150 bus 12.50';

# The dropped column shifts the others' numbers in a restore.
query(
	q{
	CREATE ROLE reader LOGIN;
	ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO reader;
	CREATE SCHEMA tools;
	GRANT USAGE ON SCHEMA tools TO reader;
	CREATE EXTENSION binbitmap SCHEMA tools;
	CREATE TYPE mode AS ENUM ('walk', 'bus', 'tram', 'train', 'ferry', 'air');
	CREATE TABLE trips AS
	SELECT 0 AS gone, i AS n, date '2024-01-01' + i % 300 AS day, 'city ' || 100 + i % 900 AS city,
		(enum_range(NULL::mode))[1 + i % 6] AS mode, (i / 4.0)::numeric(8, 2) AS fare
	FROM generate_series(1, 5000) i;
	ALTER TABLE trips DROP gone;
	CREATE INDEX trips_bb ON trips USING binbitmap (n, day, city, mode, fare) WITH (bins = 2);
	VACUUM ANALYZE trips;
	SET datestyle = 'SQL, DMY';
	SELECT count(*) FROM trips WHERE n < 300 OR day < '03/02/2024';
	SELECT count(*) FROM trips WHERE city < 'city 150' OR mode < 'bus' OR fare < 12.5;
	SELECT optimize_bins.* FROM tools.optimize_bins('trips_bb');});
is(query($starts), $learned, 'bins are learned');
is(query(q{SELECT has_table_privilege('reader', 'tools.binbitmap_learned', 'SELECT')}),
	'f', 'default privileges do not open the stored values');

# Restarts
query('SELECT count(*) FROM trips WHERE n < 77');
is(query($weight), 3, 'a connection sees what another has recorded');
$node->stop('immediate');
$node->start;
query('SELECT count(*) FROM trips WHERE n < 300 OR day < \'2024-02-03\'');
is(query($weight), 3, 'the saved workload outlasts a crash, and newer queries add to it');
is(query(q{SELECT count(*) FROM tools.binbitmap_workload('trips_bb')}),
	2, 'a repeat finds its saved query');
query(q{SELECT * FROM tools.optimize_bins('trips_bb')});
is(query($weight), 3, 'saving counts nothing twice');
$node->restart;
query('REINDEX INDEX CONCURRENTLY trips_bb');
is(query("$starts; $weight"), "$learned\n3", 'a call that keeps the bins still saves the workload');

# Dumps
my $archive = $node->basedir . '/archive';
$node->command_ok([ 'pg_dump', '-Fc', '-f', $archive, 'postgres' ], 'dump');

sub restore_keeps
{
	my ($database, @options) = @_;
	query("CREATE DATABASE $database");
	$node->command_ok([ 'pg_restore', '--exit-on-error', '-d', $database, @options, $archive ],
		"restore $database");
	is(query("$starts; $weight", $database), "$learned\n3", "$database has the bins and the workload");
	return;
}
restore_keeps('in_order');
restore_keeps('in_parallel', '-j', 3);

# The worst order that a parallel restore can take.
my ($contents) = run_command([ 'pg_restore', '-l', $archive ]);
my @items = split /^/, $contents . "\n";
my $list = $node->basedir . '/list';
append_to_file($list,
	join '', (grep { !/DATA tools binbitmap_learned/ } @items),
	grep { /DATA tools binbitmap_learned/ } @items);
restore_keeps('index_first', '-L', $list);

query(q{CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'});
$node->command_ok([ 'pg_restore', '--exit-on-error', '-d', 'latin', $archive ],
	'restore into another encoding');
like(
	query($starts, 'latin'),
	qr/^300 2024-02-03 city 5\d\d bus 12.50$/,
	'there, only the text column forgets');

$node->command_ok(
	[
		'pg_dump', '-U', 'reader', '-f', "$archive.sql",
		'--exclude-table-data=*.binbitmap_learned', 'postgres'
	],
	'an ordinary role can dump the rest');

query('DROP EXTENSION binbitmap CASCADE; DROP TABLE trips; DROP SCHEMA tools', 'in_order');
is(query('SELECT count(*) FROM pg_event_trigger', 'in_order'), 0, 'the extension drops cleanly');

# A temporary index goes with its session, which fires no trigger.
my $temporary = q{
	CREATE TEMP TABLE scratch AS SELECT generate_series(1, 100) AS n;
	CREATE INDEX NAME ON scratch USING binbitmap (n) WITH (bins = 2);
	SELECT count(*) FROM tools.binbitmap_workload('NAME');
	SELECT count(*) FROM scratch WHERE n < 10;
	SELECT bins_after FROM tools.optimize_bins('NAME');
	DISCARD TEMP;};
is(query($temporary =~ s/NAME/first/gr x 2),
	"0\n9\n2\n0\n9\n2", 'a temporary index inherits nothing from its namesake');
query($temporary =~ s/NAME/second/gr);
is(query(q{SELECT count(*) FROM tools.binbitmap_learned WHERE index_name = 'first'}),
	0, 'and its row is swept away by the next');

# A standby
$node->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'backup', has_streaming => 1);
$standby->start;
$standby->safe_psql('postgres', 'SELECT count(*) FROM trips WHERE n < 4000');
is($standby->safe_psql('postgres', $weight), 4, 'a standby adds its own queries to the saved');
is( $standby->safe_psql(
		'postgres', q{
		SELECT candidates_before > 0 FROM tools.optimize_bins('trips_bb', dry_run => true) LIMIT 1;
		SELECT tools.binbitmap_report('trips_bb') LIKE '%</html>'}),
	"t\nt",
	'it can forecast');
like(($standby->psql('postgres', q{SELECT tools.optimize_bins('trips_bb')}))[2],
	qr/during recovery/, 'but not re-bin');
$standby->safe_psql('postgres', q{SELECT tools.binbitmap_reset_workload('trips_bb')});
is($standby->safe_psql('postgres', $weight) . '/' . query($weight), '/3', 'it forgets only for itself');
$standby->stop;

# Load
sub run_clients
{
	my ($name, $range, $each) = @_;
	$node->pgbench(
		"--no-vacuum --client=8 --transactions=$each --protocol=prepared --random-seed=1",
		0, [qr/processed: (\d+)\/\1/], [qr/random seed/], $name,
		{ $name => "\\set n random(1, $range)\nSELECT count(*) FROM trips WHERE n > :n AND n < :n + 9" });
	return;
}
query(q{SELECT tools.binbitmap_reset_workload('trips_bb')});
run_clients('repeats', 500, 500);
is(query($weight), 4000, 'no execution is lost among clients');

like(
	query(
		q{
		SELECT count(*) FROM trips WHERE n < 4321;
		EXPLAIN (ANALYZE, WAL, FORMAT json) SELECT count(*) FROM trips WHERE n < 4322}),
	qr/"WAL Records": 0/,
	'recording writes no WAL');

query(q{SELECT tools.binbitmap_record_query('trips_bb', 'n = 1', 100000)});
run_clients('floods', 100_000_000, 500);
query('SELECT count(*) FROM trips WHERE n = 2');
is( query(
		q{
		SELECT count(*) BETWEEN 1000 AND 2000,
			max(weight) FILTER (WHERE condition = 'n = ''1''') BETWEEN 100 AND 50000,
			max(weight) FILTER (WHERE condition = 'n = ''2'''),
			count(*) FILTER (WHERE condition = 'n < ''4321''')
		FROM tools.binbitmap_workload('trips_bb')}),
	't|t|1|0',
	'a full workload fades, and drops its light old queries');

# Two more indexes want their half of the memory too.
my @kept;
for my $column ('n', 'fare')
{
	push @kept, query(
		qq{
		CREATE INDEX trips_$column ON trips USING binbitmap ($column);
		SELECT FROM generate_series(1, 3000) i, tools.binbitmap_record_query('trips_$column', '$column = ' || i);
		SELECT count(*) FROM tools.binbitmap_workload('trips_$column')}) =~ s/\s//gr;
}
cmp_ok($_, '>', 500, 'a later index gets its share') for @kept;
cmp_ok(
	query(
		q{
		SELECT count(*) FROM unnest('{trips_bb, trips_n, trips_fare}'::regclass[]) i,
			tools.binbitmap_workload(i)}),
	'<', 256 * 1024 / 64,
	'and all stay within the limit');

# This would take many seconds.
$node->append_conf('postgresql.conf', 'binbitmap.workload_size = 32MB');
$node->restart;
query(
	q{
	CREATE TABLE line AS SELECT generate_series(1, 20000) AS n;
	CREATE INDEX line_bb ON line USING binbitmap (n) WITH (bins = 4000);
	SELECT FROM generate_series(0, 9) i, tools.binbitmap_record_query('line_bb',
		format('n = ANY (%L)', ARRAY(SELECT generate_series(2 * i + 1, 19900, 20))));});
like(
	(   $node->psql(
			'postgres', q{
			SET statement_timeout = '300ms';
			SELECT tools.optimize_bins('line_bb', 'optbin')}))[2],
	qr/statement timeout/,
	'the optimiser can be cancelled');
is(query(q{SELECT count(*) FROM tools.binbitmap_learned WHERE index_name = 'line_bb'}),
	0, 'and then has stored nothing');

$node->stop;
done_testing();
