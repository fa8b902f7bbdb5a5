# Connections that stay open, as a role of the test's choosing, and go on after errors.
package Logins;

use strict;
use warnings;

use Exporter qw(import);

our @EXPORT_OK = qw(log_in reply);

sub log_in
{
	my ($node, $role) = @_;

	return $node->background_psql(
		'postgres',
		on_error_stop => 0,
		extra_params => [ '-U', $role, '-v', 'VERBOSITY=verbose' ]);
}

# All that the client is sent: the rows, and then the messages with their SQLSTATEs.
sub reply
{
	my ($session, $statements) = @_;

	$session->set_query_timer_restart;
	my $rows = $session->query($statements);
	my $messages = $session->{stderr};

	$session->{stderr} = '';
	return $rows . $messages;
}

1;
