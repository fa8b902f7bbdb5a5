-- The panels of a shop's dashboard. The last column is the measure, and the others are its keys.
SELECT count(*) FROM synthetic_orders WHERE shipping = 'express' AND delivery_days > 3;
SELECT category, count(*) FROM synthetic_orders GROUP BY 1 ORDER BY 2 DESC LIMIT 5;
SELECT country, shipping, count(delivery_days) FROM synthetic_orders GROUP BY 1, 2;
SELECT country, count(*) FILTER (WHERE delivery_days > 7) FROM synthetic_orders GROUP BY 1;
SELECT category, sum(price) FROM synthetic_orders WHERE country LIKE '%land' GROUP BY 1;
SELECT shipping, avg(price) FROM synthetic_orders WHERE category <> 'furniture' GROUP BY 1;
SELECT date_trunc('month', ordered_on), category, count(*) FROM synthetic_orders GROUP BY 1, 2;
SELECT to_char(ordered_on, 'Dy'), count(*) FROM synthetic_orders WHERE price > 500 OR category = 'toys' GROUP BY 1;
SELECT width_bucket(price, 0, 1000, 10), count(*) FROM synthetic_orders WHERE ordered_on >= '2024-11-01' GROUP BY 1;
SELECT upper(country), count(*) FROM (SELECT * FROM synthetic_orders WHERE category = 'skis') AS skis GROUP BY 1;
SELECT month, avg(humidity) FROM synthetic_weather WHERE altitude < 500 GROUP BY 1;
SELECT hour / 6, count(*) FROM synthetic_weather WHERE temperature < 0 GROUP BY 1;
