# Summaries come through pg_upgrade.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Server qw(start_old_server sql load_recount);
use Test::More;

my $preload = "shared_preload_libraries = 'entropydb'\nentropydb.refresh_interval = 0";
my $old = start_old_server('old', $preload);

# If there is ICU, a collation that initdb imports, since its OID may differ in the new cluster
my $collation =
  sql($old, q{SELECT collname FROM pg_collation WHERE collprovider = 'i' AND collname LIKE 'en-x-%'}) || 'POSIX';

load_recount($old);
sql(
	$old, qq{
	CALL make_table('t');
	CREATE TYPE mood AS ENUM ('sad', 'glad');
	CREATE TABLE moods AS
	SELECT 0 AS gone, (enum_range(NULL::mood))[1 + a % 2] AS mood, b::text COLLATE "$collation" AS word FROM t;
	ALTER TABLE moods DROP gone;
	CREATE TABLE histogram AS SELECT word, count(*) FROM moods GROUP BY 1;
	SELECT summarize('incremental', 't');
	SELECT create_summary('manual', 'moods');
	SELECT create_summary('sets', 'moods', statistics => '{"mood, word"}', options => '{"method": "composite"}');
	CREATE ROLE maker IN ROLE pg_read_all_data;
	SET ROLE maker;
	SELECT create_summary_from_counts('counts', '{histogram}');
	RESET ROLE;
	DELETE FROM t WHERE id < 4;
	SELECT create_summary('computed', 't', '{"a % 3", "CASE WHEN b IN (1, 2) THEN b END"}')});

my $questions = q{
	SELECT * FROM edb_summaries ORDER BY name;
	SELECT * FROM edb_columns;
	SELECT * FROM edb_statistics ORDER BY 1, 2, 3;
	SELECT edb_estimate('computed', 'a % 3 = 1');
	EXPLAIN (COSTS OFF) SELECT mood, edb_count(*) FROM moods GROUP BY 1};
my $answers = sql($old, $questions);
like($answers, qr/EntropyDB/, 'a summary answers before the upgrade');
$old->stop;

my $new = PostgreSQL::Test::Cluster->new('new');
$new->init(extra => [ '--encoding=UTF8', '--data-checksums' ]);
$new->append_conf('postgresql.conf', $preload);

# pg_upgrade writes to the current directory.
chdir $PostgreSQL::Test::Utils::tmp_check or die "chdir: $!\n";
command_ok(
	[
		'pg_upgrade', '--no-sync', '-d', $old->data_dir, '-D', $new->data_dir,
		'-b', $old->config_data('--bindir'), '-B', $new->config_data('--bindir'),
		'-s', $new->host, '-p', $old->port, '-P', $new->port
	],
	'pg_upgrade')
  or diag map { slurp_file($_) } glob $new->data_dir . '/pg_upgrade_output.d/*/log/pg_upgrade_dump_*.log';
$new->start;
is(sql($new, $questions), $answers, 'and all are the same after it');
is( sql($new, q{INSERT INTO t VALUES (201, 7, 7); SELECT recount(refresh_summary('incremental'))}),
	'folded; 198 rows; 0 in the log; exact',
	'the log from before and after is folded');
is(sql($new, q{DROP TABLE moods; SELECT count(*) FROM edb_summaries}), 3, 'the event triggers work');
is( sql($new, q{ALTER TABLE t RENAME a TO c; SELECT columns[1] FROM edb_summaries WHERE name = 'computed'}),
	'(c % 3)', 'and find what the expressions use');
is(sql($new, q{DROP EXTENSION entropydb CASCADE; SELECT count(*) FROM pg_trigger}),
	0, 'and the triggers still go with the extension');

done_testing();
