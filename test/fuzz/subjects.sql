-- Summaries to damage, and what must hold when they are.  For server.c and for pgTAP.
-- A single-user server ends a command at a semicolon that an empty line follows.

LOAD 'entropydb';
SET client_min_messages = error;
SET entropydb.approximate = on;
SET entropydb.max_workers = 0;
SET entropydb.rebuild_threshold = 100;
SET entropydb.max_staleness = 100;

CREATE TYPE mood AS ENUM ('sad', 'so-so', 'glad');
CREATE VIEW specimens AS
SELECT n, nullif(n % 4, 3) AS k, n * n * 10::bigint AS big, (n % 3)::smallint AS small,
       CASE n WHEN 1 THEN 'NaN' WHEN 2 THEN '-Infinity' ELSE n / 7::float8 END AS x,
       (n / 3.0)::real AS r, (n / 4.0)::numeric(6, 2) AS price,
       CASE n WHEN 1 THEN 'infinity' ELSE date '2020-01-01' + n * 3 END AS day,
       timestamptz '2020-01-01 00:00+00' + n * interval '5 hours' AS at,
       time '00:00' + n * interval '17 minutes' AS clock,
       (enum_range(NULL::mood))[1 + n % 3] AS feeling, ARRAY[n % 2] AS list,
       n % 2 = 0 AS even, int2send((n % 2)::smallint) AS raw
FROM generate_series(1, 60) n;

-- Each is the name of a table, and of its summary, of the columns a and b and perhaps c.
CREATE TABLE subjects (name text, expressions text, buckets jsonb, sets text[], options jsonb,
                       predicate text, measure text);
INSERT INTO subjects VALUES
    ('integers', 'k a, big b, small c', '{"b": 5}', NULL, NULL, 'a = 1 AND b > 900', 'b'),
    ('floats', 'r a, x b', '{"a": 3, "b": 4}', NULL, NULL, 'a < 9 OR b / 2 > 3', 'a'),
    ('numerics', 'even a, price b', '{"b": 4}', NULL, NULL, 'a AND b >= 5', 'b'),
    ('times', 'day a, at b, clock c', '{"a": 3, "b": 4, "c": 2}', NULL, NULL,
     $$a > '2020-02-10' AND b::date < '2020-01-09' AND c < '11:00'$$, 'extract(year FROM b)'),
    ('words', 'left(md5((100 * n + generate_series(1, 15))::text), 1 + n % 2 * 4) a, k b',
     NULL, NULL, NULL, $$a IN ('1', 'rare') OR a > 'c'$$, 'b'),
    ('others', 'feeling a, list b, raw c', NULL, NULL, NULL, $$a > 'sad' AND b = '{1}'$$, 'length(c)'),
    ('cells', 'k a, small b, even c', NULL, '{"a, b", "b, c", "a, c"}',
     '{"method": "large", "per_set": 3, "max_sweeps": 100}', 'a = 1 AND b < 2', 'b'),
    ('boxes', 'k a, n b', '{"b": 4}', '{"a, b"}',
     '{"method": "composite", "per_set": 3, "max_sweeps": 100}', 'a = 1 AND b < 20', 'b');

DO $$
DECLARE
    s subjects;
BEGIN
    FOR s IN TABLE subjects LOOP
        EXECUTE format('CREATE TABLE %I AS SELECT %s FROM specimens', s.name, s.expressions);
        PERFORM create_summary(s.name, s.name::regclass, NULL, '1kB', s.buckets, s.sets, s.options,
                               'incremental');
        EXECUTE format('INSERT INTO %I SELECT %s FROM specimens WHERE n %% 15 = 0',
                       s.name, s.expressions);
    END LOOP;
END
$$;

-- The first byte of an input chooses one of these, and the rest takes the place of its bytes.
CREATE TABLE parts AS
SELECT 'image' AS kind, name, substr(image, 13) AS bytes FROM entropydb_catalog.summaries
UNION ALL
SELECT 'image to fold into', name, substr(image, 13) FROM entropydb_catalog.summaries
UNION ALL
SELECT 'batch', summary, batch FROM entropydb_catalog.changes
UNION ALL
SELECT 'baseline', summary, members FROM entropydb_catalog.baselines
WHERE summary = 'integers';

CREATE VIEW sound_inputs AS
SELECT number, kind, name, set_byte('\x00', 0, number) || bytes AS input
FROM (SELECT (row_number() OVER (ORDER BY kind, name) - 1)::integer AS number, * FROM parts) p;

CREATE TABLE crc32c AS
WITH RECURSIVE steps (byte, step, crc) AS (
    SELECT byte, 0, byte::bigint FROM generate_series(0, 255) byte
    UNION ALL
    SELECT byte, step + 1, (crc >> 1) # ((crc & 1) * x'82F63B78'::bigint) FROM steps WHERE step < 8)
SELECT array_agg(crc ORDER BY byte) AS of_bytes FROM steps WHERE step = 8;

CREATE FUNCTION with_header(body bytea) RETURNS bytea LANGUAGE plpgsql AS $$
DECLARE
    remainders bigint[] := (SELECT of_bytes FROM crc32c);
    crc bigint := x'FFFFFFFF'::bigint;
    header bytea := 'EDBS\001\000\000\000\000\000\000\000';
BEGIN
    FOR i IN 0 .. length(body) - 1 LOOP
        crc := (crc >> 8) # remainders[1 + ((crc # get_byte(body, i)) & 255)];
    END LOOP;
    FOR i IN 0 .. 3 LOOP
        header := set_byte(header, 8 + i, ((~crc >> 8 * i) & 255)::integer);
    END LOOP;
    RETURN header || body;
END
$$;

-- Damage that decodes can make a question fail as other data might, but never internally.
CREATE PROCEDURE ask(s subjects) LANGUAGE plpgsql AS $$
DECLARE
    question text;
BEGIN
    FOREACH question IN ARRAY ARRAY[
        'SELECT edb_interval(%1$L, %2$L)',
        'SELECT edb_avg(%1$L, %3$L, %2$L)',
        'SELECT count(*) FROM edb_group_by(%1$L, ''{a,b}'', %2$L)',
        'SELECT count(*) FROM (SELECT entropydb_catalog.edb_variables(%1$L) LIMIT 500) v',
        'SELECT a, edb_count(*) FROM %1$I GROUP BY a',
        'SELECT edb_count(*), sum(%3$s) FROM %1$I WHERE %2$s']
    LOOP
        BEGIN
            EXECUTE format(question, s.name, s.predicate, s.measure);
        EXCEPTION WHEN data_exception OR feature_not_supported OR program_limit_exceeded THEN
            NULL;
        END;
    END LOOP;
END
$$;

-- Returns 'answered', 'refused', 'folded' or 'rebuilt'.  The caller rolls back.
CREATE FUNCTION try_input(input bytea) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    damaged bytea := substr(input, 2);
    part parts;
    subject subjects;
BEGIN
    SELECT * INTO STRICT part FROM parts ORDER BY kind, name
    OFFSET get_byte(input || '\x00'::bytea, 0) % (SELECT count(*) FROM parts) LIMIT 1;
    SELECT * INTO STRICT subject FROM subjects WHERE name = part.name;
    IF part.kind = 'batch' THEN
        UPDATE entropydb_catalog.changes SET batch = damaged WHERE summary = part.name;
    ELSIF part.kind = 'baseline' THEN
        UPDATE entropydb_catalog.baselines SET members = damaged WHERE summary = part.name;
        PERFORM changed_rows FROM edb_summaries WHERE name = part.name;
    ELSE
        UPDATE entropydb_catalog.summaries SET image = with_header(damaged) WHERE name = part.name;
    END IF;
    IF part.kind = 'image' THEN
        BEGIN
            PERFORM edb_estimate(part.name);
        EXCEPTION WHEN data_corrupted THEN
            RETURN 'refused';
        END;
        CALL ask(subject);
        RETURN 'answered';
    END IF;
    -- Whatever the damage, a refresh must leave a summary that can be read.
    PERFORM refresh_summary(part.name);
    PERFORM edb_estimate(part.name);
    RETURN (SELECT CASE WHEN note IS NULL THEN 'folded' ELSE 'rebuilt' END
            FROM entropydb_catalog.summaries WHERE name = part.name);
END
$$;
