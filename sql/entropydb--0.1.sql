\echo Use "CREATE EXTENSION entropydb" to load this file. \quit

-- The catalog.  Nobody is granted its tables: the functions and views below
-- check the rights on each summary's source instead.

CREATE SCHEMA entropydb_catalog;
GRANT USAGE ON SCHEMA entropydb_catalog TO PUBLIC;

-- Like regclass, regtype and regrole, but a restore takes names that it does not find.
DO $$
DECLARE
    name text;
    model text;
BEGIN
    FOR name, model IN VALUES ('relation_ref', 'regclass'), ('type_ref', 'regtype'),
                              ('role_ref', 'regrole')
    LOOP
        EXECUTE pg_catalog.format($ddl$
            CREATE TYPE entropydb_catalog.%1$s;
            CREATE FUNCTION entropydb_catalog.edb_%1$s_in(cstring) RETURNS entropydb_catalog.%1$s
                AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;
            CREATE FUNCTION entropydb_catalog.edb_%1$s_out(entropydb_catalog.%1$s) RETURNS cstring
                AS '%2$sout' LANGUAGE internal STABLE STRICT;
            CREATE FUNCTION entropydb_catalog.edb_%1$s_recv(internal)
                RETURNS entropydb_catalog.%1$s AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;
            CREATE FUNCTION entropydb_catalog.edb_%1$s_send(entropydb_catalog.%1$s) RETURNS bytea
                AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;
            CREATE TYPE entropydb_catalog.%1$s (
                input = entropydb_catalog.edb_%1$s_in,
                output = entropydb_catalog.edb_%1$s_out,
                receive = entropydb_catalog.edb_%1$s_recv,
                send = entropydb_catalog.edb_%1$s_send,
                like = pg_catalog.oid);
            CREATE CAST (entropydb_catalog.%1$s AS pg_catalog.oid) WITHOUT FUNCTION
            $ddl$, name, model);
    END LOOP;
END
$$;

CREATE TABLE entropydb_catalog.summaries (
    name text COLLATE "C" PRIMARY KEY,
    source entropydb_catalog.relation_ref NOT NULL,     -- 0 if it was made from histograms,
    owner entropydb_catalog.role_ref NOT NULL,          -- and this is 0 if it was not
    budget bigint NOT NULL,         -- 0 for the default
    time_zone text NOT NULL,        -- that buckets of timestamptz follow
    sets bigint[],                  -- the "statistics" argument, as bit masks of columns
    options jsonb,
    incremental boolean NOT NULL,
    may_omit boolean NOT NULL,      -- its first build may leave out columns,
    omitted bigint NOT NULL,        -- and did leave out these, which the log may still have
    fault text,                     -- why the summary is invalid
    note text,                      -- about the last build
    rows bigint NOT NULL,
    scanned_rows bigint NOT NULL,   -- by the last full build
    folded_rows bigint NOT NULL,    -- the changes that were folded in since
    bytes bigint NOT NULL,
    statistics bigint NOT NULL,
    built_at timestamptz NOT NULL,
    scan_ms float8 NOT NULL,
    solve_ms float8 NOT NULL,
    sweeps integer NOT NULL,
    max_error float8 NOT NULL,
    workers integer NOT NULL,
    image bytea                     -- format version, checksum, buckets, variables
);

-- The image is as dense as it gets.
ALTER TABLE entropydb_catalog.summaries ALTER image SET STORAGE EXTERNAL;

CREATE TABLE entropydb_catalog.columns (
    summary text COLLATE "C",
    number smallint,
    name text NOT NULL,
    expression text,                -- NULL for a plain column,
    inputs text[],                  -- as are the columns that it reads
    type entropydb_catalog.type_ref NOT NULL,
    typmod integer NOT NULL,
    collation_name text,            -- where there is no source to tell it
    request jsonb,                  -- from the "buckets" argument
    buckets integer NOT NULL,
    exact boolean NOT NULL,
    resolution text NOT NULL,
    PRIMARY KEY (summary, number)
);

-- What an incremental summary has not seen yet.  Truncating the file would make
-- writers wait, and compressing a batch would slow them.
CREATE TABLE entropydb_catalog.changes (
    summary text COLLATE "C" NOT NULL,
    rows bigint NOT NULL,
    gap text,                       -- what happened, if it cannot be told row by row
    batch bytea
) WITH (vacuum_truncate = off, toast.vacuum_truncate = off, toast_tuple_target = 8160);
ALTER TABLE entropydb_catalog.changes ALTER batch SET STORAGE EXTERNAL;
CREATE INDEX ON entropydb_catalog.changes (summary);

-- The source's tables at the last build or refresh
CREATE TABLE entropydb_catalog.baselines (
    summary text COLLATE "C" PRIMARY KEY,
    epoch timestamptz NOT NULL,
    members bytea NOT NULL
);

-- What the text of a summary's columns stands for.  It holds in one cluster, for one build.
CREATE TABLE entropydb_catalog.bindings (
    summary text COLLATE "C" NOT NULL,
    system_identifier bigint NOT NULL,
    built_at timestamptz NOT NULL,
    objects oid[] NOT NULL,         -- pairs of a catalog and an object in it
    trees text NOT NULL,
    abridged bigint NOT NULL,       -- bit mask of the trees that lack some constants
    fault text                      -- why there are no trees
);
CREATE INDEX ON entropydb_catalog.bindings (summary);

-- What background workers have yet to do, or have failed to
CREATE TABLE entropydb_catalog.orders (
    summary text COLLATE "C" NOT NULL,
    ticket bigint NOT NULL,
    made_at timestamptz NOT NULL,
    rebuild boolean NOT NULL,
    automatic boolean NOT NULL,
    failures integer NOT NULL,      -- of the automatic orders just before
    failure text
);
CREATE INDEX ON entropydb_catalog.orders (summary);

-- A publication FOR ALL TABLES is sent none of their inserts, and so no deletes either.
ALTER TABLE entropydb_catalog.summaries REPLICA IDENTITY NOTHING;
ALTER TABLE entropydb_catalog.columns REPLICA IDENTITY NOTHING;
ALTER TABLE entropydb_catalog.baselines REPLICA IDENTITY NOTHING;

-- What a summary rests on can go with no event trigger firing: a role, a temporary
-- type, or a table that a dump left out.
CREATE VIEW entropydb_catalog.intact AS
SELECT s.name, r.relpersistence IS DISTINCT FROM 't' AS permanent
FROM entropydb_catalog.summaries s
LEFT JOIN pg_catalog.pg_class r ON r.oid = s.source::oid
WHERE r.oid IS NOT NULL
   OR s.owner::oid IN (SELECT oid FROM pg_catalog.pg_roles)
      AND NOT EXISTS (SELECT FROM entropydb_catalog.columns c
                      WHERE c.summary = s.name
                        AND pg_catalog.pg_type_is_visible(c.type::oid) IS NULL);

-- pg_dump refuses to read views, so it gets that one's query.
DO $$
DECLARE
    intact text := pg_catalog.rtrim(
        pg_catalog.pg_get_viewdef('entropydb_catalog.intact'::regclass::oid), ';');
    dumped text := pg_catalog.format('IN (SELECT name FROM (%s) i WHERE permanent)', intact);
BEGIN
    PERFORM pg_catalog.pg_extension_config_dump('entropydb_catalog.summaries',
        'WHERE name '::text || dumped);
    PERFORM pg_catalog.pg_extension_config_dump('entropydb_catalog.columns',
        'WHERE summary '::text || dumped);
    PERFORM pg_catalog.pg_extension_config_dump('entropydb_catalog.changes',
        'WHERE summary '::text || dumped);
END
$$;

-- Default privileges must not open them.
DO $$
DECLARE
    grantee text;
BEGIN
    FOR grantee IN
        SELECT DISTINCT CASE WHEN acl.grantee = 0::oid THEN 'PUBLIC'
                             ELSE acl.grantee::regrole::text END
        FROM pg_catalog.pg_class c, pg_catalog.aclexplode(c.relacl) acl
        WHERE c.relnamespace = 'entropydb_catalog'::regnamespace::oid AND acl.grantee <> c.relowner
    LOOP
        EXECUTE 'REVOKE ALL ON ALL TABLES IN SCHEMA entropydb_catalog FROM ' || grantee;
    END LOOP;
END
$$;

CREATE FUNCTION entropydb_catalog.edb_catalog_changed() RETURNS trigger
    AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE TRIGGER changed AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE
    ON entropydb_catalog.summaries EXECUTE FUNCTION entropydb_catalog.edb_catalog_changed();
CREATE TRIGGER changed AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE
    ON entropydb_catalog.columns EXECUTE FUNCTION entropydb_catalog.edb_catalog_changed();
ALTER TABLE entropydb_catalog.summaries ENABLE ALWAYS TRIGGER changed;
ALTER TABLE entropydb_catalog.columns ENABLE ALWAYS TRIGGER changed;

CREATE FUNCTION entropydb_catalog.edb_skip_replicated_row() RETURNS trigger
    AS 'MODULE_PATHNAME' LANGUAGE C;
DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY ARRAY['summaries', 'columns', 'changes', 'baselines', 'bindings',
                                'orders'] LOOP
        EXECUTE pg_catalog.format(
            'CREATE TRIGGER replicated BEFORE INSERT ON entropydb_catalog.%I FOR EACH ROW
                 EXECUTE FUNCTION entropydb_catalog.edb_skip_replicated_row();
             ALTER TABLE entropydb_catalog.%1$I ENABLE REPLICA TRIGGER replicated', name);
    END LOOP;
END
$$;

CREATE FUNCTION entropydb_catalog.edb_follow_drop() RETURNS event_trigger
    AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE EVENT TRIGGER entropydb_follow_drop ON sql_drop
    EXECUTE FUNCTION entropydb_catalog.edb_follow_drop();
ALTER EVENT TRIGGER entropydb_follow_drop ENABLE ALWAYS;

CREATE FUNCTION entropydb_catalog.edb_precede_alter() RETURNS event_trigger
    AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE EVENT TRIGGER entropydb_precede_alter ON ddl_command_start
    WHEN TAG IN ('ALTER TABLE', 'ALTER VIEW', 'ALTER MATERIALIZED VIEW',
                 'ALTER FOREIGN TABLE', 'ALTER TYPE', 'ALTER DOMAIN', 'ALTER FUNCTION',
                 'ALTER ROUTINE', 'ALTER OPERATOR', 'ALTER COLLATION', 'ALTER SCHEMA',
                 'ALTER TEXT SEARCH CONFIGURATION', 'ALTER TEXT SEARCH DICTIONARY',
                 'ALTER INDEX', 'ALTER SEQUENCE', 'ALTER EXTENSION', 'CREATE VIEW',
                 'DROP FUNCTION', 'DROP ROUTINE', 'DROP OPERATOR', 'DROP CAST')
    EXECUTE FUNCTION entropydb_catalog.edb_precede_alter();
ALTER EVENT TRIGGER entropydb_precede_alter ENABLE ALWAYS;

CREATE FUNCTION entropydb_catalog.edb_follow_alter() RETURNS event_trigger
    AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE EVENT TRIGGER entropydb_follow_alter ON ddl_command_end
    WHEN TAG IN ('ALTER TABLE', 'ALTER VIEW', 'ALTER MATERIALIZED VIEW',
                 'ALTER FOREIGN TABLE', 'ALTER TYPE', 'ALTER DOMAIN', 'ALTER FUNCTION',
                 'ALTER ROUTINE', 'ALTER OPERATOR', 'ALTER COLLATION', 'ALTER SCHEMA',
                 'ALTER TEXT SEARCH CONFIGURATION', 'ALTER TEXT SEARCH DICTIONARY',
                 'ALTER INDEX', 'ALTER SEQUENCE', 'ALTER EXTENSION', 'CREATE VIEW', 'CREATE RULE')
    EXECUTE FUNCTION entropydb_catalog.edb_follow_alter();
ALTER EVENT TRIGGER entropydb_follow_alter ENABLE ALWAYS;

-- The triggers of an incremental summary, and keeping them on all of its source's tables

CREATE FUNCTION entropydb_catalog.edb_log_change() RETURNS trigger
    AS 'MODULE_PATHNAME' LANGUAGE C;

-- The triggers' condition, which is rewritten into a call that logs the row at once
CREATE FUNCTION entropydb_catalog.edb_needs_trigger_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
CREATE FUNCTION entropydb_catalog.edb_needs_trigger(summary text, VARIADIC "any")
    RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE C
    SUPPORT entropydb_catalog.edb_needs_trigger_support;
CREATE FUNCTION entropydb_catalog.edb_log_values(internal, VARIADIC "any") RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE C;

CREATE FUNCTION entropydb_catalog.edb_follow_members() RETURNS event_trigger
    AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE EVENT TRIGGER entropydb_follow_members ON ddl_command_end
    WHEN TAG IN ('CREATE TABLE', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA', 'ALTER TABLE',
                 'ALTER FOREIGN TABLE')
    EXECUTE FUNCTION entropydb_catalog.edb_follow_members();
ALTER EVENT TRIGGER entropydb_follow_members ENABLE ALWAYS;

CREATE FUNCTION entropydb_catalog.edb_follow_lost_triggers() RETURNS event_trigger
    AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE EVENT TRIGGER entropydb_follow_lost_triggers ON sql_drop
    EXECUTE FUNCTION entropydb_catalog.edb_follow_lost_triggers();
ALTER EVENT TRIGGER entropydb_follow_lost_triggers ENABLE ALWAYS;

-- The aggregate that a build scans with.  The cost makes its plans parallel.

CREATE FUNCTION entropydb_catalog.edb_scan_row(bytea, bytea, tid, VARIADIC "any") RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 20;
CREATE FUNCTION entropydb_catalog.edb_scan_combine(bytea, bytea) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
REVOKE ALL ON FUNCTION entropydb_catalog.edb_scan_row, entropydb_catalog.edb_scan_combine
    FROM PUBLIC;

CREATE AGGREGATE entropydb_catalog.edb_scan(specification bytea, place tid, VARIADIC "any") (
    sfunc = entropydb_catalog.edb_scan_row,
    combinefunc = entropydb_catalog.edb_scan_combine,
    stype = bytea,
    parallel = safe
);

-- What a shard tells a build about itself and its columns, before it counts.

CREATE FUNCTION entropydb_catalog.edb_traits_of_arguments(text[], VARIADIC "any") RETURNS text[]
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE;
REVOKE ALL ON FUNCTION entropydb_catalog.edb_traits_of_arguments FROM PUBLIC;

CREATE AGGREGATE entropydb_catalog.edb_traits(VARIADIC "any") (
    sfunc = entropydb_catalog.edb_traits_of_arguments,
    finalfunc = entropydb_catalog.edb_traits_of_arguments,
    finalfunc_extra,
    stype = text[]
);
GRANT EXECUTE ON FUNCTION entropydb_catalog.edb_traits TO PUBLIC;

-- Making summaries

CREATE FUNCTION create_summary(name text, source regclass,
                               columns text[] DEFAULT NULL,
                               budget text DEFAULT NULL,
                               buckets jsonb DEFAULT NULL,
                               statistics text[] DEFAULT NULL,
                               options jsonb DEFAULT NULL,
                               maintain text DEFAULT 'manual',
                               wait boolean DEFAULT true) RETURNS text
    AS 'MODULE_PATHNAME', 'edb_create_summary' LANGUAGE C;
COMMENT ON FUNCTION create_summary IS 'summarize a table or view';

CREATE FUNCTION create_summary_from_counts(name text, histograms regclass[],
                                           options jsonb DEFAULT NULL) RETURNS text
    AS 'MODULE_PATHNAME', 'edb_create_summary_from_counts' LANGUAGE C;
COMMENT ON FUNCTION create_summary_from_counts IS 'make a summary from histograms alone';

CREATE FUNCTION refresh_summary(name text, rebuild boolean DEFAULT false,
                                wait boolean DEFAULT true) RETURNS text
    AS 'MODULE_PATHNAME', 'edb_refresh_summary' LANGUAGE C;
COMMENT ON FUNCTION refresh_summary IS 'bring a summary up to date with its source';

CREATE FUNCTION drop_summary(name text, if_exists boolean DEFAULT false) RETURNS void
    AS 'MODULE_PATHNAME', 'edb_drop_summary' LANGUAGE C;
COMMENT ON FUNCTION drop_summary IS 'remove a summary';

-- Asking.  A predicate may call functions that a parallel worker must not.

CREATE FUNCTION edb_estimate(summary text, predicate text DEFAULT 'true') RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION edb_estimate(text, text) IS 'expected number of rows that match a predicate';

CREATE FUNCTION edb_estimate(summary text, predicate text, VARIADIC "any") RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION edb_estimate(text, text, "any")
    IS 'expected number of rows that match a predicate with parameters $1, $2, ...';

CREATE FUNCTION edb_estimate_join(summaries text[], predicate text) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION edb_estimate_join(text[], text) IS 'expected number of rows of a join';

CREATE FUNCTION edb_estimate_join(summaries text[], predicate text, VARIADIC "any") RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION edb_estimate_join(text[], text, "any")
    IS 'expected number of rows of a join with parameters $1, $2, ...';

CREATE FUNCTION edb_group_by(summary text, group_by text[], predicate text DEFAULT 'true',
                             min_estimate float8 DEFAULT 0.5)
    RETURNS TABLE (keys text[], estimate float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION edb_group_by IS 'expected number of rows in each group';

CREATE FUNCTION edb_sum(summary text, expression text, predicate text DEFAULT 'true')
    RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION edb_sum IS 'expected sum of an expression over the matching rows';

CREATE FUNCTION edb_avg(summary text, expression text, predicate text DEFAULT 'true')
    RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION edb_avg IS 'estimated average of an expression over the matching rows';

CREATE FUNCTION edb_probability(summary text, predicate text) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION edb_probability IS 'probability that at least one row matches a predicate';

CREATE FUNCTION edb_interval(summary text, predicate text DEFAULT 'true',
                             confidence float8 DEFAULT 0.95,
                             OUT estimate float8, OUT low float8, OUT high float8,
                             OUT at_least bigint, OUT at_most bigint, OUT exact boolean)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 3000;
COMMENT ON FUNCTION edb_interval(text, text, float8)
    IS 'estimate with its likely interval and its guaranteed bounds';

CREATE FUNCTION edb_interval(summary text, predicate text, confidence float8, VARIADIC "any",
                             OUT estimate float8, OUT low float8, OUT high float8,
                             OUT at_least bigint, OUT at_most bigint, OUT exact boolean)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 3000;
COMMENT ON FUNCTION edb_interval(text, text, float8, "any")
    IS 'estimate, interval and bounds for a predicate with parameters $1, $2, ...';

CREATE FUNCTION edb_validate(summary text, queries integer DEFAULT 200)
    RETURNS TABLE (measure text, value float8, estimate float8, truth bigint, detail text)
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT ROWS 20;
COMMENT ON FUNCTION edb_validate IS 'compare a summary with its source on random predicates';

-- count(*) under another name.  The planner calls the support function, which loads
-- the library in time for it to see the query.

CREATE FUNCTION entropydb_catalog.edb_count_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
CREATE FUNCTION entropydb_catalog.edb_count_row(bigint) RETURNS bigint
    AS 'int8inc' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE
    SUPPORT entropydb_catalog.edb_count_support;

CREATE AGGREGATE edb_count(*) (
    sfunc = entropydb_catalog.edb_count_row,
    combinefunc = pg_catalog.int8pl,
    stype = bigint,
    initcond = 0,
    parallel = safe
);
COMMENT ON AGGREGATE edb_count(*) IS 'number of rows, from a summary where one can answer';

-- Views

CREATE FUNCTION entropydb_catalog.edb_may_read(source regclass, columns text[],
                                               owner oid DEFAULT 0) RETURNS boolean
    AS 'MODULE_PATHNAME', 'edb_may_read_columns' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED;

CREATE FUNCTION entropydb_catalog.edb_variables(summary text)
    RETURNS TABLE (columns text[], predicate text, target float8, expected float8, alpha float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED;

CREATE FUNCTION entropydb_catalog.edb_changed_rows(summary text) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED;

CREATE FUNCTION entropydb_catalog.edb_is_abandoned(summary text, ticket bigint) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED;

CREATE FUNCTION entropydb_catalog.edb_binding_fault(summary text) RETURNS text
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;

CREATE FUNCTION entropydb_catalog.edb_running_builds()
    RETURNS TABLE (pid integer, summary text, phase text, done bigint, total bigint)
    AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL RESTRICTED ROWS 2;

-- An error can quote any value, so a failure's text is for the owner alone.  A note can
-- tell of any column, and an expression can have constants in it.
CREATE VIEW edb_summaries WITH (security_barrier) AS
SELECT s.name COLLATE "default" AS name,
       r.oid::regclass AS source,
       coalesce(r.relowner, s.owner::oid)::regrole AS owner,
       ARRAY(SELECT c.name FROM entropydb_catalog.columns c
             WHERE c.summary = s.name
               AND (c.inputs IS NULL OR pg_catalog.pg_has_role(r.relowner, 'USAGE')
                    OR entropydb_catalog.edb_may_read(s.source::oid, c.inputs, s.owner::oid))
             ORDER BY c.number) AS columns,
       CASE WHEN o.is_under_way THEN 'building'
            WHEN o.failure IS NOT NULL THEN 'failed'
            WHEN s.fault IS NOT NULL OR i.name IS NULL
                 OR entropydb_catalog.edb_binding_fault(s.name) IS NOT NULL THEN 'invalid'
            WHEN s.image IS NULL THEN 'failed'
            ELSE 'ready' END AS state,
       CASE WHEN o.is_under_way THEN NULL
            WHEN o.failure IS NOT NULL AND pg_catalog.pg_has_role(r.relowner, 'USAGE')
                THEN o.failure
            WHEN o.failure IS NOT NULL THEN 'the reason is shown to the owner'
            WHEN s.fault IS NOT NULL THEN s.fault
            WHEN i.name IS NULL THEN 'its owner or a type is gone'
            WHEN entropydb_catalog.edb_binding_fault(s.name) IS NOT NULL
                THEN entropydb_catalog.edb_binding_fault(s.name)
            WHEN s.image IS NULL THEN 'it was never built'
            WHEN pg_catalog.pg_has_role(r.relowner, 'USAGE')
                 OR pg_catalog.has_table_privilege(r.oid, 'SELECT') THEN s.note END AS message,
       b.rows, b.bytes, b.statistics, b.built_at, b.scan_ms, b.solve_ms,
       b.sweeps, b.max_error, b.workers,
       CASE WHEN s.incremental THEN 'incremental' ELSE 'manual' END AS maintain,
       entropydb_catalog.edb_changed_rows(s.name) AS changed_rows
FROM entropydb_catalog.summaries s
LEFT JOIN entropydb_catalog.summaries b ON b.name = s.name AND b.image IS NOT NULL
LEFT JOIN entropydb_catalog.intact i ON i.name = s.name
LEFT JOIN pg_catalog.pg_class r ON r.oid = s.source::oid
LEFT JOIN LATERAL (
    SELECT outcome.failure, outcome.failure IS NULL AND NOT outcome.automatic AS is_under_way
    FROM (SELECT made_at, automatic,
                 coalesce(failure,
                          CASE WHEN entropydb_catalog.edb_is_abandoned(summary, ticket)
                               THEN 'its background worker was stopped before it had finished'
                          END) AS failure
          FROM entropydb_catalog.orders WHERE summary = s.name OFFSET 0) outcome
    ORDER BY is_under_way DESC, outcome.failure IS NULL, outcome.made_at DESC LIMIT 1) o ON true
WHERE pg_catalog.pg_has_role(r.relowner, 'USAGE')
   OR entropydb_catalog.edb_may_read(s.source::oid, '{}', s.owner::oid);
COMMENT ON VIEW edb_summaries IS 'the summaries that the current role owns or may ask';

CREATE VIEW edb_columns WITH (security_barrier) AS
SELECT c.summary COLLATE "default" AS summary,
       c.name,
       pg_catalog.format_type(c.type::oid, c.typmod) AS type,
       c.buckets, c.exact, c.resolution
FROM entropydb_catalog.columns c
JOIN entropydb_catalog.summaries s ON s.name = c.summary
WHERE s.image IS NOT NULL
  AND entropydb_catalog.edb_may_read(s.source::oid, coalesce(c.inputs, ARRAY[c.name]), s.owner::oid)
ORDER BY c.summary, c.number;
COMMENT ON VIEW edb_columns IS 'how each summarized column is kept';

-- In the select list, the function's rows stream instead of being stored first.
CREATE VIEW edb_statistics WITH (security_barrier) AS
SELECT listed.summary COLLATE "default" AS summary, (listed.variable).*
FROM (SELECT s.name AS summary, entropydb_catalog.edb_variables(s.name) AS variable
      FROM entropydb_catalog.summaries s
      JOIN entropydb_catalog.intact USING (name)
      WHERE s.fault IS NULL AND s.image IS NOT NULL
        AND entropydb_catalog.edb_binding_fault(s.name) IS NULL
        AND entropydb_catalog.edb_may_read(s.source::oid, '{}', s.owner::oid)) listed;
COMMENT ON VIEW edb_statistics IS 'the variables of each summary';

CREATE VIEW edb_progress AS
SELECT * FROM entropydb_catalog.edb_running_builds();
COMMENT ON VIEW edb_progress IS 'the builds and refreshes that are running';

GRANT SELECT ON edb_summaries, edb_columns, edb_statistics, edb_progress TO PUBLIC;
GRANT EXECUTE ON FUNCTION
    create_summary, create_summary_from_counts, edb_sum, edb_avg, edb_probability,
    edb_interval(text, text, float8), edb_interval(text, text, float8, "any"),
    edb_count, edb_validate, refresh_summary, drop_summary, edb_estimate(text, text),
    edb_estimate(text, text, "any"), edb_group_by, edb_estimate_join(text[], text),
    edb_estimate_join(text[], text, "any"), entropydb_catalog.edb_scan,
    entropydb_catalog.edb_may_read, entropydb_catalog.edb_variables,
    entropydb_catalog.edb_changed_rows, entropydb_catalog.edb_is_abandoned,
    entropydb_catalog.edb_binding_fault,
    entropydb_catalog.edb_running_builds, entropydb_catalog.edb_log_change,
    entropydb_catalog.edb_needs_trigger, entropydb_catalog.edb_log_values
    TO PUBLIC;
