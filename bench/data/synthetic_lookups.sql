-- The small tables that the synthetic orders are joined to. Groceries have no department.
CREATE TABLE synthetic_countries (country, continent, duty) AS
VALUES ('Germany', 'Europe', 0), ('France', 'Europe', 0), ('Poland', 'Europe', 0),
       ('Spain', 'Europe', 0), ('Sweden', 'Europe', 0), ('Norway', 'Europe', 3),
       ('United States', 'North America', 4), ('Canada', 'North America', 2),
       ('Argentina', 'South America', 12), ('Chile', 'South America', 6), ('Japan', 'Asia', 3),
       ('Australia', 'Oceania', 5), ('New Zealand', 'Oceania', 5);

CREATE TABLE synthetic_categories (category, department, warranty_months) AS
VALUES ('skis', 'outdoors', 24), ('garden', 'outdoors', 12), ('toys', 'leisure', 6),
       ('books', 'leisure', 0), ('furniture', 'home', 60), ('electronics', 'home', 24),
       ('clothes', 'fashion', 6);
