-- The bounds hold on numbers in ranges, wherever in their buckets the rows lie.

\ir include/begin.sql
\ir include/bounds.sql

-- Rows crowd on and beside the edges, where an even spread is furthest from the truth.
CREATE TABLE numbers AS
SELECT sometimes_null(k) AS k,
       sometimes_null(CASE WHEN random() < 0.5 THEN k * 100 - 300 + below(3) - 1 ELSE below(2000) - 700 END) AS i,
       sometimes_null(pick(ARRAY[k * 10, k * 10 - 1e-13, random() * 100 - 20, random() ^ 9, '-0', 0.1,
                                 pick('{NaN,Infinity,-Infinity,50}'::float8[])])) AS f,
       sometimes_null(pick(ARRAY[k / 10.0, random() * 3 - 1, random(), pick('{NaN,Infinity,1}'::float8[])]))::real AS r,
       sometimes_null(pick(ARRAY[9.9, k, k - 0.01, below(9000) / 100.0, below(9000) / -300.0,
                                 pick('{NaN,0,10}'::numeric[])]))::numeric(6, 2) AS p,
       sometimes_null(pick(ARRAY[k, k / 3.0, below(9000) / 7.0, below(9000) * 1e-9,
                                 pick('{NaN,Infinity,-Infinity}'::numeric[])])::numeric::float8::numeric) AS q,
       sometimes_null(pick(ARRAY[9007199254740992 + below(2000), 9223372036854775807 - below(900),
                                 -9223372036854775807 + below(900) - 1, k])) AS big
FROM (SELECT below(8) AS k FROM generate_series(1, 2500)) keys;

CALL ask_about('numbers', 'k');
CALL ask_about('numbers', 'i', '{-701,-300,-100,-1,0,1,99,100,101,200,500,1299,1300,2147483647}');
CALL ask_about('numbers', 'f', '{NaN,Infinity,-Infinity,0,-0,5e-324,10,20,9.999999999999998,10.000000000000002,1e308}');
CALL ask_about('numbers', 'r', '{NaN,Infinity,-Infinity,0,0.1,0.3,0.5,0.70000005,1}');
CALL ask_about('numbers', 'p', '{NaN,Infinity,0,9.9,9.895,9.901,10,20,5,4.995,-10}');
CALL ask_about('numbers', 'q', '{NaN,Infinity,-Infinity,0,1,100,1e-400,1e400}');
CALL ask_about('numbers', 'big', '{9007199254740993,9223372036854775807,-9223372036854775808,0}');
CALL draw_questions('numbers', 100);
CALL ask_about('numbers', 'i / 7');
CALL ask_about('numbers', '3 - i * 2');
CALL ask_about('numbers', 'i::numeric', '{99.5,100.5,-0.5}');
CALL ask_about('numbers', 'coalesce(i, 100)', '{100}');
CALL ask_about('numbers', 'floor(f)');
CALL ask_about('numbers', 'f * -2');
CALL ask_about('numbers', 'least(f, 10)');
CALL ask_about('numbers', 'r::float8', '{0.1,0.3,0.7}');
CALL ask_about('numbers', 'round(p)');
CALL ask_about('numbers', 'p::float8', '{9.9}');
CALL ask_about('numbers', 'p::real');
CALL ask_about('numbers', 'sign(q)');
CALL ask_about('numbers', 'big::float8');
CALL draw_questions('numbers', 70);

SELECT bounds_hold_for('numbers', 'chosen ranges in ' || budget, budget) FROM unnest('{3kB,6kB,12kB}'::text[]) budget;
SELECT bounds_hold_for('numbers', 'widths', '32kB',
                       '{"i": "100", "f": "10", "r": "0.1", "p": "5", "q": "100", "big": "500"}');
SELECT is(ARRAY(SELECT name FROM edb_columns WHERE exact), '{k}', 'all but one column are in ranges');
SELECT bounds_hold_for('numbers', 'equal ranges', '8kB', '{"i": 7, "f": 13, "r": 3, "p": 1, "q": 9, "big": 5}');
SELECT bounds_hold_for('numbers', 'edges, and boxes', NULL,
                       '{"i": [0, 100, 101], "f": [0, 0.1, 10], "r": [0.1, 0.7], "p": [0, 9.9, 10], "q": [1],
                         "big": [0, 9007199254740993]}',
                       '{"k,i","k,f","i,f","r,p"}', '{"method": "composite", "per_set": 8}');

-- A search for the ends of a condition avoids the numbers next to zero, but rows can have them.
CREATE TABLE tiny AS
SELECT pick(ARRAY[0, 1e-300, 1e-300, random()]) AS f, pick(ARRAY[0, 1e-35, 1e-35, random()])::real AS r
FROM generate_series(1, 3000);
TRUNCATE questions;
CALL add_questions('tiny', 'f = 1e-300', 'f > 1e-295', 'f * 2 < 1e-295', 'f > 0', 'r = 1e-35::real', 'r < 1e-32',
                   'r::float8 > 1e-33');
SELECT bounds_hold_for('tiny', 'frequent values next to zero', '2kB');

\ir include/end.sql
