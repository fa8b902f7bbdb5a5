# Incremental summaries on both sides of logical replication.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql);
use Test::More;

my $publisher = start_server('publisher', 'wal_level = logical', 'max_wal_senders = 4');
my $subscriber = start_server('subscriber', 'entropydb.rebuild_threshold = 100');

my $columns = 'id integer PRIMARY KEY, k integer, word text';
my $rows = q{SELECT n, n % 4, 'w' || n % 3 FROM generate_series};

sql($publisher, "CREATE TABLE $_ ($columns); INSERT INTO $_ $rows(1, 1000) n") for qw(t p);
sql($publisher, 'CREATE PUBLICATION everything FOR ALL TABLES');
sql(
	$subscriber, qq{
	CREATE TABLE t ($columns);
	CREATE TABLE p ($columns) PARTITION BY HASH (id);
	CREATE TABLE p0 PARTITION OF p FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE p1 PARTITION OF p FOR VALUES WITH (MODULUS 2, REMAINDER 1)});
sql($subscriber, "INSERT INTO $_ $rows(10001, 12000) n") for qw(t p);

# The same names on both sides would collide if the catalog were replicated.
for my $node ($publisher, $subscriber)
{
	sql($node, qq{SELECT create_summary('$_', '$_', '{k,word}', maintain => 'incremental')}) for qw(t p);
}

sub check_refresh
{
	my ($node, $description, $message) = @_;

	for my $table (qw(t p))
	{
		sql($node, "SELECT refresh_summary('$table')");
		like(sql($node, "SELECT message FROM edb_summaries WHERE name = '$table'"),
			$message // qr/^$/, "$description: how $table is refreshed");
		is( sql($node, "SELECT keys[1], keys[2], round(estimate) FROM edb_group_by('$table', '{k,word}')"),
			sql($node, "SELECT k, word, count(*) FROM $table GROUP BY 1, 2 ORDER BY 1, 2"),
			"$description: $table equals a recount");
	}
	return;
}

sql($publisher, "INSERT INTO t VALUES (0, 0, 'still in the log')");

my $connection = $publisher->connstr('postgres');
sql($subscriber, "CREATE SUBSCRIPTION follower CONNECTION \$\$$connection\$\$ PUBLICATION everything");
$subscriber->wait_for_subscription_sync($publisher, 'follower');
check_refresh($subscriber, 'the first copy');

for my $table (qw(t p))
{
	sql(
		$publisher, qq{
		INSERT INTO $table $rows(1001, 1100) n;
		UPDATE $table SET word = 'changed' WHERE id % 20 = 0;
		UPDATE $table SET id = id + 2001 WHERE id < 10;
		DELETE FROM $table WHERE id % 30 = 0});
}
check_refresh($publisher, 'under FOR ALL TABLES');
$publisher->wait_for_catchup('follower');
is(sql($subscriber, 'SELECT count(*) FROM t WHERE id < 10000'),
	sql($publisher, 'SELECT count(*) FROM t'), 'the rows arrive');
check_refresh($subscriber, 'applied changes');

sql($publisher, "TRUNCATE t, p; INSERT INTO t $rows(1, 10) n; INSERT INTO p TABLE t");
check_refresh($publisher, 'a published TRUNCATE', qr/truncated/);
sql($publisher, q{SELECT drop_summary('t'); DROP TABLE p; INSERT INTO t VALUES (11, 0, 'last')});
$publisher->wait_for_catchup('follower');
check_refresh($subscriber, 'an applied TRUNCATE', qr/truncated/);

done_testing();
