-- Dashboard panels that join a summarized table to small ones. The last column is the measure,
-- and the others are its keys.
SELECT a.state, count(*) FROM flights f JOIN airports a ON a.iata = f.origin GROUP BY 1;
SELECT a.city, count(*) FROM flights f JOIN airports a ON a.iata = f.destination WHERE a.state = 'CA' AND f.delay > 15 GROUP BY 1;
SELECT a.state, count(*) FROM flights f LEFT JOIN airports a ON a.iata = f.origin AND a.latitude > 40 WHERE f.distance > 1000 GROUP BY 1;
SELECT date_trunc('month', departed), count(*) FROM flights WHERE origin IN (SELECT iata FROM airports WHERE state = 'TX') GROUP BY 1;
SELECT o.state, d.state, count(*) FROM flights f JOIN airports o ON o.iata = f.origin JOIN airports d ON d.iata = f.destination GROUP BY 1, 2;
SELECT a.state, date_trunc('month', f.departed), sum(f.distance) FROM flights f JOIN airports a ON a.iata = f.origin WHERE a.longitude < -100 GROUP BY 1, 2;

SELECT a.name, count(*) FROM nyc n JOIN airlines a USING (carrier) WHERE n.dep_delay > 15 GROUP BY 1;
SELECT a.name, n.origin, avg(n.distance) FROM nyc n JOIN airlines a USING (carrier) GROUP BY 1, 2;
SELECT p.manufacturer, count(*) FROM nyc n JOIN planes p USING (tailnum) GROUP BY 1;
SELECT p.engines, n.origin, count(*) FROM nyc n LEFT JOIN planes p USING (tailnum) GROUP BY 1, 2;
SELECT date_trunc('month', flight_date), count(*) FROM nyc WHERE tailnum IN (SELECT tailnum FROM planes WHERE year < 2000) GROUP BY 1;
SELECT a.name, count(*) FROM nyc n JOIN airlines a USING (carrier) JOIN planes p USING (tailnum) WHERE p.seats > 150 AND n.distance > 1000 GROUP BY 1;

SELECT c.continent, count(*) FROM synthetic_orders o JOIN synthetic_countries c USING (country) GROUP BY 1;
SELECT c.continent, o.shipping, sum(o.price) FROM synthetic_orders o JOIN synthetic_countries c USING (country) WHERE c.duty > 0 AND o.delivery_days > 3 GROUP BY 1, 2;
SELECT d.department, count(*) FROM synthetic_orders o LEFT JOIN synthetic_categories d USING (category) WHERE o.price > 100 GROUP BY 1;
SELECT date_trunc('month', ordered_on), count(*) FROM synthetic_orders WHERE country IN (SELECT country FROM synthetic_countries WHERE continent = 'Europe') GROUP BY 1;
SELECT c.continent, d.department, count(*) FROM synthetic_orders o JOIN synthetic_countries c USING (country) JOIN synthetic_categories d USING (category) GROUP BY 1, 2;
SELECT n.country, count(*) FROM synthetic_orders o JOIN synthetic_countries c USING (country) JOIN synthetic_countries n ON n.continent = c.continent WHERE o.shipping = 'express' GROUP BY 1;
