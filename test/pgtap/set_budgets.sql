-- Budgets, where the statistics are named or counted.

\ir include/begin.sql
\ir include/models.sql

-- The default budget for this table is 64 kB.
CREATE TABLE scattered AS
SELECT below(250) AS a, below(250) AS b, below(250) AS c FROM generate_series(1, 60000);
CREATE FUNCTION bytes(summary text) RETURNS bigint LANGUAGE sql
    AS 'SELECT bytes FROM edb_summaries WHERE name = summary';
CREATE FUNCTION boxes(summary text) RETURNS bigint LANGUAGE sql
    AS 'SELECT statistics - (SELECT sum(buckets) FROM edb_columns WHERE summary = $1) FROM edb_summaries WHERE name = $1';

CALL model('named', 'scattered', ARRAY['a, b, c']);
SELECT cmp_ok(bytes('named'), '>', 65536::bigint, 'named sets have no cap');
CALL model('counted', 'scattered', NULL, '{"method": "large", "pairs": 1, "per_set": 10000}');
SELECT cmp_ok(bytes('counted'), '>', 65536::bigint, 'nor have counted statistics');
SELECT is(boxes('counted'), 10000::bigint, 'which are all there');

SELECT throws_like($$CALL model('s', 'scattered', ARRAY['a, b, c'], budget => '32kB')$$,
                   'budget of 32768 bytes is too small%', 'a named set is not cut down to a budget');
SELECT throws_like($$CALL model('s', 'scattered', ARRAY['a, b'], '{"method": "large", "per_set": 10000}', budget => '32kB')$$,
                   'budget of 32768 bytes is too small%', 'nor is per_set');
CALL model('roomy', 'related', ARRAY['a, b, c'], budget => '32kB');
SELECT groups_exactly('roomy', '{a,b,c}');

CALL model('default', 'scattered', ARRAY['a, b'], '{"method": "large"}');
SELECT is(boxes('default'), 1000::bigint, 'with no cap, per_set is 1,000');

CREATE FUNCTION check_derived(options jsonb) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    CALL model('small', 'scattered', ARRAY['a, b'], options, '{a,b}', '16kB');
    CALL model('big', 'scattered', ARRAY['a, b'], options, '{a,b}', '32kB');
    RETURN NEXT ok(bytes('small') <= 16384 AND bytes('big') <= 32768, format('%s fits its budget', options));
    RETURN NEXT cmp_ok(boxes('big'), '>', boxes('small'), format('%s grows with it', options));
END
$$;
SELECT check_derived(options) FROM methods WHERE name IN ('large/none', 'zero/none', 'composite/2d');

\ir include/end.sql
