-- Conditions on numbers that are kept in ranges.

\ir include/begin.sql

-- The values are spread evenly, so that proportion gives the true count.
CREATE TABLE even AS
SELECT n, n * 10 AS tens, n / 8::float8 AS f, n / 100.0 AS d, CASE WHEN n % 5 > 0 THEN n END AS holey,
       CASE WHEN n < 2500 THEN n ELSE n + 100000 END AS gapped
FROM generate_series(0, 4999) n;
CALL summarize('even', buckets => '{"n": "500", "tens": "5000", "f": "25", "d": "5", "holey": "500", "gapped": "500"}');

SELECT counts_exactly('even', 'at the edges',
    'n < 500', 'n >= 1500', 'n BETWEEN 500 AND 999', 'n <= 499', 'f < 50', 'f >= 25 AND f < 100', 'd >= 5',
    'holey < 1000', 'NOT holey < 1000', 'holey IS NULL', 'holey < 500 OR holey IS NULL');
SELECT counts_exactly('even', 'a cut bucket counts in proportion',
    'n < 123', '123 >= n', 'n BETWEEN 17 AND 42', 'n NOT BETWEEN 17 AND 4200', 'n BETWEEN SYMMETRIC 42 AND 17',
    'n = 77', 'n <> 77', 'n IN (1, 2, 2, 600, NULL)', 'n NOT IN (1, 600)', 'n NOT IN (1, NULL)',
    $$n = ANY ('{3,4}')$$, $$n < ALL ('{30,40}')$$, $$n < ANY ('{30,40}')$$, 'n IS DISTINCT FROM 7',
    'n < 10 OR n < 20', 'n < 100 AND NOT n < 50', 'n >= 5 AND n <= 5', 'n < 12.5', 'n > 12.5::float8',
    'n < 77::bigint', 'tens < 1234', 'tens = 50');
SELECT counts_within('even', 2, 'in proportion, for fractions',
    'f < 33.3', 'f BETWEEN 1 AND 2', 'f = 10', 'd > 12.345', 'd IN (1.5, 2.5)', 'holey < 777');
SELECT counts_exactly('even', 'order-preserving functions',
    'n + 5 < 100', '100 - n > 3', '-n < -77', 'n * 2 <= 301', 'n * -2 <= -301', 'n * 0 = 0', 'n / 7 = 3',
    'n::float8 < 99.5', 'n::numeric / 3 > 11', 'sqrt(n) < 20', 'floor(n / 10.0) = 4', 'round(n, -2) = 300',
    'width_bucket(n, 0, 5000, 7) = 2', 'sign(n) = 1', 'least(n, 40) = 40', 'greatest(n, 40) = 40',
    'coalesce(holey, 0) < 500', 'n + NULL > 1', '(n + 1) IS NULL', '(n + NULL) IS NULL',
    'n > 0 AND ln(n) < 3');
SELECT counts_within('even', 2, 'order-preserving functions of fractions',
    'floor(f) = 7', 'ceil(d) <= 3', 'f::integer < 10', 'exp(d) > 100', 'trunc(d, 1) >= 4.2');
SELECT counts_exactly('even', 'absent values give 0',
    'n = -1', 'n > 4999', 'n < 0', 'n = 1.5', 'n > 10 AND n < 11', 'n = 1 AND n = 2', 'tens = 55', 'n = NULL',
    'gapped BETWEEN 3000 AND 100000', 'gapped = 50000', 'f > 624.875', $$f = 'NaN'$$, 'd < 0', 'n IS NULL');
SELECT adds_up('even', 'a condition and its complement add up',
    'f < 33.3', 'f = 10', 'd IN (1.5, 2.5, NULL)', 'holey = 5', 'holey > 123 AND f < 77.7',
    'holey < 321 OR d > 44.4', 'f = 10 OR (f < 12 AND holey <> 81)', 'floor(d) = 3');
SELECT ok(bool_and(estimate >= before), 'a wider range never has fewer rows')
FROM (SELECT estimate, lag(estimate) OVER (ORDER BY x) AS before
      FROM generate_series(-10, 700, 3) x, edb_estimate('even', 'f <= $1 AND holey > 55', x) estimate) steps;
SELECT cannot_answer('even', 'n % 2 = 0', 'n * n < 100', 'abs(n - 50) < 5', 'sin(f) > 0', $$n::text LIKE '1%'$$,
                     '100 / (n + 1) = 3', 'n < tens', 'false AND n < tens', 'true OR n < tens');

SELECT throws_ok(format($$SELECT edb_estimate('even', %L)$$,
                        string_agg(format('(n < %s OR f > %s OR holey > %s)', 7 * i, i, 3 * i), ' AND ')),
                 '54001', NULL, 'a predicate of too many cases is refused')
FROM generate_series(1, 300) i;

CREATE TABLE spiked AS
SELECT CASE WHEN n % 3 = 0 THEN 0 ELSE random() * 100 END AS x FROM generate_series(1, 6000) n
UNION ALL VALUES (1e12);
CALL summarize('spiked', budget => '4kB');
SELECT counts_exactly('spiked', 'a frequent value is exact', 'x = 0', 'x > 0');
SELECT counts_within('spiked', 30, 'an outlier does not blur the others', 'x < 12.3', 'x > 98.7', 'x > 1000');

\ir include/end.sql
