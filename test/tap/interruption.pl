# A cancel or a crash at each step of a seal, a merge, a re-bin and a VACUUM
# leaves a correct index, and the next VACUUM gets the space back.
use strict;
use warnings;

use Servers;
use Test::More;

my $node = primary_start('wal_consistency_checking = \'\'',
	'maintenance_work_mem = 1MB');
my $control = Session->new($node);

my @publishing = (
	'builder: body written',
	'publish: directory written',
	'publish: done',
	'reclaim: directory retired');
my @sealing = ('seal: tail read', 'seal: segment written');
my @rewriting = ('rewrite: rows read', 'rewrite: segment written');

# Wide rows fill the tail's pages soon.
my $fill_tail =
  "INSERT INTO NAME SELECT i, i, i, repeat('x', 7000) FROM generate_series(1, 520) i";

my %operations = (
	seal => [ $fill_tail, @sealing, @publishing ],
	merge =>
	  [ "SELECT binbitmap_compact('NAME_bb')", @rewriting, @publishing ],
	rebin => [ rebin('NAME'), @rewriting, @publishing ],
	vacuum => [
		'VACUUM NAME', 'vacuum: tail done',
		'vacuum: segments done', 'reclaim: census taken',
		@rewriting, @publishing
	]);

# Each step has a table and a session, so that one crash stops them all.
my @steps;
for my $operation (sort keys %operations)
{
	my ($sql, @points) = @{ $operations{$operation} };

	for my $point (@points)
	{
		my $table = 't' . @steps;

		push @steps,
		  { table => $table,
			sql => $sql =~ s/NAME/$table/gr,
			point => $point,
			operation => $operation,
			name => "$operation at $point"
		  };
	}
}

sub table_prepare
{
	my ($table) = @_;

	$control->run(
		qq{CREATE TABLE $table (id int, v int, w float8, filler text);
		CREATE INDEX ${table}_bb ON $table USING binbitmap (v, w) INCLUDE (filler)
			WITH (bins = 30);
		INSERT INTO $table SELECT i, i % 1000, i FROM generate_series(1, 2000) i;
		SELECT binbitmap_compact('${table}_bb');
		DELETE FROM $table WHERE id % 4 = 0;
		INSERT INTO $table SELECT i, i, i FROM generate_series(1, 500) i});
	return;
}

# What an index takes once it has been tidied up.
sub pages_in_use
{
	my ($table) = @_;

	$control->run("VACUUM $table; SELECT binbitmap_compact('${table}_bb')");
	return (index_pages($control, $table))[1];
}

table_prepare('undisturbed');
my $expected_pages = pages_in_use('undisturbed');

# VACUUM and rewrites keep the rows that any open snapshot can see, so all the
# deletes come before the first pause.
sub steps_hold
{
	table_prepare($_->{table}) for @steps;
	for my $step (@steps)
	{
		$step->{session} = Session->new($node);
		$control->pause($step->{session}, $step->{point}, $step->{sql});
	}
	return;
}

sub steps_verify
{
	my ($interruption) = @_;

	for my $step (@steps)
	{
		my $table = $step->{table};

		index_is_sound($control, $table, "$interruption of $step->{name}");
		is(pages_in_use($table), $expected_pages, '... leaks no page');
		$control->run("DROP TABLE $table");
	}
	return;
}

steps_hold();
is( scalar(
		grep { $control->cancel($_->{session}) =~ /canceling statement/ }
		  @steps),
	scalar @steps,
	'every step can be cancelled');
$control->run('SELECT pg_advisory_unlock_all()');
steps_verify('cancel');

steps_hold();
$control->run("SELECT pg_logical_emit_message(true, 'flush', '')");
$control = crash_and_restart($node);
steps_verify('crash');

done_testing();
