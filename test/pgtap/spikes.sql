-- A time that stands for "unknown", or for a whole day, is not spread over its bucket.
\ir include/begin.sql

CREATE TABLE t AS
SELECT CASE i % 4
           WHEN 0 THEN timestamp '1970-01-01'
           WHEN 1 THEN timestamp '2024-01-01' + i % 101 * interval '1 day'
           ELSE timestamp '2024-01-01' + random() * interval '100 days'
       END AS ts
FROM generate_series(1, 140000) i;
SELECT is(create_summary('t', 't'), 't');
SELECT is((SELECT resolution FROM edb_columns WHERE summary = 't'), '1 hour');

SELECT counts_exactly('t', 'a sentinel', $$ts = '1970-01-01'$$, $$ts < '1970-01-01 00:01'$$,
                      $$ts > '1970-01-01'$$);
SELECT counts_exactly('t', 'midnights', $$ts::time <= '00:00'$$,
                      $$ts BETWEEN '2024-01-05' AND '2024-01-07'$$);
SELECT groups_exactly('t', '{ts::date}');

\ir include/end.sql
