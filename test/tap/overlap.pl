# Maintenance that overlaps VACUUM, writers and other maintenance.
use strict;
use warnings;

use Servers;
use Test::More;

my $node = primary_start('maintenance_work_mem = 1MB');
my ($control, $first, $second) = map { Session->new($node) } 1 .. 3;

# Has a segment and a tail, each with dead rows.  Its wide rows fill the tail's
# pages soon.
sub table_reset
{
	$control->run(
		q{SET client_min_messages = warning; DROP TABLE IF EXISTS t;
		CREATE TABLE t (id int, v int, w float8, filler text);
		INSERT INTO t SELECT i, i % 1000, i FROM generate_series(1, 2000) i;
		CREATE INDEX t_bb ON t USING binbitmap (v, w) INCLUDE (filler)
			WITH (bins = 30);
		INSERT INTO t SELECT i, i % 1000, i FROM generate_series(1, 2000) i;
		DELETE FROM t WHERE v BETWEEN 200 AND 500});
	return;
}

my $fill_tail =
  "INSERT INTO t SELECT i, i, i, repeat('x', 7000) FROM generate_series(1, 520) i";

# A dead row's entry that was carried past VACUUM would now be counted.
sub survives_reuse
{
	my ($description) = @_;

	$control->run(
		q{INSERT INTO t SELECT i, 0, 0 FROM generate_series(1, 2000) i;
		VACUUM (INDEX_CLEANUP off) t});
	$control->run("SELECT count(*) FROM t WHERE ctid = '(1,50)'")
	  or die 'no TID was reused';
	index_is_sound($control, 't', $description);
	return;
}

my %operations = (
	seal => [ $fill_tail, 'seal: tail read', 'seal: segment written' ],
	merge => [
		"SELECT binbitmap_compact('t_bb')", 'rewrite: starting',
		'rewrite: segment written'
	],
	rebin => [ rebin('t'), 'rewrite: starting', 'rewrite: segment written' ]);

for my $name (sort keys %operations)
{
	my ($sql, @points) = @{ $operations{$name} };

	for my $point (@points)
	{
		table_reset();
		$control->pause($first, $point, $sql);
		$control->start_blocked($second, 'VACUUM t');
		$control->resume($first);
		$second->run('');
		survives_reuse("VACUUM waits for a $name at $point");
	}
}

# These seal rows that VACUUM has yet to remove from the heap.
for my $point ('vacuum: tail done', 'vacuum: segments done',
	'reclaim: census taken', 'rewrite: segment written')
{
	table_reset();
	$control->pause($first, $point, 'VACUUM t');
	$second->run($fill_tail);
	$second->run(
		"SELECT count(DISTINCT segment) > 1 FROM binbitmap_bins('t_bb')") eq 't'
	  or die 'the insert did not seal the tail';
	is(($control->resume($first))[1], '', "a seal passes VACUUM at $point");
	survives_reuse('... and brings no dead row back');
}

table_reset();
$control->pause($first, 'seal: tail read', $fill_tail);
$second->run("$fill_tail; UPDATE t SET v = v + 1 WHERE id < 100");
index_is_sound($second, 't', 'readers and writers pass a seal');
$control->resume($first);
index_is_sound($second, 't', '... which loses none of their rows');

# The TOAST table is vacuumed on its own, and waits for no merge.
table_reset();
$control->run(
	q{ALTER TABLE t ALTER filler SET STORAGE external;
	INSERT INTO t SELECT -i, i, i, repeat('x', 3000) FROM generate_series(1, 20) i});
my $toast = $control->run(
	"SELECT reltoastrelid::regclass FROM pg_class WHERE relname = 't'");
$control->pause($first, 'rewrite: starting', 'VACUUM (PROCESS_TOAST off) t');
$second->run("DELETE FROM t WHERE id < 0; VACUUM $toast");
is(($control->resume($first))[1],
	'', 'a merge passes over rows that have lost their TOAST values meanwhile');
index_is_sound($control, 't', '... and is right');

# A re-bin is under way after its first segment.
$control->run('DROP TABLE t');
table_create($control, 't', 30_000);
my $bins = q{SELECT string_agg(bins::text, ',' ORDER BY bins)
	FROM (SELECT count(*) AS bins FROM binbitmap_bins('t_bb')
		  WHERE column_name = 'v' GROUP BY segment) AS segments};

$control->pause($first, 'publish: done', rebin('t', 20));
is($second->run($bins), '10,50,50', 'a re-bin works a segment at a time');
is( $second->run(
		q{SELECT index_relid::regclass, phase, tuples_total,
			tuples_done BETWEEN 1 AND tuples_total / 2
		FROM pg_stat_progress_create_index}),
	't_bb|building index: re-binning|30000|t',
	'... shows its progress');
$second->run(
	q{INSERT INTO t VALUES (1, 300, 100); DELETE FROM t WHERE id % 9 = 0;
	UPDATE t SET v = v + 50 WHERE id % 11 = 0});
index_is_sound($second, 't', '... blocks no reader or writer');
like($control->cancel($first), qr/canceling statement/, '... can be cancelled');
$control->resume($first);
is($second->run($bins), '10,50,50', '... keeps what it has done');
index_is_sound($second, 't', '... and leaves a correct index');

$first->run('BEGIN;' . rebin('t', 40) . '; ROLLBACK');
index_is_sound($second, 't', 'so does a re-bin that is rolled back');

# An expression fails on rows that are already in the index.
my $function = 'CREATE OR REPLACE FUNCTION f(v int) RETURNS int IMMUTABLE '
  . 'LANGUAGE plpgsql AS $$BEGIN RETURN BODY; END$$';
$control->run($function =~ s/BODY/v/r);
$control->run(
	q{CREATE TABLE e AS SELECT generate_series(1, 1000) AS v;
	CREATE INDEX e_bb ON e USING binbitmap (f(v));
	DELETE FROM e WHERE v % 2 = 0});
$control->run($function =~ s{BODY}{v + 0 / (v - 901)}r);
like(
	$control->messages('VACUUM e'),
	qr/^[^\n]*WARNING:  could not merge .* "e_bb": division by zero/,
	'an error in a merge does not fail VACUUM');
like($control->messages($_), qr/ERROR:  division by zero/, "it fails $_")
  for ("SELECT binbitmap_compact('e_bb')", rebin('e'));
$control->run($function =~ s/BODY/v/r);
is( $control->run(
		"VACUUM e; SELECT checked('e', 'f(v) > 500'), binbitmap_check('e_bb', true)"
	),
	'250|',
	'... and the index is none the worse');

done_testing();
