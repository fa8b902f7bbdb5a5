-- A first look: summarize a table, ask the summary, refresh it and drop it.

SET client_min_messages = warning;
CREATE TABLE flights AS
SELECT (ARRAY['SFO', 'SFO', 'JFK', 'ORD'])[1 + n % 4] AS origin,
       (ARRAY['LAX', 'BOS', 'DEN'])[1 + n % 3] AS destination,
       CASE WHEN n % 10 > 0 THEN n % 7 * 15 END AS delay,
       n AS distance
FROM generate_series(0, 4199) n;

SELECT create_summary('f', 'flights', budget => '256 KB', buckets => '{"distance": "1000"}');

SELECT name, source, columns, state, rows, bytes <= 256 * 1024 AS fits, maintain
FROM edb_summaries;
SELECT * FROM edb_columns;
SELECT predicate, target, expected FROM edb_statistics WHERE columns = '{origin}';

-- A condition on one column that is kept value by value is exact.
SELECT edb_estimate('f', $$origin LIKE 'S%'$$), count(*) FROM flights WHERE origin LIKE 'S%';

-- NULL means what it means in a WHERE clause.
SELECT edb_estimate('f', 'delay > 30') AS late,
       edb_estimate('f', 'NOT delay > 30') AS on_time,
       edb_estimate('f', 'delay IS NULL') AS unknown,
       edb_estimate('f') AS total;

-- A bucket that a range cuts counts in proportion.
SELECT edb_estimate('f', 'distance BETWEEN $1 AND $2', 750, 1249);

-- Across columns, the answer is an estimate.
SELECT edb_estimate('f', $$origin = 'SFO' AND delay > 30$$) BETWEEN 0.9 * count(*) AND 1.1 * count(*)
       AS close
FROM flights WHERE origin = 'SFO' AND delay > 30;

SELECT * FROM edb_group_by('f', '{distance}');
SELECT keys, round(estimate) FROM edb_group_by('f', '{origin,destination}', $$origin <> 'ORD'$$);

-- A summary is a snapshot until it is refreshed.
DELETE FROM flights WHERE origin = 'JFK';
SELECT edb_estimate('f');
SELECT refresh_summary('f');
SELECT edb_estimate('f');

SELECT drop_summary('f');
SELECT count(*) FROM edb_summaries;
DROP TABLE flights;
