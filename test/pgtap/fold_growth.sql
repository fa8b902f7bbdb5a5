-- A table that grows all day, with a refresh after every few rows.

\ir include/begin.sql
\ir include/fold.sql

RESET entropydb.rebuild_threshold;
CREATE TABLE events (id bigint, basket integer, at timestamptz, meter float8, kind text, amount numeric(10, 2));
CREATE PROCEDURE add_events(first integer, count integer) LANGUAGE sql AS $$
    INSERT INTO events
    SELECT n, n / 4, timestamptz '2024-01-01' + n * interval '61 seconds', n * 0.37, 'k' || k, exp(k + 3 * random())
    FROM (SELECT n, below(4) AS k FROM generate_series(first, first + count - 1) n) drawn
$$;
CALL add_events(1, 10000);
CALL maintain('events', '{id,basket,at,meter,kind,amount}', '12kB');
SELECT is(ARRAY(SELECT name FROM edb_columns WHERE exact), '{kind}', 'all but one column are in ranges');
CREATE TABLE built AS SELECT name, buckets FROM edb_columns;

CREATE FUNCTION rebuilds_while_growing(first integer, refreshes integer, rows_each integer)
    RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    FOR refresh IN 0 .. refreshes - 1 LOOP
        CALL add_events(first + refresh * rows_each, rows_each);
        RETURN QUERY SELECT format('refresh %s: %s', refresh, reason)
                     FROM reason_for_rebuild('events') reason WHERE reason IS NOT NULL;
    END LOOP;
END
$$;

SELECT no_problems(ARRAY(SELECT rebuilds_while_growing(10001, 200, 5)), 'a tenth more rows, five at a time');
SELECT no_problems(ARRAY(SELECT format('%s: from %s to %s', name, built.buckets, c.buckets)
                         FROM built JOIN edb_columns c USING (name) WHERE c.buckets > 1.25 * built.buckets),
                   'buckets grow with the rows, not with the refreshes');
SELECT no_problems(ARRAY(SELECT miscounts('events', 10)), 'the statistics equal a recount');
SELECT counts_within('events', 0.5, 'new values of a unique column have a row each',
                     'id = 10020', 'id = 10480', 'id = 10990');
SELECT counts_within('events', 2, 'and those of another have their few', 'basket = 2520', 'basket = 2740');
SELECT counts_within('events', 5, 'the newest rows', 'id > 10950', 'meter > 10950 * 0.37', 'basket > 2700',
                     $$at > timestamptz '2024-01-01' + 10950 * interval '61 seconds'$$);
SELECT cmp_ok(abs(edb_sum('events', 'amount') / sum(amount) - 1), '<', 1e-4::float8, 'the sum') FROM events;

CALL run($$SELECT drop_summary('events')$$);
CALL maintain('events', '{id,basket,at,meter,kind,amount}', '12kB');
SELECT is_empty($$SELECT * FROM rebuilds_while_growing(11001, 9, 600) reason WHERE reason NOT LIKE '%budget'$$,
                'columns that rise together do not drift');

INSERT INTO events (id) SELECT -1 FROM generate_series(1, 300);
INSERT INTO events (id) VALUES (-2), (1000000000);
SELECT folds('events', 'strays', 5);
SELECT counts_exactly('events', 'a frequent value has its own range, and a far one leaves a gap',
                      'id = -1', 'id BETWEEN 100000 AND 900000000', 'id > 900000000');

\ir include/end.sql
