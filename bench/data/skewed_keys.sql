-- Two tables with too many keys to keep them by value. Low keys are more common in both, and
-- 200 scattered ones have 30% of the visits and 5% of the sales.
SELECT setseed(0.75);

CREATE TABLE skewed_visits AS
SELECT item, (item / 20000 + 10 * random())::integer AS seconds, (3 * random())::integer AS device
FROM (SELECT CASE WHEN random() < 0.3 THEN 137 + 991 * floor(200 * random())
                  ELSE floor(200000 * random() ^ 2) END::integer AS item
      FROM generate_series(1, 300000)) AS drawn;

CREATE TABLE skewed_sales AS
SELECT item, (item / 4000 + 50 * random())::integer AS price, (9 * random())::integer AS shop
FROM (SELECT CASE WHEN random() < 0.05 THEN 137 + 991 * floor(200 * random())
                  ELSE floor(200000 * random() ^ 1.5) END::integer AS item
      FROM generate_series(1, 100000)) AS drawn;
