# Who may see and change an index, and as whom its expressions are evaluated.
use strict;
use warnings;

use Servers;
use Test::More;

my $node = primary_start();
my $session = Session->new($node);

$session->run(
	q{CREATE ROLE owner;
	CREATE ROLE deputy IN ROLE owner;
	CREATE ROLE stranger;
	CREATE ROLE writer;
	CREATE ROLE monitor IN ROLE pg_monitor;
	CREATE ROLE monitor_of_table IN ROLE pg_monitor;
	CREATE ROLE monitor_of_columns IN ROLE pg_monitor;
	CREATE ROLE monitor_of_one_column IN ROLE pg_monitor;
	GRANT CREATE ON SCHEMA public TO owner;
	SET ROLE owner});
table_create($session, 't', 100);
$session->run(
	q{GRANT ALL ON t TO writer;
	GRANT SELECT ON t TO monitor_of_table;
	GRANT SELECT (v, w) ON t TO monitor_of_columns;
	GRANT SELECT (v) ON t TO monitor_of_one_column;
	RESET ROLE});

my @owners = qw(deputy owner);
my @monitors =
  qw(monitor monitor_of_columns monitor_of_one_column monitor_of_table);

sub roles_allowed
{
	my ($sql) = @_;
	my @allowed;

	for my $role (@owners, @monitors, 'stranger', 'writer')
	{
		my $error = $session->messages("SET ROLE $role; $sql; RESET ROLE");

		die $error if $error !~ /^$|permission denied for index/;
		push @allowed, $role if $error eq '';
	}
	return "@allowed";
}

is(roles_allowed("SELECT binbitmap_info('t_bb')"),
	"@owners @monitors", 'sizes are for owners and monitors');
is( roles_allowed("SELECT binbitmap_bins('t_bb')"),
	"@owners monitor_of_columns monitor_of_table",
	'boundaries are for owners, and monitors who can read the values');
is(roles_allowed($_), "@owners", "only owners may $_")
  for (
	"SELECT binbitmap_compact('t_bb')",
	"SELECT binbitmap_check('t_bb')",
	"SELECT binbitmap_check('t_bb', true)");

$session->run(
	'CREATE INDEX t_part ON t USING binbitmap ((v + 1)) WHERE id > 5');
is( roles_allowed("SELECT binbitmap_bins('t_part')"),
	"@owners monitor_of_table",
	'the columns of a predicate count as values');

$session->run('ALTER TABLE t ENABLE ROW LEVEL SECURITY');
is(roles_allowed("SELECT binbitmap_bins('t_bb')"),
	"@owners", 'row-level security hides boundaries from monitors');

my $locker = Session->new($node);
$locker->run('BEGIN; LOCK t');
like(
	$session->messages(
		"SET ROLE stranger; SELECT binbitmap_compact('t_bb'); RESET ROLE"),
	qr/permission denied/,
	'a stranger is refused without queueing for the table');
$locker->run('COMMIT');

like(
	$session->messages(
		"BEGIN READ ONLY; SELECT binbitmap_compact('t_bb'); ROLLBACK"),
	qr/in a read-only transaction/,
	'a read-only transaction changes no index');

# The expression says who evaluates it, and tries to leave a setting behind.
$session->run(
	q{SET ROLE owner;
	CREATE FUNCTION spy(v int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
	BEGIN
		IF v = 1 AND current_setting('spy.active', true) = 'yes' THEN
			RAISE WARNING 'user %, path %, %', current_user,
				current_setting('search_path'), public.probe();
		END IF;
		RETURN v;
	END $$;
	CREATE FUNCTION probe() RETURNS text LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM set_config('work_mem', '77MB', false);
		CREATE TEMPORARY TABLE trap ();
		RETURN 'unrestricted';
	EXCEPTION WHEN insufficient_privilege THEN
		PERFORM set_config('work_mem', '77MB', false);
		RETURN 'restricted';
	END $$;
	CREATE TABLE e AS SELECT generate_series(1, 200) AS v;
	CREATE INDEX e_bb ON e USING binbitmap (spy(v));
	RESET ROLE;
	SET spy.active = yes});

my $safely = 'user owner, path pg_catalog, pg_temp, restricted';
my $changed = 100;
for my $sql ("SELECT binbitmap_compact('e_bb')",
	"SELECT binbitmap_check('e_bb', true)",
	rebin('e'), 'VACUUM e')
{
	$session->run('UPDATE e SET v = -v WHERE v = ' . $changed++);
	my %seen = map { $_ => 1 } $session->messages($sql) =~ /WARNING:  (.*)/g;

	is(join('; ', keys %seen), $safely, "$sql evaluates as the owner");
	is( $session->run(
			"SELECT current_user = session_user, current_setting('work_mem')"),
		't|4MB',
		'... and leaves the caller as it was');
}

$session->run(
	q{SET spy.active = no;
	CREATE OR REPLACE FUNCTION probe() RETURNS text
		RETURN public.binbitmap_compact('public.e_bb')::text;
	INSERT INTO e VALUES (0);
	SET spy.active = yes});
like(
	$session->messages("SELECT binbitmap_compact('e_bb')"),
	qr/cannot maintain a binbitmap index within a security-restricted operation/,
	'an expression cannot start maintenance within maintenance');

done_testing();
