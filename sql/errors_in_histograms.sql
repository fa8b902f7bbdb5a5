-- What create_summary_from_counts says to bad histograms.

CREATE VIEW by_a (a, count) AS VALUES (1, 3), (2, 7);
CREATE VIEW by_b (b, count) AS VALUES ('x', 8), ('y', 2);

-- Arguments
SELECT create_summary_from_counts(NULL, '{by_a}');
SELECT create_summary_from_counts('s', NULL);
SELECT create_summary_from_counts('s', '{}');
SELECT create_summary_from_counts('s', '{by_a,NULL}');
SELECT create_summary_from_counts('s', '{0}');
SELECT create_summary_from_counts('s', '{by_a}', '{"method": "large"}');
SELECT create_summary_from_counts('s', '{by_a}', '{"pairs": 1}');

-- Relations that are not histograms
CREATE VIEW no_count (a, total) AS VALUES (1, 3);
CREATE VIEW text_count (a, count) AS VALUES (1, 'three');
CREATE VIEW only_count (count) AS VALUES (3);
CREATE VIEW negative (a, count) AS VALUES (1, -3);
CREATE VIEW null_count (a, count) AS VALUES (1, NULL::integer);
CREATE VIEW not_a_number (a, count) AS VALUES (1, 'NaN'::float8);
CREATE VIEW endless (a, count) AS VALUES (1, 'Infinity'::float8);
CREATE VIEW repeats (a, count) AS VALUES (1.0, 3), (1.00, 4);
CREATE VIEW unordered (a, count) AS VALUES (point(1, 1), 3);
CREATE VIEW other_type (a, count) AS VALUES ('1', 3);
CREATE VIEW other_collation (b, count) AS VALUES ('x' COLLATE "POSIX", 8);
CREATE VIEW no_rows AS SELECT * FROM by_a WHERE false;
CREATE VIEW too_fine (a, count) AS SELECT generate_series(1, 70000), 1;
SELECT create_summary_from_counts('s', '{no_count}');
SELECT create_summary_from_counts('s', '{text_count}');
SELECT create_summary_from_counts('s', '{only_count}');
SELECT create_summary_from_counts('s', '{negative}');
SELECT create_summary_from_counts('s', '{null_count}');
SELECT create_summary_from_counts('s', '{not_a_number}');
SELECT create_summary_from_counts('s', '{endless}');
SELECT create_summary_from_counts('s', '{repeats}');
SELECT create_summary_from_counts('s', '{unordered}');
SELECT create_summary_from_counts('s', '{by_a,other_type}');
SELECT create_summary_from_counts('s', '{by_b,other_collation}');
SELECT create_summary_from_counts('s', '{no_rows}');
SELECT create_summary_from_counts('s', '{too_fine}');

-- Contradictions name the histograms at fault, and no others.
CREATE VIEW above_a (a, b, count) AS VALUES (1, 'x', 4);
SELECT create_summary_from_counts('s', '{by_a,by_b,above_a}');

-- With no row at (2, x), the 8 rows of x would have to be among the 3 of 1.
CREATE VIEW crowded (a, b, count) AS VALUES (2, 'x', 0);
CREATE VIEW by_c (c, count) AS VALUES (true, 6), (false, 4);
SELECT create_summary_from_counts('s', '{by_a,by_c,by_b,crowded}');

SELECT count(*) FROM edb_summaries;

SELECT create_summary_from_counts('s', '{by_a,by_b}');
SELECT create_summary_from_counts('s', '{by_a}');
SELECT refresh_summary('s');
SELECT edb_estimate('s', 'c');
CREATE ROLE regress_stranger;
SET ROLE regress_stranger;
SELECT edb_estimate('s');
SELECT drop_summary('s');
RESET ROLE;

DROP ROLE regress_stranger;
SELECT drop_summary('s');
DROP VIEW by_a, by_b, by_c, no_count, text_count, only_count, negative, null_count, not_a_number, endless,
          repeats, unordered, other_type, other_collation, no_rows, too_fine, above_a, crowded;
