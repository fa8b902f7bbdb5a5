-- Two independent columns that together decide a third must end up in one clique,
-- though the summary is far too small for all combinations.

\ir include/begin.sql

CREATE TABLE t AS
SELECT month, height, (month / 4 + height / 25) * 20 + below(20) AS warmth, below(100) AS noise
FROM (SELECT below(12) AS month, below(100) AS height FROM generate_series(1, 30000)) causes;

SELECT cmp_ok(abs(edb_estimate(create_summary(columns::text, 't', columns, '16kB'), predicate) / truth - 1),
              '<', 0.25::float8, columns::text)
FROM (VALUES ('{month,height,warmth,noise}'::text[]), ('{noise,height,month,warmth}'), ('{warmth,noise,month,height}')) orders (columns),
     (VALUES ('month < 4 AND height >= 50 AND warmth BETWEEN 40 AND 79')) asked (predicate),
     (SELECT count(*) FROM t WHERE month < 4 AND height >= 50 AND warmth BETWEEN 40 AND 79) exact (truth);

\ir include/end.sql
