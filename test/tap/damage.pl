# A damaged index raises an error that names it, and REINDEX repairs it.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Servers;
use Test::More;

use constant { PAGE_BYTES => 8192, PAYLOAD => 64 };

my $node = primary_start();
my $session = Session->new($node);
my $counted = "SELECT checked('NAME', 'v BETWEEN 105 AND 613')";

sub pages_read
{
	my ($file) = @_;
	return unpack '(a8192)*', slurp_file($file);
}

sub pages_write
{
	my ($file, @pages) = @_;

	open my $handle, '>:raw', $file or die "$file: $!";
	print {$handle} @pages;
	close $handle or die "$file: $!";
	return;
}

sub kind_of
{
	my ($page) = @_;
	my @kinds = qw(free meta tail head body);
	return $kinds[ unpack('x36 L', $page) - 0xBB00 ];
}

sub flipper
{
	my ($offset) = @_;
	return sub { vec($_, $offset, 8) ^= 4 };
}

# Each changes the page in $_.
my %harms = (
	'owner' => flipper(24),
	'position' => flipper(32),
	'kind' => flipper(36),
	'link' => flipper(40),
	'checksum' => flipper(44),
	'first byte' => flipper(PAYLOAD),
	'last byte' => sub { vec($_, unpack('x12 S', $_) - 1, 8) ^= 4 },
	'length' => sub { substr $_, 12, 2, pack('S', PAYLOAD + 4) },
	'page header' => sub { substr $_, 12, 2, pack('S', 0xFFF0) },
	'zeroes' => sub { $_ = "\0" x PAGE_BYTES });

# The index has a segment, a bitmap of its deleted rows, and a tail.
my $file_of = "SELECT pg_relation_filepath('NAME_bb')";
my @cases;

sub case_add
{
	my ($name, $harm) = @_;
	my $table = 't' . @cases;

	table_create($session, $table, 1000);
	$session->run(
		qq{DELETE FROM $table WHERE id % 20 = 0; VACUUM $table;
		INSERT INTO $table SELECT i, i, i FROM generate_series(1, 400) i});
	push @cases,
	  { name => $name,
		harm => $harm,
		table => $table,
		file => $node->data_dir . '/'
		  . $session->run($file_of =~ s/NAME/$table/r)
	  };
	return;
}

# The cases take turns at the pages of their kind.
for my $kind (qw(meta tail head body))
{
	for my $harm (sort keys %harms)
	{
		my $turn = @cases;

		case_add(
			"$harm of a $kind page",
			sub {
				my ($pages) = @_;
				my @blocks =
				  grep { kind_of($pages->[$_]) eq $kind } keys @$pages;
				$harms{$harm}->() for $pages->[ $blocks[ $turn % @blocks ] ];
			});
	}
}
case_add('a file cut short', sub { splice @{ $_[0] }, 3 });
case_add('an empty file', sub { @{ $_[0] } = () });
case_add('pages out of place',
	sub { splice @{ $_[0] }, 1, 0, pop @{ $_[0] } });
case_add('a newer format',
	sub { substr $_[0][0], PAYLOAD + 4, 4, pack('L', 99) });

$session->run("SELECT checked('t0', 'v BETWEEN 105 AND 613')") == 780
  or die 'the tables are not as expected';

$node->stop;
for my $case (@cases)
{
	my @pages = pages_read($case->{file});

	$case->{harm}->(\@pages);
	pages_write($case->{file}, @pages);
}
$node->start;
$session = Session->new($node);

like(
	$session->messages("SELECT binbitmap_check('$cases[-1]{table}_bb')"),
	qr/has format version 99, but this binbitmap reads version \d/,
	'a newer format is named');

for my $case (@cases)
{
	my $table = $case->{table};
	my $report = qr/index "${table}_bb".*REINDEX|REINDEX.*index "${table}_bb"/s;

	like($session->messages("SELECT binbitmap_check('${table}_bb')"),
		$report, "check finds $case->{name}");

	# These need not read the page, but must not be misled by it.
	my ($count, $error) = $session->attempt($counted =~ s/NAME/$table/r);
	my @surprises = grep { $_ ne '' && !/$report/ } (
		$count eq '780' ? '' : $error || "counted $count",
		map { $session->messages($_) }
		  "INSERT INTO $table SELECT i, i, i FROM generate_series(1, 400) i",
		"SELECT count(*) FROM binbitmap_bins('${table}_bb')",
		"SELECT binbitmap_compact('${table}_bb')",
		"VACUUM $table");
	is("@surprises", '', '... and other statements work or report it');

	$session->run("REINDEX INDEX ${table}_bb");
	index_is_sound($session, $table, '... and REINDEX repairs it');
}

# Damage that leaves the structure intact.
sub only_heap_shows
{
	my ($index, $problem) = @_;

	is($session->messages("SELECT binbitmap_check('$index')"),
		'', "the structure is intact when a row $problem");
	like(
		$session->messages("SELECT binbitmap_check('$index', true)"),
		qr/index "$index" is damaged.*Heap row \(\d+,\d+\) $problem/s,
		'... but heapallindexed finds that');
	return;
}

sub behind_the_back_of
{
	my ($index, $sql) = @_;
	my $set = "UPDATE pg_index SET indisready = STATE, indisvalid = STATE "
	  . "WHERE indexrelid = '$index'::regclass";

	$session->run(join ';', $set =~ s/STATE/false/gr, $sql,
		$set =~ s/STATE/true/gr);
	return;
}

table_create($session, 'missing', 1000);
behind_the_back_of('missing_bb', 'INSERT INTO missing VALUES (1, 1, 1)');
only_heap_shows('missing_bb', 'is not in the index');

table_create($session, 'twice', 10);
behind_the_back_of('twice_bb', 'DELETE FROM twice WHERE id = 5; VACUUM twice');
$session->run(
	q{UPDATE pg_class SET relhasindex = true WHERE relname = 'twice';
	INSERT INTO twice VALUES (5, 5, 5)});
only_heap_shows('twice_bb', 'is in the index twice');

# A function that is not as immutable as it claims.
my $function = 'CREATE OR REPLACE FUNCTION f(v int) RETURNS int IMMUTABLE '
  . 'LANGUAGE plpgsql AS $$BEGIN RETURN BODY; END$$';
$session->run($function =~ s/BODY/v/r);
$session->run(
	q{CREATE TABLE lied_to (v int);
	CREATE INDEX in_tail ON lied_to USING binbitmap (f(v));
	INSERT INTO lied_to SELECT generate_series(1, 1000);
	CREATE INDEX in_segment ON lied_to USING binbitmap (f(v));
	CREATE INDEX partial ON lied_to USING binbitmap (v) WHERE f(v) < 600});
$session->run($function =~ s/BODY/CASE v WHEN 500 THEN 900 ELSE v END/r);
only_heap_shows($_, 'is indexed under a wrong value of column 1')
  for ('in_tail', 'in_segment');
only_heap_shows('partial', 'does not belong in the index');

done_testing();
