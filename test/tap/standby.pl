# Readers whose pages are freed, or whose rows a merge drops, on a primary and
# on standbys with and without feedback; and promotion.
use strict;
use warnings;

use Servers;
use Test::More;

my $primary = primary_start('wal_receiver_status_interval = 1');
my $standby = standby_start($primary, 'standby');
my $writer = Session->new($primary);
my $control = Session->new($standby);
my $reader = Session->new($standby);

my $query = 'SELECT count(*) FROM t WHERE v BETWEEN 105 AND 613';
my $conflict = qr/canceling statement due to conflict with recovery/;
my $right;

sub table_reset
{
	$writer->run(
		'SET client_min_messages = warning; DROP TABLE IF EXISTS t');
	table_create($writer, 't', 20_000);
	$writer->run('INSERT INTO t SELECT i, i, i FROM generate_series(1, 999) i');
	$right = $writer->run($query =~ s/ v / v + 0 /r);
	standby_catch_up($writer, $control);
	return;
}

# The second round takes the pages that the first has freed.
sub pages_replace
{
	$writer->run(rebin('t', $_)) for (40, 80);
	standby_catch_up($writer, $control);
	return;
}

my $local_control = Session->new($primary);
my $local_reader = Session->new($primary);

for my $plan ('aggregate', 'bitmap')
{
	for my $point ('search: view opened', 'search: segment opened')
	{
		table_reset();
		use_plan($local_reader, $plan, $query);
		$local_control->pause($local_reader, $point, $query);
		pages_replace();
		my (undef, $while_read) = index_pages($writer, 't');
		is($local_control->resume($local_reader),
			$right, "primary, $plan, $point: the answer is right");
		my (undef, $afterwards) = index_pages($writer, 't');
		cmp_ok($afterwards, '<', $while_read / 2,
			'... and the pages are kept just while it reads');

		table_reset();
		use_plan($reader, $plan, $query);
		$control->pause($reader, $point, $query);
		pages_replace();
		is($control->resume($reader),
			$right, "standby, $plan, $point: the search starts again");
	}
}

table_reset();
$control->pause($reader, 'check: view opened', "SELECT binbitmap_check('t_bb')");
pages_replace();
like(
	($control->resume($reader))[1],
	qr/$conflict.*Pages of index "t_bb" were reused/s,
	'a check on the standby reports reused pages as a conflict, not as damage');

# Runs the query in a snapshot that is older than a delete and a re-bin.  The
# heap is not pruned, so only the index has lost the rows.
sub count_after_rows_are_dropped
{
	my ($when_snapshot_is_taken) = @_;

	table_reset();
	use_plan($reader, 'aggregate', $query);
	$control->run('SELECT pg_advisory_lock(1)');
	$control->start_blocked($reader,
		"$query AND v > (SELECT length(pg_advisory_xact_lock(1)::text))");
	$when_snapshot_is_taken->();

	$writer->run(
		q{BEGIN; SET LOCAL enable_seqscan = off;
		DELETE FROM t WHERE v = 300; COMMIT});
	$writer->run("SELECT binbitmap_compact('t_bb')");
	standby_catch_up($writer, $control);
	return $control->resume($reader);
}

like((count_after_rows_are_dropped(sub { }))[1],
	$conflict, 'without feedback, dropping rows cancels older queries');

$writer->run('SET binbitmap.safeguards_off = conflict');
my $count = count_after_rows_are_dropped(sub { });
ok($count > 0 && $count < $right, '... which would otherwise miss them');
$writer->run('RESET binbitmap.safeguards_off');

$control->run(
	'ALTER SYSTEM SET hot_standby_feedback = on; SELECT pg_reload_conf()');
$count = count_after_rows_are_dropped(
	sub {
		$writer->wait_until('backend_xmin IS NOT NULL FROM pg_stat_replication');
	});
is($count, $right, 'with feedback, the rows are kept for them');

# These connections outlive each set of bins, and the standby's recovery.
table_reset();
for my $bins (4, 400, 30)
{
	$writer->run(rebin('t', $bins));
	standby_catch_up($writer, $control);
	index_is_sound($local_reader, 't', "primary follows a re-bin to $bins");
	index_is_sound($reader, 't', "standby follows a re-bin to $bins");
}

like($reader->messages($_), qr/cannot execute .* during recovery/,
	"a standby refuses $_")
  for ("SELECT binbitmap_compact('t_bb')", rebin('t'));

# The old primary leaves a segment that it has not published.
use_plan($reader, 'aggregate', $query);
$control->pause($reader, 'search: segment opened', $query);
$local_control->pause($writer, 'rewrite: segment written', rebin('t'));
standby_catch_up($local_control, $control);
$standby->promote;

$writer = Session->new($standby);
$writer->run(rebin('t', $_)) for (40, 80);
is($control->resume($reader), $right, 'a search outlives promotion');

$writer->run('UPDATE t SET v = v + 7 WHERE id % 3 = 0; VACUUM t');
index_is_sound($reader, 't', 'the promoted server takes writes');

done_testing();
