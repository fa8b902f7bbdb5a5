-- A summary either cannot answer these or knows the very answer.
SELECT count(*) FROM synthetic_orders WHERE delivery_days > price;
SELECT count(*), sum(price) FROM synthetic_orders WHERE country = 'Atlantis';
SELECT count(*) FROM synthetic_orders WHERE category = 'toys' AND current_date < '1990-01-01';
SELECT shipping, count(DISTINCT price) FROM synthetic_orders WHERE country = 'Chile' GROUP BY 1;
SELECT category, count(*), max(price) FROM synthetic_orders GROUP BY 1;
SELECT count(*) FROM synthetic_orders TABLESAMPLE SYSTEM (5) REPEATABLE (7);
SELECT count(*) FROM (SELECT 1 FROM synthetic_orders OFFSET 100) AS rest;
SELECT count(*) FROM synthetic_weather WHERE wind > humidity;
