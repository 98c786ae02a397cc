# A connection that stays open, and whose statement can be held at one of the
# pause points of src/pause.h.
package Session;

use strict;
use warnings;

use Carp;
use PostgreSQL::Test::Utils;
use Time::HiRes qw(usleep);

sub new
{
	my ($class, $node) = @_;
	my $self = bless {
		node => $node,
		psql => $node->background_psql('postgres', on_error_stop => 0)
	}, $class;

	$self->{psql}->set_query_timer_restart;
	$self->{pid} = $self->run('SELECT pg_backend_pid()');
	return $self;
}

# Returns the rows, and in a list also the errors and notices.
sub attempt
{
	my ($self, $sql) = @_;
	my $rows = $self->{psql}->query($sql);
	my $messages = $self->{psql}{stderr};

	$self->{psql}{stderr} = '';
	return wantarray ? ($rows, $messages) : $rows;
}

# Returns the rows, and dies on any message.
sub run
{
	my ($self, $sql) = @_;
	my ($rows, $messages) = $self->attempt($sql);

	croak "$sql: $messages" if $messages ne '';
	return $rows;
}

sub messages
{
	my ($self, $sql) = @_;
	return ($self->attempt($sql))[1];
}

sub wait_until
{
	my ($self, $condition) = @_;
	my $deadline = time + $PostgreSQL::Test::Utils::timeout_default;

	while ($self->run("SELECT $condition") ne 't')
	{
		croak "timed out waiting until $condition" if time > $deadline;
		usleep(10_000);
	}
	return;
}

# Starts a statement in another session, and returns once it waits for a lock.
sub start_blocked
{
	my ($self, $other, $sql) = @_;

	$other->{psql}->query_until(qr/started/, "\\echo started\n$sql;\n");
	$self->wait_until("pg_blocking_pids($other->{pid}) <> '{}'");
	return;
}

# Starts a statement in another session, and holds it at a pause point.
sub pause
{
	my ($self, $other, $point, $sql) = @_;

	$self->run("SELECT pg_advisory_lock(hashtext('$point'), 0)");
	$other->run("SET binbitmap.pause_at = '$point'");
	$self->start_blocked($other, $sql);
	return;
}

# Lets every held statement go on.  Returns as attempt(), for one of them.
sub resume
{
	my ($self, $other) = @_;

	$self->run('SELECT pg_advisory_unlock_all()');
	return $other->attempt('');
}

# Cancels another session's statement, and returns its messages.
sub cancel
{
	my ($self, $other) = @_;

	$self->run("SELECT pg_cancel_backend($other->{pid})");
	return $other->messages('');
}

sub DESTROY
{
	my ($self) = @_;

	local ($?, $@);
	eval { $self->{psql}{run}->kill_kill } if $self->{psql};
	return;
}

1;
