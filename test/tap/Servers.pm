# Starts servers for the TAP tests, and asks them the usual questions.
package Servers;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Session;
use Test::More;

our @EXPORT = qw(primary_start standby_start standby_catch_up crash_and_restart
  table_create index_is_sound index_pages rebin use_plan);

# The functions of checked.sql are made permanent, for the sake of standbys.
sub primary_start
{
	my (@settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new('primary');

	# PostgreSQL's own checksums would find damage before the index does.
	$node->init(allows_streaming => 1, no_data_checksums => 1);
	$node->append_conf(
		'postgresql.conf', join "\n",
		'autovacuum = off',
		'log_statement = none',
		'max_connections = 40',
		'shared_buffers = 32MB',
		'wal_consistency_checking = generic',
		'wal_retrieve_retry_interval = 20ms',
		'max_standby_streaming_delay = 0',
		@settings);
	$node->start;
	$node->safe_psql('postgres',
		    'CREATE EXTENSION binbitmap;'
		  . slurp_file('sql/include/checked.sql') =~ s/pg_temp\.//gr);
	return $node;
}

sub standby_start
{
	my ($primary, $name, @settings) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$primary->backup($name);
	$node->init_from_backup($primary, $name, has_streaming => 1);
	$node->append_conf('postgresql.conf', join "\n", @settings);
	$node->start;
	return $node;
}

# Takes a session on each server.  Maintenance commits no transaction of its
# own, so something else has to flush its WAL.
sub standby_catch_up
{
	my ($primary, $standby) = @_;
	my $position =
	  $primary->run("SELECT pg_logical_emit_message(true, 'flush', '')");

	$standby->wait_until("pg_last_wal_replay_lsn() >= '$position'");
	return;
}

sub crash_and_restart
{
	my ($node) = @_;

	$node->stop('immediate');
	$node->start;
	return Session->new($node);
}

# Makes NAME (id, v, w), with v = id % 1000 and w = id, all of it all-visible,
# and the index NAME_bb on (v, w).  A segment holds about 13,000 rows.
sub table_create
{
	my ($session, $name, $rows, $kind) = @_;

	$kind //= '';
	$session->run(
		qq{CREATE $kind TABLE $name (id int, v int, w float8);
		INSERT INTO $name SELECT i, i % 1000, i FROM generate_series(1, $rows) i;
		SET maintenance_work_mem = '1MB';
		CREATE INDEX ${name}_bb ON $name USING binbitmap (v, w) WITH (bins = 50);
		RESET maintenance_work_mem;
		VACUUM (INDEX_CLEANUP off) $name});
	return;
}

# Passes if NAME_bb is intact and both plans agree with a sequential scan.
sub index_is_sound
{
	my ($session, $name, $description) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	return is(
		$session->messages(
			qq{SELECT binbitmap_check('${name}_bb', true),
				checked('$name', 'v BETWEEN 105 AND 613'),
				checked('$name', 'v >= 333 AND w > 77.5')}),
		'',
		$description);
}

# Vacuums a table, and returns its index's pages: all, and those in use.
sub index_pages
{
	my ($session, $name) = @_;
	my ($all, $free) =
	  $session->messages("VACUUM VERBOSE $name") =~
	  /index "${name}_bb": pages: (\d+) in total,.* (\d+) reusable/
	  or die "VACUUM did not report on ${name}_bb";

	return ($all, $all - $free);
}

# The statement that re-bins NAME_bb.
sub rebin
{
	my ($name, $bins) = @_;

	$bins //= 60;
	return "SELECT count(*) FROM optimize_bins('${name}_bb', 'equi_depth', $bins)";
}

# Makes a session count by the 'aggregate' or by a 'bitmap' scan.
sub use_plan
{
	my ($session, $plan, $query) = @_;
	my %nodes =
	  (aggregate => 'BinBitmapAggregate', bitmap => 'Bitmap Index Scan');
	my ($aggregate, $bitmap) = $plan eq 'aggregate' ? qw(on off) : qw(off on);

	$session->run(
		qq{SET enable_seqscan = off; SET enable_bitmapscan = $bitmap;
		SET binbitmap.enable_aggregate = $aggregate});
	$session->run("EXPLAIN $query") =~ /$nodes{$plan}/
	  or die "$query does not use the $plan plan";
	return;
}

1;
