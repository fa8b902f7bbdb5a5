# Every way to learn something from a summary.
package Questions;

use strict;
use warnings;

use Exporter qw(import);

our @EXPORT_OK = qw(questions);

# Returns, for each function and view, a query that is true if the summary has answered.  The
# summary has its source's name, and was built when "pay" was 7 in 20 of its 100 rows.
sub questions
{
	my ($name) = @_;
	my $twice = "ARRAY['$name' || ' AS a', '$name' || ' AS b']";

	return (
		'edb_estimate(text,text)' => "SELECT edb_estimate('$name', 'pay = 7') = 20",
		'edb_estimate(text,text,"any")' => "SELECT edb_estimate('$name', 'pay = \$1', 7) = 20",
		'edb_estimate_join(text[],text)' => "SELECT edb_estimate_join($twice, 'a.pay = b.pay') = 2000",
		'edb_estimate_join(text[],text,"any")' =>
		  "SELECT edb_estimate_join($twice, 'a.pay = b.pay AND a.pay = \$1', 7) = 400",
		'edb_interval(text,text,double precision)' => "SELECT at_most = 20 FROM edb_interval('$name', 'pay = 7')",
		'edb_interval(text,text,double precision,"any")' =>
		  "SELECT at_most = 20 FROM edb_interval('$name', 'pay = \$1', 0.9, 7)",
		'edb_group_by(text,text[],text,double precision)' => "SELECT count(*) > 0 FROM edb_group_by('$name', '{pay}')",
		'edb_sum(text,text,text)' => "SELECT edb_sum('$name', 'pay') > 0",
		'edb_avg(text,text,text)' => "SELECT edb_avg('$name', 'pay') > 0",
		'edb_probability(text,text)' => "SELECT edb_probability('$name', 'pay = 7') > 0",
		'edb_validate(text,integer)' => "SELECT count(*) > 0 FROM edb_validate('$name', 5)",
		'edb_summaries' => "SELECT count(*) > 0 FROM edb_summaries WHERE name = '$name'",
		'edb_columns' => "SELECT count(*) > 0 FROM edb_columns WHERE summary = '$name' AND name = 'pay'",
		'edb_statistics' => "SELECT count(*) > 0 FROM edb_statistics WHERE summary = '$name' AND predicate ~ 'pay'",
		'entropydb_catalog.edb_variables(text)' =>
		  "SELECT count(*) > 0 FROM entropydb_catalog.edb_variables('$name') WHERE predicate ~ 'pay'",
		'entropydb_catalog.edb_changed_rows(text)' => "SELECT entropydb_catalog.edb_changed_rows('$name') IS NOT NULL",
		'entropydb_catalog.edb_may_read(regclass,text[],oid)' =>
		  "SELECT entropydb_catalog.edb_may_read('$name', '{pay}')",

		# One more such row has come since, which an exact plan would count.
		'edb_count()' => "SELECT edb_count(*) = 20 FROM $name WHERE pay = 7");
}

1;
