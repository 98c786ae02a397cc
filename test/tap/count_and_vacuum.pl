# A count is held between reading the index and trusting the visibility map,
# while VACUUM removes rows that the index listed and marks their pages visible.
use strict;
use warnings;

use Servers;
use Test::More;

# With so little memory, VACUUM does not find the one segment small and merge it.
my $primary = primary_start('maintenance_work_mem = 1MB');
my $standby = standby_start($primary, 'standby');
my $writer = Session->new($primary);
my %controls =
  (primary => Session->new($primary), standby => Session->new($standby));
my %readers =
  (primary => Session->new($primary), standby => Session->new($standby));

my $query = 'SELECT count(*) FROM t WHERE v BETWEEN 105 AND 613';

# Which rows are deleted, and what then happens while the count is held.
my %changes = (
	'rows marked deleted' => [ 'id % 50 = 0', 'VACUUM t' ],
	'segment rewritten' => [ 'id % 2 = 0', 'VACUUM t' ],
	'segment emptied' => [ 'true', 'VACUUM (TRUNCATE off) t' ],
	'rows dropped by a merge before VACUUM' =>
	  [ 'id % 50 = 0', rebin('t') . '; VACUUM t' ],
	'TIDs reused' => [
		'id % 2 = 0',
		'VACUUM t; INSERT INTO t SELECT 0, 300, 0 FROM generate_series(1, 999)'
	]);

# Returns the count of the held query, and the right one.
sub race
{
	my ($server, $point, $change) = @_;
	my ($deleted, $meanwhile) = @{ $changes{$change} };

	table_create($writer, 't', 8000);
	$writer->run("DELETE FROM t WHERE $deleted");
	my $right = $writer->run($query =~ s/ v / v + 0 /r);

	standby_catch_up($writer, $controls{standby});
	use_plan($readers{$server}, 'aggregate', $query);
	$controls{$server}->pause($readers{$server}, $point, $query);

	# A standby's search would just start again if its pages were freed.
	$controls{primary}->pause($readers{primary}, $point, $query)
	  if $server eq 'standby';
	$writer->run($meanwhile);
	standby_catch_up($writer, $controls{standby});
	my $count = $controls{$server}->resume($readers{$server});
	$controls{primary}->resume($readers{primary});

	$writer->run('DROP TABLE t');
	return ($count, $right);
}

for my $server ('primary', 'standby')
{
	for my $point ('search: view opened', 'visibility: before the map',
		'visibility: map copied')
	{
		for my $change (sort keys %changes)
		{
			my ($count, $right) = race($server, $point, $change);
			is($count, $right, "$server, $point: $change");
		}
	}

	$readers{$server}->run('SET binbitmap.safeguards_off = epoch');
	for my $change ('rows marked deleted',
		'rows dropped by a merge before VACUUM')
	{
		my ($count, $right) =
		  race($server, 'visibility: before the map', $change);
		cmp_ok($count, '>', $right,
			"$server counts dead rows if it ignores the epoch: $change");
	}
}

done_testing();
