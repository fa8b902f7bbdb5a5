-- What a custom scan can stand in for.

\ir include/begin.sql
\ir include/scan.sql

CALL create_sales();

CREATE VIEW renamed (place, twice) AS SELECT shop, quantity * 2, random() FROM sales;
CREATE VIEW northern AS SELECT item, quantity * 2 AS twice, 1 AS one FROM sales WHERE shop = 'north';
CREATE VIEW nested AS SELECT * FROM northern WHERE twice > 2;
CREATE VIEW totals AS SELECT shop, count(*) FROM sales GROUP BY 1;
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM sales WHERE shop = 'north';
SELECT estimates_exactly(
    'SELECT item, sum(twice), sum(one) FROM northern GROUP BY 1',
    'SELECT twice, count(*) FROM nested WHERE item <> ''jam'' GROUP BY 1',
    'SELECT twice, count(*) FROM northern GROUP BY CUBE (twice)',
    'TABLE totals',
    'SELECT a, count(*) FROM (SELECT * FROM sales WHERE price > 1) s (a, b) WHERE b = ''tea'' GROUP BY 1',
    'WITH s AS (SELECT * FROM sales WHERE quantity > 1) SELECT count(*) FROM s',
    'SELECT count(*) FROM ONLY sales');
SELECT falls_back('subquery or view',
    'SELECT count(*) FROM renamed',
    'SELECT count(*) FROM barrier',
    'SELECT count(*) FROM (SELECT * FROM sales LIMIT 5) s',
    'SELECT count(*) FROM (SELECT DISTINCT shop FROM sales) s',
    'SELECT count(*) FROM (SELECT generate_series(1, quantity) FROM sales) s',
    'SELECT count(*) FROM (SELECT shop FROM sales UNION ALL SELECT item FROM sales) s');
SELECT falls_back('constant key',
    'SELECT one, item, count(*) FROM northern GROUP BY ROLLUP (one, item)',
    'SELECT a, b, count(*) FROM (SELECT shop AS a, shop AS b FROM sales) s GROUP BY CUBE (a, b)');
SELECT falls_back('join',
    'SELECT count(*) FROM sales, generate_series(1, 2)',
    'SELECT count(*) FROM sales a JOIN sales b USING (shop, item, quantity, price)',
    'SELECT count(*) FROM (SELECT) one LEFT JOIN sales ON quantity = 99');

CREATE TABLE unsummarized AS TABLE sales;
SELECT always_exact('SELECT count(*) FROM unsummarized', 'SELECT edb_count(*) FROM unsummarized',
                    'SELECT edb_count(*)', 'SELECT * FROM sales WHERE quantity = 1');

CREATE MATERIALIZED VIEW stored AS SELECT shop, quantity FROM sales;
CALL summarize('stored', budget => '1MB');
SELECT estimates_exactly('SELECT shop, avg(quantity) FROM stored GROUP BY 1');

-- A partition has its columns in another order, and the parent has dropped one.
CREATE TABLE parted (gone integer, k integer, j integer) PARTITION BY LIST (k);
ALTER TABLE parted DROP gone;
CREATE TABLE part0 PARTITION OF parted FOR VALUES IN (0, 1);
CREATE TABLE part1 (j integer, k integer);
ALTER TABLE parted ATTACH PARTITION part1 DEFAULT;
INSERT INTO parted SELECT n % 4, n % 3 FROM generate_series(1, 120) n;
CALL summarize('parted');
SELECT estimates_exactly('SELECT k, sum(j) FROM parted GROUP BY 1', 'SELECT count(*) FROM parted WHERE k = 1');
SELECT always_exact('SELECT count(*) FROM part0', 'SELECT count(*) FROM ONLY parted');

CALL summarize('part1');
SET enable_partitionwise_aggregate = on;
SELECT estimates_exactly('SELECT k, count(*) FROM parted GROUP BY 1', 'SELECT j, avg(k) FROM parted GROUP BY 1');
SELECT is(answered_by('SELECT k, count(*) FROM parted GROUP BY 1'), 'parted', 'the parent answers for all');
SELECT is(answered_by('SELECT k, count(*) FROM part1 GROUP BY 1'), 'part1', 'a partition for itself');
CALL run($$SELECT drop_summary('parted')$$);
SELECT always_exact('SELECT k, count(*) FROM parted GROUP BY 1', 'SELECT j, count(*) FROM parted GROUP BY 1');

CREATE TABLE parent AS SELECT n % 3 AS k FROM generate_series(1, 30) n;
CREATE TABLE child () INHERITS (parent);
INSERT INTO child VALUES (1), (7);
CALL summarize('parent');
SELECT estimates_exactly('SELECT k, count(*) FROM parent GROUP BY 1');
SELECT always_exact('SELECT k, count(*) FROM ONLY parent GROUP BY 1');

CREATE TEMPORARY TABLE passing AS TABLE parent;
CALL summarize('passing');
ALTER TABLE passing RENAME k TO renamed;
CREATE TABLE empty (k integer);
CALL summarize('empty', '{k}');
SELECT estimates_exactly('SELECT renamed, count(*) FROM passing GROUP BY 1',
                         'SELECT count(*), sum(k) FROM empty', 'SELECT k, count(*) FROM empty GROUP BY 1');

CALL summarize('derived', ARRAY['lower(item)', 'quantity * price'], '1MB', source => 'unsummarized');
SELECT estimates_exactly('SELECT lower(item), count(*) FROM unsummarized WHERE quantity * price > 2 GROUP BY 1');
SELECT falls_back('"item"', 'SELECT item, count(*) FROM unsummarized GROUP BY 1');

CREATE EXTENSION file_fdw;
CREATE SERVER programs FOREIGN DATA WRAPPER file_fdw;
CREATE FOREIGN TABLE outside (n integer) SERVER programs OPTIONS (program 'seq 1 9');
CALL summarize('outside');
SELECT estimates_exactly('SELECT n % 2, count(*), sum(n) FROM outside GROUP BY 1');

\ir include/end.sql
