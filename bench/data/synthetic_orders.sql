-- A synthetic year of a web shop in Germany. Its columns depend on each other: the category
-- on the season and the hemisphere, the price on the category, the shipping on the price and
-- the distance, and the delivery time on the shipping, the distance and the December rush.
SELECT setseed(0.25);

CREATE TABLE synthetic_orders AS
WITH placed AS (
    SELECT CASE WHEN random() < 0.1 THEN 364 - floor(40 * random())
                ELSE floor(365 * random()) END::integer AS day,
           1 + floor(12 * random() ^ 2.5)::integer AS country
    FROM generate_series(1, 3000000)
), located AS (
    SELECT day, country,
           (ARRAY[0, 1, 1, 4, 1, 1, 5, 4, 8, 6, 9, 7])[country] AS transit_days,
           -- 1 in the local midwinter, -1 in midsummer
           cos(2 * pi() * (day - 15) / 365)
               * CASE WHEN country >= 9 THEN -1 ELSE 1 END AS winter,
           random() AS taste
    FROM placed
), chosen AS (
    SELECT day, country, transit_days,
           CASE WHEN taste < 0.3 * winter THEN 1
                WHEN taste < -0.3 * winter THEN 2
                WHEN day > 325 AND taste > 0.65 THEN 3
                ELSE 3 + floor(6 * sqrt(random()))::integer END AS category
    FROM located
), priced AS (
    SELECT day, country, transit_days, category,
           ceil((ARRAY[320, 60, 25, 700, 240, 45, 14, 22])[category]
                * exp(random() + random() - 1))::integer AS price
    FROM chosen
), shipped AS (
    SELECT day, country, transit_days, category, price,
           CASE WHEN category = 4 THEN 'freight'
                WHEN transit_days = 0 AND random() < 0.2 THEN 'pickup'
                WHEN random() < price / (price + 200.0::float8) THEN 'express'
                ELSE 'standard' END AS shipping
    FROM priced
)
SELECT date '2024-01-01' + day AS ordered_on,
       (ARRAY['Germany', 'France', 'Poland', 'United States', 'Spain', 'Sweden', 'Japan',
              'Canada', 'Australia', 'Argentina', 'New Zealand', 'Chile'])[country] AS country,
       (ARRAY['skis', 'garden', 'toys', 'furniture', 'electronics', 'clothes', 'books',
              'groceries'])[category] AS category,
       shipping,
       price,
       -- An order that is picked up is never delivered.
       ceil(CASE shipping WHEN 'express' THEN 1 WHEN 'standard' THEN 2 WHEN 'freight' THEN 4 END
            * (0.5 + transit_days / 3.0::float8 - 0.5 * ln(1 - random()))
            * CASE WHEN day > 340 THEN 1.5 ELSE 1 END::float8)::integer AS delivery_days
FROM shipped;
