# Decoded models in shared memory: who maps them, and when they go.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql wait_until);
use Test::More;

# This kind of segment is a file that SQL can list.
my $node = start_server(
	'main',
	'dynamic_shared_memory_type = mmap',
	'max_parallel_workers_per_gather = 0',
	'entropydb.max_workers = 0');

# The server's own are its control segment, and whole megabytes for statistics.
my $control = sql($node, q{SELECT min(size) FROM pg_ls_dir('pg_dynshmem') name, pg_stat_file('pg_dynshmem/' || name)});

# Copies of one table, so that their models are the same size.
sql(
	$node, qq{
	CREATE VIEW segments AS
	SELECT name, size FROM pg_ls_dir('pg_dynshmem') name, pg_stat_file('pg_dynshmem/' || name)
	WHERE size <> $control AND size % (1024 * 1024) <> 0;
	SELECT setseed(0.5);
	CREATE TABLE a AS
	SELECT x, (x + floor(random() ^ 3 * 200))::integer % 200 AS y
	FROM (SELECT floor(random() * 200)::integer AS x FROM generate_series(1, 60000)) numbers;
	CREATE TABLE b AS TABLE a;
	CREATE TABLE c AS TABLE a;
	CREATE TABLE tiny AS SELECT x % 2 AS x, y % 2 AS y FROM a});

sub segments
{
	return sql($node, q{SELECT string_agg(name, ' ' ORDER BY name) FROM segments});
}

sub count_segments
{
	return sql($node, 'SELECT count(*) FROM segments');
}

sub question
{
	my ($summary) = @_;

	return qq{SELECT edb_interval('$summary', 'x < 70 AND y % 3 = 1'),
	                 (SELECT md5(string_agg(g::text, '')) FROM edb_group_by('$summary', '{y}', 'x = 5') g)};
}

my $own_copies = q{SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'entropydb model'};
my $memory = q{SELECT sum(total_bytes) FROM pg_backend_memory_contexts};

# A backend is still there for a moment after its client has gone.
sub wait_for_others
{
	my ($count) = @_;

	return wait_until($node,
		qq{(SELECT count(*) FROM pg_stat_activity WHERE backend_type = 'client backend') = $count + 1});
}

sub restart_with
{
	my ($kilobytes) = @_;

	$node->append_conf('postgresql.conf', "entropydb.shared_memory = $kilobytes");
	$node->restart;
	return;
}

sql($node, q{SELECT create_summary('tiny', 'tiny'); SELECT edb_estimate('tiny')});
is(count_segments(), 0, 'a small summary is not shared');

sql($node, q{SELECT create_summary('a', 'a', budget => '256kB')});
is(count_segments(), 1, 'a build leaves its model, which outlasts the connection');
my $built = segments();
my $bytes = sql($node, 'SELECT size FROM segments');
my ($answer, $copies, $mapped_memory) = split /\n/, sql($node, question('a') . "; $own_copies; $memory");
is($copies, 0, 'another connection has no copy of its own');
is(segments(), $built, 'and makes no segment');

sql($node, q{SELECT create_summary(name, name::regclass, budget => '256kB') FROM unnest('{b,c}'::text[]) name});
is(count_segments(), 3, 'each source has its own');

restart_with(0);
my ($unshared_answer, $unshared_memory) = split /\n/, sql($node, question('a') . "; $memory");
is(count_segments(), 0, 'a limit of 0 shares nothing');
is($unshared_answer, $answer, 'and the answers are the same');
cmp_ok($unshared_memory - $mapped_memory, '>', $bytes / 2, 'but the connection needs the memory itself');

restart_with(int($bytes / 1024) - 1);
is(sql($node, question('a') . "; $own_copies"), "$answer\n1", 'a model over the limit is kept by the connection');
is(count_segments(), 0, 'and not shared');

# Room for two
restart_with(int(2.5 * $bytes / 1024));

sub is_shared
{
	my ($summary, $shared, $others, $description) = @_;

	wait_for_others($others);
	return is(sql($node, question($summary) . "; $own_copies"), "$answer\n" . ($shared ? 0 : 1), $description);
}

is_shared('a', 1, 0, 'after a restart, the first connection to ask shares the model');
my $segment_of_a = segments();
sql($node, question($_)) for qw(b a);
is_shared('c', 1, 0, 'a third model takes the place of one that is not in use');
is(count_segments(), 2, 'within the limit');
like(segments(), qr/\b\Q$segment_of_a\E\b/, 'the one that was used last stays');

my $first = $node->background_psql('postgres');
my $later = $node->background_psql('postgres');
$first->query_safe(question('a'));
$later->query_safe(question('c'));
my $in_use = segments();
is_shared('b', 0, 2, 'with both in use, a connection keeps its own copy');
is(segments(), $in_use, 'and they stay');

$later->quit;
is_shared('b', 1, 1, 'a connection that exits gives up its claim');
is($first->query_safe(question('a')), $answer, 'and the other still has its model');

my $doomed = $node->background_psql('postgres', on_error_stop => 0);
my $pid = $doomed->query_safe('SELECT pg_backend_pid()');
$doomed->query_safe('BEGIN; ' . question('b'));
is_shared('c', 0, 2, 'both are in use again');
sql($node, "SELECT pg_terminate_backend($pid)");
is_shared('c', 1, 1, 'a connection that is terminated gives up its claim too');
$doomed->quit;

wait_for_others(1);
sql($node, q{DELETE FROM a WHERE x = 5; SELECT refresh_summary('a')});
is($first->query_safe(q{SELECT edb_estimate('a', 'x = 5')}), 0, 'a refresh is seen by a connection that has the old model');
is($first->query_safe($own_copies), 0, 'which maps the new one');
is_shared('b', 1, 1, 'and lets go of the old');
cmp_ok(sql($node, 'SELECT sum(size) FROM segments'), '<=', 2.5 * $bytes, 'all within the limit');
$first->quit;

$node->stop('immediate');
$node->start;
is_shared('b', 1, 0, 'sharing starts again after a crash');
is(count_segments(), 1, 'with nothing left from before');

done_testing();
