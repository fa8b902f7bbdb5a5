-- For the files that test joins.  Goes after scan.sql.

-- The summary of "sales" is exact, so a join must give the rows of an exact run.
CALL create_sales();

-- One shop is there twice, one is missing, one has no sales, and one has no name.
CREATE TABLE shops (shop varchar(8), region text, staff integer, rent numeric(4, 2));
INSERT INTO shops VALUES ('north', 'cold', 3, 1.5), ('south', 'warm', 0, 2.25), ('south', 'dry', 7, NULL),
                         ('south', 'dry', 7, NULL), ('west', NULL, NULL, 4), ('moon', 'cold', 1, 9), (NULL, 'lost', 2, 1);
CREATE TABLE regions (region text, zone integer);
INSERT INTO regions VALUES ('cold', 1), ('cold', 2), ('warm', 2), (NULL, 3), ('lost', NULL);
CREATE TABLE items (item text PRIMARY KEY, kind text, weight integer);
INSERT INTO items VALUES ('tea', 'drink', 2), ('jam', 'food', 5), ('north', NULL, 1), ('oil', 'food', 0);
CREATE TABLE sizes (quantity bigint, size text);
INSERT INTO sizes VALUES (0, 'none'), (1, 'few'), (2, 'few'), (2, 'pair'), (5, 'many'), (NULL, 'unknown');
ANALYZE shops, regions, items, sizes;
