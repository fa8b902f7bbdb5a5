# The extension works in any schema, under any search_path, and in any encoding.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Server qw(start_server sql);
use Test::More;

my $node = start_server('main', 'client_min_messages = warning');

# Any name that the extension failed to qualify would find one of these first.
my $traps = q{
	CREATE SCHEMA traps;
	CREATE FUNCTION traps.trap(anyelement, anyelement) RETURNS boolean LANGUAGE plpgsql
		AS 'BEGIN RAISE ''trapped''; END';
	SELECT format('CREATE FUNCTION traps.trap(%1$s, %1$s) RETURNS boolean RETURN traps.trap(0, 0);
				   CREATE OPERATOR traps.= (leftarg = %1$s, rightarg = %1$s, function = traps.trap)', type)
	FROM unnest('{oid,name,bigint,bytea}'::text[]) type \gexec
	CREATE AGGREGATE traps.count(*) (sfunc = int8inc, stype = bigint, initcond = 1000);
	CREATE TABLE traps.pg_class ();
	CREATE TABLE traps.summaries ();
	CREATE DOMAIN traps.bytea AS integer;
	CREATE DOMAIN traps.regclass AS integer};

for my $case (
	[ 'UTF8', 'traps, pg_catalog', 'çà', '日本' ],
	[ 'LATIN1', q{''}, 'çà', 'ñÿ' ],
	[ 'EUC_JP', 'traps, pg_catalog', '東京', '日本' ],
	[ 'SQL_ASCII', 'pg_temp', 'çà', '日本' ])
{
	my ($encoding, $path, $word, $new_word) = @$case;
	my $home = qq{"In ""$word"""};
	my $ask = sub { return $node->safe_psql($encoding, "SET client_encoding = 'UTF8'; " . shift) };

	sql($node, qq{CREATE DATABASE "$encoding" TEMPLATE template0 ENCODING '$encoding' LOCALE 'C'});
	$ask->(
		qq{
		$traps;
		CREATE SCHEMA $home;
		CREATE TABLE public."$word" AS
		SELECT (ARRAY['$word', 'plain'])[1 + n % 2] AS "$word", n % 3 AS k FROM generate_series(1, 60) n;
		ALTER DATABASE "$encoding" SET search_path = $path});
	$ask->(
		qq{
		CREATE EXTENSION entropydb SCHEMA $home;
		SELECT $home.create_summary('$word', 'public."$word"', maintain => 'incremental');
		INSERT INTO public."$word" VALUES ('$new_word', 1);
		ALTER TABLE public."$word" RENAME k TO j;
		SELECT $home.refresh_summary('$word')});
	is($ask->("SELECT name, state, message, rows, changed_rows FROM $home.edb_summaries"),
		"$word|ready||61|0", "$encoding: built and folded");
	is( $ask->(
			qq{
			SELECT $home.edb_estimate('$word', \$\$"$word" IN ('$word', '$new_word')\$\$);
			SELECT keys[1], round(estimate) FROM $home.edb_group_by('$word', '{$word}', 'j > 0') WHERE estimate < 2;
			SELECT $home.edb_sum('$word', 'j');
			SELECT at_most FROM $home.edb_interval('$word', 'j < 1');
			SELECT value FROM $home.edb_validate('$word', 20) WHERE measure = 'rows in the source';
			SELECT pg_catalog.count(*) FROM $home.edb_columns;
			SELECT target FROM $home.edb_statistics WHERE predicate = \$\$"$word" = '$new_word'\$\$;
			SELECT pg_catalog.count(*) FROM $home.edb_progress}),
		"31\n$new_word|1\n61\n20\n61\n2\n1\n0",
		"$encoding: the functions and views answer");
	like($ask->(qq{EXPLAIN SELECT $home.edb_count(*) FROM public."$word"}), qr/Summary: $word/, "$encoding: so does the scan");
	$ask->("SELECT $home.refresh_summary('$word', rebuild => true, wait => false)");
	ok($node->poll_query_until($encoding, 'SELECT NOT EXISTS (TABLE entropydb_catalog.orders)'),
		"$encoding: a background build succeeds");
	is($ask->(qq{DROP TABLE public."$word"; SELECT pg_catalog.count(*) FROM entropydb_catalog.summaries}),
		0, "$encoding: the summary goes with its table");
}

done_testing();
