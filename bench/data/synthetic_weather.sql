-- Synthetic readings of weather stations: numbers only, each a noisy function of the others.
SELECT setseed(0.5);

CREATE TABLE synthetic_weather AS
WITH taken AS (
    SELECT 1 + floor(12 * random())::integer AS month,
           floor(24 * random())::integer AS hour,
           floor(3000 * random() ^ 3)::integer AS altitude,
           random() ^ 4 AS storm
    FROM generate_series(1, 100000)
), warmed AS (
    SELECT *,
           12 - 10 * cos(pi() * (month - 1) / 6) - 4 * cos(pi() * (hour - 3) / 12)
               - 0.0065 * altitude + 6 * (random() - random()) AS temperature
    FROM taken
)
SELECT month, hour, altitude,
       round(temperature)::integer AS temperature,
       least(100, 65 - temperature + 50 * storm + 15 * (random() - random()))::integer
           AS humidity,
       (1018 * exp(altitude / -8400.0) - 35 * storm + 8 * (random() - random()))::integer
           AS pressure,
       ((5 + altitude / 150.0 + 40 * storm) * sqrt(-ln(1 - random())))::integer AS wind
FROM warmed;
