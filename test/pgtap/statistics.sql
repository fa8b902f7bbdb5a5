-- edb_statistics describes the model: its targets are true, and its alphas make P.

\ir include/begin.sql

SET timezone = 'Asia/Kolkata';
CREATE TABLE mixed AS
SELECT sometimes_null(k) AS k, sometimes_null(k * 10 + random() * 30) AS f, (k / 3)::numeric(3) * pick('{1,1.0}'::numeric[]) AS tied,
       sometimes_null(CASE WHEN k < 8 THEN 'w' || k / 2 ELSE md5(random()::text) END) AS word,
       timestamptz '2024-01-01' + below(28) * interval '1 day' + (k * 2 + random() * 2) * interval '1 hour' AS t
FROM (SELECT below(12) AS k FROM generate_series(1, 12000)) keys;
CALL summarize('mixed', '{k,f,tied,word,t}', '24kB', '{"t": "1 hour"}');
SET timezone = 'America/Denver';
SET datestyle = 'German';
SET extra_float_digits = -3;

SELECT is(ARRAY[kept_as('mixed', 'k'), kept_as('mixed', 'f'), kept_as('mixed', 'word')],
          '{values,ranges,common values}', 'there is every kind of column');
SELECT statistics_hold('mixed', 25);
RESET datestyle;
RESET extra_float_digits;

CREATE TABLE listed AS SELECT * FROM edb_statistics WHERE summary = 'mixed';
SELECT is((SELECT count(*) FROM listed), statistics, 'edb_summaries counts them') FROM edb_summaries;
SELECT cmp_ok(max_error, '<=', 0.5::float8, 'the model meets them') FROM edb_summaries;
SELECT ok(bool_or(name = ANY (l.columns) AND cardinality(l.columns) > 1), name || ' is tied to another column')
FROM edb_columns, listed l GROUP BY name;
SELECT results_eq($$SELECT columns[1], count(*)::integer, sum(target) FROM listed
                    WHERE cardinality(columns) = 1 GROUP BY 1 ORDER BY 1$$,
                  $$SELECT name, buckets, 12000::float8 FROM edb_columns ORDER BY 1$$,
                  'the 1D statistics are the buckets, and hold every row');
SELECT is_empty($$SELECT * FROM listed WHERE NOT alpha BETWEEN 0 AND 1e300 OR (alpha = 0) <> (target = 0)$$,
                'an alpha is zero just where its target is');
SELECT no_problems(ARRAY(
    SELECT format('%s: expected %s, estimated %s', predicate, expected, estimate)
    FROM (SELECT * FROM listed WHERE NOT columns && '{tied}' ORDER BY md5(predicate) LIMIT 200) chosen,
         edb_estimate('mixed', predicate) estimate
    WHERE abs(estimate - expected) > 1e-6), 'a statistic''s predicate is estimated as expected');

-- P has a term for each possible tuple: the product of the alphas of the statistics that it meets.
CREATE FUNCTION check_polynomial(budget text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    statistic record;
BEGIN
    CALL summarize(budget, budget => budget, source => 'chain');
    CREATE TABLE terms AS
    SELECT *, 1::float8 AS term
    FROM (SELECT DISTINCT a FROM chain) a, (SELECT DISTINCT b FROM chain) b,
         (SELECT DISTINCT c FROM chain) c, (SELECT DISTINCT d FROM chain) d;
    FOR statistic IN SELECT * FROM edb_statistics WHERE summary = budget LOOP
        EXECUTE format('UPDATE terms SET term = term * $1 WHERE %s', statistic.predicate) USING statistic.alpha;
    END LOOP;
    RETURN no_problems(ARRAY(
        SELECT format('%s: P gives %s, estimated %s', ROW(a, b, c, d), share * edb_estimate(budget), estimate)
        FROM (SELECT *, term / sum(term) OVER () AS share FROM terms) shares,
             edb_estimate(budget, 'a IS NOT DISTINCT FROM $1 AND b IS NOT DISTINCT FROM $2 AND c = $3 AND d = $4',
                          a, b, c, d) estimate
        WHERE abs(share * edb_estimate(budget) - estimate) > 1e-6), 'P gives the estimates, at ' || budget);
END
$$;

CREATE TABLE chain AS
SELECT a, sometimes_null(b) AS b, 'c' || (b + below(3)) % 5 AS c, random() * 12 < b + 1 AS d
FROM (SELECT a, (coalesce(a, 0) + below(3)) % 9 AS b
      FROM (SELECT sometimes_null(below(10)) AS a FROM generate_series(1, 8000)) first) second;
SELECT check_polynomial('900 bytes');
DROP TABLE terms;
SELECT check_polynomial('1100 bytes');
DROP TABLE terms;
SELECT check_polynomial('64kB');

CREATE TYPE temper AS ENUM ('calm', 'cross');
CREATE DOMAIN feeling AS temper;
CREATE TABLE feelings AS SELECT pick('{calm,cross}'::feeling[]) AS x FROM generate_series(1, 50);
CALL summarize('feelings');
SELECT statistics_hold('feelings');
SELECT counts_exactly('feelings', 'a domain over an enum is asked with a cast', $$x::temper = 'calm'$$);

\ir include/end.sql
