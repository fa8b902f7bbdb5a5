# Builds on a table whose partitions are on two other servers.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server start_old_server sql start_psql finish_psql wait_until load_recount hold release);
use Test::More;

my $node = start_server('coordinator', 'min_parallel_table_scan_size = 0');
my $east = start_server('east', 'log_statement = all');
my $west = start_old_server('west', 'log_statement = all');
my %shards = (east => $east, west => $west);

sub add_server
{
	my ($name, $shard, $database) = @_;
	my ($host, $port) = ($shard->host, $shard->port);

	return sql(
		$node, qq{
		CREATE SERVER $name FOREIGN DATA WRAPPER postgres_fdw
			OPTIONS (host '$host', port '$port', dbname '$database',
			         extensions 'entropydb', async_capable 'true');
		CREATE USER MAPPING FOR CURRENT_USER SERVER $name});
}

# Returns the messages.
sub attempt
{
	my ($statements) = @_;
	my (undef, undef, $messages) = $node->psql('postgres', $statements);

	return join "\n", grep { !/building summary|preload/ } split /\n/, $messages;
}

sub build
{
	my ($source, $columns, $before) = @_;

	return attempt(($before // '')
		. qq{; SELECT drop_summary('s', if_exists => true) FROM edb_summaries WHERE name = 's';
		SELECT create_summary('s', '$source', ARRAY[$columns], budget => '16kB')});
}

sub image
{
	return sql($node, q{SELECT md5(image) FROM entropydb_catalog.summaries WHERE name = 's'});
}

# The image of the same build on a copy that is stored here
sub image_of_copy
{
	my ($source, $columns) = @_;

	sql($node, "DROP TABLE IF EXISTS copy; CREATE TABLE copy AS TABLE $source");
	build('copy', $columns);
	return image();
}

# How many queries for rows, rather than for aggregates, each shard got during a call
sub row_queries
{
	my ($action) = @_;
	my %start = map { $_ => -s $shards{$_}->logfile } keys %shards;

	$action->();
	return join ' ', map {
		scalar(() = slurp_file($shards{$_}->logfile, $start{$_}) =~ /CURSOR FOR\s+(?!SELECT[^\n]*(?:edb_|LIMIT 0))SELECT/g)
	} qw(east west);
}

# Checks the messages and the queries for rows, and that the summary is that of a copy.
sub builds_like_copy
{
	my ($name, $source, $columns, $expected_queries, $expected_messages) = @_;
	my $expected = image_of_copy($source, $columns);
	my $messages;

	is(row_queries(sub { $messages = build($source, $columns) }), $expected_queries, "$name: queries for rows");
	like($messages, $expected_messages // qr/^$/, "$name: messages");
	return is(image(), $expected, "$name: the summary is that of a local copy");
}

# The types get other OIDs on each server, and the labels another order on one.
my $types = q{CREATE TYPE pair AS (x integer, y text); CREATE DOMAIN small AS integer CHECK (VALUE < 100)};
sql($node, "CREATE EXTENSION postgres_fdw; CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad'); $types");
sql($east, "$types; CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad')");
sql($west, "CREATE TABLE filler (); CREATE TYPE mood AS ENUM ('glad', 'sad', 'fine'); $types");
add_server($_, $shards{$_}, 'postgres') for keys %shards;
load_recount($node);

my $rows = q{
	SELECT n AS id, n % 6 AS region, (n % 7)::small AS size, 'città ' || n % 11 AS city,
	       (ARRAY['sad', 'fine', 'glad', NULL])[1 + n % 7 % 4]::mood AS mood,
	       (n % 13 / 4.0)::numeric(6, 2) AS price, sqrt(n) AS weight,
	       timestamp '2024-01-01' + n * interval '1 hour' AS at,
	       ARRAY[n % 2, nullif(n % 3, 0)] AS tags, jsonb_build_object('k', n % 3) AS doc,
	       (n % 3, 'x')::pair AS pair, 'ÀB' COLLATE "C.utf8" AS word
	FROM generate_series(1, 3000) n};

sql($_, "CREATE VIEW everything AS $rows") for $node, $east, $west;
sql(
	$east, q{
	CREATE TABLE t0 AS SELECT * FROM everything WHERE region = 0;
	CREATE TABLE t1 AS SELECT * FROM everything WHERE region = 1;
	ALTER TABLE t1 RENAME city TO "Town name"});
sql(
	$west, q{
	CREATE TABLE t2 (LIKE everything) PARTITION BY HASH (id);
	CREATE TABLE t2a PARTITION OF t2 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE t2b PARTITION OF t2 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	INSERT INTO t2 SELECT * FROM everything WHERE region = 2;
	CREATE VIEW t3 AS SELECT * FROM everything WHERE region = 3;
	CREATE TABLE empty (LIKE everything)});
sql(
	$node, q{
	CREATE TABLE t (LIKE everything) PARTITION BY LIST (region);
	CREATE FOREIGN TABLE t0 PARTITION OF t FOR VALUES IN (0) SERVER east;
	CREATE FOREIGN TABLE t1 (
		gone integer, word text COLLATE "C.utf8", pair pair, doc jsonb, tags integer[], at timestamp,
		weight float8, price numeric(6, 2), mood mood, city text OPTIONS (column_name 'Town name'),
		size small, region integer, id integer) SERVER east;
	ALTER FOREIGN TABLE t1 DROP gone;
	ALTER TABLE t ATTACH PARTITION t1 FOR VALUES IN (1);
	CREATE TABLE middle PARTITION OF t FOR VALUES IN (2, 3, 4) PARTITION BY LIST (region);
	CREATE FOREIGN TABLE t2 PARTITION OF middle FOR VALUES IN (2) SERVER west;
	CREATE FOREIGN TABLE t3 PARTITION OF middle FOR VALUES IN (3) SERVER west;
	CREATE TABLE t4 PARTITION OF middle FOR VALUES IN (4);
	CREATE TABLE t5 PARTITION OF t FOR VALUES IN (5);
	CREATE FOREIGN TABLE empty PARTITION OF t FOR VALUES IN (6) SERVER west;
	INSERT INTO t SELECT * FROM everything WHERE region >= 4});

my $plain = q{'region', 'size', 'city'};

# What is counted where

builds_like_copy('every kind of partition', 't', q{'region', 'size', 'city', 'mood', 'price', 'weight', 'at', 'tags', 'doc'}, '0 0');
build('t', q{'region', 'city', 'mood', 'price'});
is(sql($node, q{SELECT recount('s')}), 'built; 3000 rows; 0 in the log; exact', 'every statistic equals a recount');
is(sql($node, q{SELECT count(*) > 0 FROM edb_validate('s', 20)}), 't', 'edb_validate examines a sharded source');

builds_like_copy('expressions', 't',
	q{'size + 1', 'date_trunc(''month'', at)', 'extract(dow FROM at)', 'lower(word)', 'city COLLATE "C"', 'id BETWEEN 5 AND 900'}, '0 0');
sql($node, 'CREATE FUNCTION widen(integer) RETURNS numeric IMMUTABLE RETURN $1');
builds_like_copy('casts of an inlined function', 't', q{'widen(region) / widen(2 + id % 3)', 'widen(region)'}, '0 0');

my $printed = q{'ARRAY[1 / (3.0 + region)::float8]', 'tsrange(at, NULL)'};
build('t', $printed);
my $plainly_printed = image();
is(build('t', $printed, q{SET extra_float_digits = -5; SET datestyle = 'SQL, DMY'}) . image(),
	$plainly_printed, 'the settings of the session do not change the values');
builds_like_copy('a lone foreign table', 't1', $plain, '0 0');
is(sql($node, q{SELECT changed_rows IS NULL FROM edb_summaries WHERE name = 's'}), 't', 'its staleness is unknown');
sql(
	$east, q{
	CREATE VIEW oddities AS
	SELECT n % 2 = 0 AS flag, int4send(n) AS bytes, ('10.0.0.' || n)::inet AS address, n::text::char(4) AS padded,
	       (n - 2) * interval '1 day -3 hours' AS span, int4range(0, n) AS range, ARRAY['a,b', NULL, n::text] AS texts,
	       (ARRAY['NaN', '-Infinity', '1.0', '1.00'])[n]::numeric AS number, repeat('x', (n - 1) * 10000) AS long
	FROM generate_series(1, 5) n});
sql($node, 'IMPORT FOREIGN SCHEMA public LIMIT TO (oddities) FROM SERVER east INTO public');
builds_like_copy('values with odd texts', 'oddities',
	q{'flag', 'bytes', 'address', 'padded', 'span', 'range', 'texts', 'number', 'long'}, '0 0');
builds_like_copy('no rows', 'empty', $plain, '0 0');

sql($node, q{SELECT create_summary('later', 't', ARRAY['region', 'mood'], wait => false)});
wait_until($node, q{SELECT state <> 'building' FROM edb_summaries WHERE name = 'later'});
is(sql($node, q{SELECT recount('later')}), 'built; 3000 rows; 0 in the log; exact', 'a build in the background');
sql($node, q{SELECT drop_summary('later')});

sql($node, q{ALTER SERVER east OPTIONS (ADD use_remote_estimate 'true'); ALTER SERVER west OPTIONS (ADD use_remote_estimate 'true')});
builds_like_copy('use_remote_estimate', 't', q{'mood', 'size + 1'}, '0 0');
sql($node, q{ALTER SERVER east OPTIONS (ADD options '-c cpu_operator_cost=10', ADD fdw_tuple_cost '0')});
builds_like_copy('costs that speak against shipping', 't', q{'mood', 'size'}, '0 0');
sql($node, 'ALTER SERVER east OPTIONS (DROP options, DROP fdw_tuple_cost)');
sql($node, 'ALTER SERVER east OPTIONS (DROP use_remote_estimate); ALTER SERVER west OPTIONS (DROP use_remote_estimate)');

like(
	build('t', $plain, q{LOAD 'auto_explain'; SET auto_explain.log_min_duration = 0; SET auto_explain.log_level = notice;
		SET auto_explain.log_nested_statements = on; SET parallel_setup_cost = 0}),
	qr/Async Foreign Scan.*Gather.*Parallel Seq Scan on t[45]/s,
	'local partitions are scanned in parallel beside the shards');

# What has to be fetched

my $fetching = qr/NOTICE:  fetching the rows of "\w+", because server "\w+" cannot count them/;

builds_like_copy('an expression that is not sent', 't', q{'region', 'coalesce(size, 0)'}, '4 6',
	qr/$fetching\nDETAIL:  postgres_fdw does not send the expression "COALESCE.*\nHINT:  Summarize the columns/);
builds_like_copy('an inner COLLATE', 't', q{'upper((word COLLATE "default") || city)'}, '4 6', qr/does not send the COLLATE/);

my ($west_host, $west_port) = ($west->host, $west->port);
sql(
	$east, qq{
	CREATE EXTENSION postgres_fdw;
	CREATE SERVER west FOREIGN DATA WRAPPER postgres_fdw
		OPTIONS (host '$west_host', port '$west_port', dbname 'postgres', extensions 'entropydb');
	CREATE USER MAPPING FOR CURRENT_USER SERVER west;
	CREATE FOREIGN TABLE relayed (price numeric(6, 0)) SERVER west OPTIONS (table_name 't2')});
sql($node, 'CREATE FOREIGN TABLE relayed (price numeric(6, 0)) SERVER east');
builds_like_copy('a foreign table on the shard', 'relayed', q{'price'}, '2 2', qr/is a foreign table there too/);
builds_like_copy('a composite type', 't', q{'region', 'pair'}, '4 6', qr/$fetching\nDETAIL:  Values of type public.pair/);

sql($node, 'ALTER SERVER west OPTIONS (DROP extensions)');
builds_like_copy('no option "extensions"', 't', $plain, '0 6',
	qr/\A[^\n]*$fetching\nDETAIL:  Its option "extensions".*\nHINT: .*ALTER SERVER west OPTIONS \(ADD extensions 'entropydb'\)\.\z/);
sql($node, q{ALTER SERVER west OPTIONS (ADD extensions 'entropydb')});

sql($east, 'ALTER TABLE t0 ALTER price TYPE numeric, ALTER size TYPE bigint, ALTER word TYPE text COLLATE "C"');
sql($east, 'UPDATE t0 SET price = price + 0.001');
builds_like_copy('another type', 't', $plain, '2 0', qr/Column "size" has type bigint there, and integer here/);
builds_like_copy('a type that rounds', 't', q{'price'}, '2 0', qr/has type numeric there, and numeric\(6,2\) here/);
builds_like_copy('another collation', 't', q{'lower(word)'}, '2 0', qr/column "word", whose collation is "C\/C" there/);
builds_like_copy('a collation that nothing heeds', 't', q{'word'}, '0 0');
sql($east, 'ALTER TABLE t0 ALTER size TYPE small');

sql($east, q{CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'});
$east->safe_psql('latin', q{CREATE TABLE latin AS SELECT 'citt' || chr(224) AS city});
add_server('latin', $east, 'latin');
sql($node, 'CREATE FOREIGN TABLE latin (city text) SERVER latin');
like(build('latin', q{'city'}),
	qr/ERROR:  server "latin" does not have this version of extension "entropydb".*HINT:  Run CREATE EXTENSION/s,
	'a shard without the extension');
$east->safe_psql('latin', 'CREATE EXTENSION entropydb');
builds_like_copy('another encoding', 'latin', q{'city'}, '2 0', qr/Its encoding is "LATIN1"/);
sql($node, 'CREATE VIEW over_latin AS TABLE latin');
builds_like_copy('a view of a foreign table', 'over_latin', q{'city'}, '2 0');
$east->safe_psql('latin', q{UPDATE pg_extension SET extversion = '0.0' WHERE extname = 'entropydb'});
like(build('latin', q{'city'}), qr/ERROR:  server "latin" has another version .*\nDETAIL:  It has 0\.0/,
	'a shard with another version');

sql(
	$node, q{
	CREATE EXTENSION file_fdw;
	CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
	CREATE FOREIGN TABLE filed PARTITION OF t FOR VALUES IN (7) SERVER files OPTIONS (filename '/dev/null')});
builds_like_copy('another wrapper', 't', $plain, '0 0', qr/$fetching\nDETAIL:  Its wrapper is "file_fdw"/);
sql($node, 'DROP FOREIGN TABLE filed');

sql($west, q{ALTER TYPE mood ADD VALUE 'odd'});
sql($west, q{INSERT INTO empty (mood) VALUES ('odd')});
like(build('t', q{'mood'}),
	qr/ERROR:  could not count "empty" on server "west": enum label "odd" does not exist on the coordinator/,
	'a label that only a shard has');
sql($west, 'TRUNCATE empty');

# The shards at work.  A row of "gated" waits for advisory lock 1; asking for traits reads none.

for my $shard ($east, $west)
{
	load_recount($shard);
	sql(
		$shard, q{
		CREATE TABLE behind_gate AS SELECT n % 3 AS a FROM generate_series(1, 30) n;
		CREATE VIEW gated AS SELECT gate(a) AS a FROM behind_gate});
}
sql(
	$node, q{
	CREATE TABLE gated (a integer);
	CREATE FOREIGN TABLE gated_east () INHERITS (gated) SERVER east OPTIONS (table_name 'gated');
	CREATE FOREIGN TABLE gated_west () INHERITS (gated) SERVER west OPTIONS (table_name 'gated');
	ANALYZE gated_east, gated_west});

my $at_gate = q{EXISTS (SELECT FROM pg_locks JOIN pg_stat_activity USING (pid)
	WHERE locktype = 'advisory' AND NOT granted AND query LIKE 'FETCH%')};
my @gates = map { hold($_, 'SELECT pg_advisory_xact_lock(1)') } $east, $west;
my $psql = start_psql($node, 'build', q{SELECT create_summary('g', 'gated')});

wait_until($_, $at_gate) for $east, $west;
is(join(' ', map { sql($_, "SELECT $at_gate") } $east, $west), 't t', 'both shards count at the same time');
sql($west, 'INSERT INTO behind_gate VALUES (99)');
release($gates[0]);
wait_until($node, 'SELECT done > 0 FROM edb_progress');
is(sql($node, 'SELECT phase, done, total FROM edb_progress'), 'reading values|30|60', 'progress counts a shard once it has answered');
release($gates[1]);
finish_psql($psql);
is(sql($node, q{SELECT rows, edb_estimate('g', 'a = 99') FROM edb_summaries WHERE name = 'g'}),
	'60|0', 'the second scan does not see a row that came during the first');

sql($node, q{ALTER FOREIGN TABLE gated_west OPTIONS (ADD async_capable 'false')});
like(attempt(q{SELECT refresh_summary('g')}),
	qr/NOTICE:  server "west" will not count at the same time as the others\n.*\nHINT: .*async_capable/,
	'a shard that takes its turn');
is(sql($node, q{SELECT recount('g')}), 'built; 61 rows; 0 in the log; exact', 'it is still counted');
sql($node, 'ALTER FOREIGN TABLE gated_west OPTIONS (DROP async_capable)');

# Equal rows.  Two shards get other places, and so other samples of the same table.

sql(
	$node, q{
	CREATE FOREIGN TABLE twin_east (id integer) SERVER east OPTIONS (table_name 'everything');
	SELECT create_summary('twin', 'twin_east')});
my ($specification) = reverse slurp_file($east->logfile) =~ /edb_scan[^\n]*everything\n[^\n]*\$1 = '(\\x[0-9a-f]{1,40})'/g;
is( sql(
		$east, qq{
		SELECT count(DISTINCT result) FROM (VALUES (tid '(1,0)'), ('(1,0)'), ('(2,0)')) places (place),
			LATERAL (SELECT entropydb_catalog.edb_scan('$specification', place, id) FROM everything) r (result)}),
	2,
	'equal rows are sampled apart on different shards');

my %places = map { $_ => 1 }
  map { slurp_file($_->logfile) =~ /edb_scan\([^\n]*'(\(\d+,0\))'::tid[^\n]*FROM public\.gated/g } $east, $west;
is(keys %places, 2, 'which is how a build asks them');

# Rights

sql($_, 'CREATE ROLE reader LOGIN; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader') for $east, $west;
sql(
	$node, q{
	CREATE ROLE keeper;
	CREATE SCHEMA hidden;
	ALTER TABLE t5 SET SCHEMA hidden;
	ALTER FOREIGN TABLE t0 SET SCHEMA hidden;
	ALTER FOREIGN TABLE hidden.t0 OPTIONS (ADD schema_name 'public');
	ALTER TABLE t4 ENABLE ROW LEVEL SECURITY;
	ALTER TABLE t OWNER TO keeper;
	CREATE USER MAPPING FOR keeper SERVER east OPTIONS (user 'reader', password_required 'false')});
like(build('t', $plain), qr/ERROR:  user mapping not found for (user )?"keeper"/, 'a build goes by the mappings of the owner');
sql($node, q{CREATE USER MAPPING FOR keeper SERVER west OPTIONS (user 'reader', password_required 'false')});
builds_like_copy('an owner with no rights on the partitions', 't', $plain, '0 0');
sql($node, 'ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY');
like(build('t', $plain), qr/ERROR:  query would be affected by row-level security policy for table "t"/, 'a policy of the parent counts');
sql($node, 'ALTER TABLE t DISABLE ROW LEVEL SECURITY; REVOKE SELECT ON t FROM keeper');
like(build('t', $plain), qr/ERROR:  permission denied for table t$/m, 'so do its grants');
sql($node, 'GRANT SELECT ON t TO keeper');
sql($east, 'REVOKE SELECT ON t1 FROM reader');
like(build('t', $plain), qr/ERROR:  permission denied for table t1.*on server "east"/s, 'and those on a shard');
sql($node, 'ALTER TABLE t OWNER TO CURRENT_USER');

# Damage.  This shard's aggregate spoils one bit in the result of one of the two scans.

sql($west, 'CREATE DATABASE faulty');
$west->safe_psql(
	'faulty', qq{
	CREATE EXTENSION entropydb;
	CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad'); $types;
	CREATE TABLE faulty AS SELECT * FROM ($rows) r WHERE id <= 40;
	CREATE SEQUENCE scans MINVALUE 0;
	CREATE FUNCTION spoil(result bytea) RETURNS bytea LANGUAGE plpgsql AS \$\$
	DECLARE
		scan bigint := nextval('public.scans');
		bit integer := abs(hashint8(scan)) % (8 * length(result));
	BEGIN
		RETURN CASE scan WHEN 0 THEN substr(result, 1, length(result) / 2)
		       ELSE CASE WHEN scan % 3 = 0 THEN result ELSE set_bit(result, bit, 1 - get_bit(result, bit)) END END;
	END
	\$\$;
	CREATE OR REPLACE AGGREGATE entropydb_catalog.edb_scan(specification bytea, place tid, VARIADIC "any") (
		sfunc = entropydb_catalog.edb_scan_row, stype = bytea, finalfunc = spoil)});
add_server('faulty', $west, 'faulty');
sql($node, 'CREATE FOREIGN TABLE faulty (mood mood, city text, price numeric(6, 2), weight float8, tags integer[]) SERVER faulty');
like(build('faulty', q{'city'}), qr/ERROR:  received damaged counts for "faulty" on server "faulty"/, 'half a result');
is( sql(
		$node, q{
		CREATE TEMP TABLE outcomes (state text);
		DO $$
		BEGIN
			FOR attempt IN 1..150 LOOP
				BEGIN
					PERFORM create_summary('f', 'faulty', budget => '8kB', buckets => '{"weight": 4}');
					PERFORM drop_summary('f');
				EXCEPTION WHEN OTHERS THEN
					INSERT INTO outcomes VALUES (SQLSTATE);
				END;
			END LOOP;
		END
		$$;
		SELECT string_agg(DISTINCT state, ' ') FROM outcomes}),
	'XX001',
	'a spoiled bit is at worst an error that says so');

# Shards that are down

build('t', $plain);
my $image = image();
my $gate = hold($west, 'SELECT pg_advisory_xact_lock(1)');

$psql = start_psql($node, 'refresh', q{SELECT refresh_summary('g')});
wait_until($west, $at_gate);
$west->stop('immediate');
$gate->{run}->kill_kill;
like((finish_psql($psql))[1], qr/ERROR:  could not count "gated_west" on server "west"/, 'a shard that stops during a build is named');
is(sql($node, q{SELECT edb_estimate('g', 'a = 99')}), 1, 'the old summary still answers');
like(attempt(q{SELECT refresh_summary('s')}), qr/ERROR:  could not connect to server "west"/, 'so is one that was down before');
is(image(), $image, 'the old summary is kept');

$east->stop;
is(sql($node, q{SELECT edb_count(*) FROM t WHERE region = 2}), 500, 'the first query of a connection needs no shard');
is( sql(
		$node, q{
		LOAD 'entropydb'; SET entropydb.approximate = on; SET enable_partitionwise_aggregate = on;
		SELECT string_agg(n::text, ' ') FROM (SELECT count(*) AS n FROM t GROUP BY region) groups}),
	'500 500 500 500 500 500',
	'nor does one that could be aggregated by partitions');
sql($node, q{ALTER SERVER east OPTIONS (ADD use_remote_estimate 'true')});
like(attempt('SELECT edb_count(*) FROM t'), qr/could not connect to server "east"/, 'with use_remote_estimate, the planner does');
is(sql($node, q{SELECT edb_estimate('s', 'region = 2')}), 500, 'and the functions still do not');

done_testing();
