-- The bounds hold on a column of common values, whatever its rest is made of.

\ir include/begin.sql
\ir include/bounds.sql

-- Some of the rest are far more frequent than an even share, and it sorts among the common values.
CREATE TABLE words AS
SELECT sometimes_null(k) AS k,
       sometimes_null(pick(ARRAY[to_hex(k), to_hex(k * 2), md5(below(60)::text), md5(random()::text)])) AS word,
       sometimes_null(md5(pick(ARRAY[k, below(40), below(100000)])::text)::uuid) AS id,
       sometimes_null(pick(ARRAY[k * 24, below(100000)]) * interval '1 hour') AS span
FROM (SELECT below(6) AS k FROM generate_series(1, 3000)) keys;
UPDATE words SET span = justify_hours(span) WHERE random() < 0.3;

CALL ask_about('words', 'k');
CALL ask_about('words', 'word', '{"",0,00,5,7,a,absent,zzz}');
CALL ask_about('words', 'word');
CALL ask_about('words', 'id', '{00000000-0000-0000-0000-000000000000,ffffffff-ffff-ffff-ffff-ffffffffffff}');
CALL ask_about('words', 'span', '{1 day,24 hours,1 month,-1 hour,1 minute}');
CALL draw_questions('words', 100);

-- More values than the rest is taken to have leave it no share for the others.
SELECT array_agg(DISTINCT word) AS every_word FROM words WHERE word < 'f' \gset
CALL add_questions('words', format('word = ANY (%L)', :'every_word'), format('word <> ALL (%L) AND k > 1', :'every_word'));

SELECT bounds_hold_for('words', 'the default model in ' || budget, budget) FROM unnest('{2500,6kB,20kB}'::text[]) budget;
SELECT is(ARRAY(SELECT name FROM edb_columns WHERE resolution = 'common values' ORDER BY 1), '{id,span,word}',
          'the columns have a rest');
SELECT bounds_hold_for('words', 'no sets', '4kB', sets => '{}');
SELECT bounds_hold_for('words', 'boxes', '6kB', NULL, '{"k,word","k,id","word,id"}',
                       '{"method": "composite", "sort": "2d", "per_set": 10}');

-- One spelling of a value is common, and an equal one is too rare to be.
CREATE TABLE spellings AS
SELECT CASE WHEN n <= 500 THEN interval '24 hours' WHEN n = 501 THEN interval '1 day' ELSE n * interval '61 s' END AS span
FROM generate_series(1, 5000) n;
TRUNCATE questions;
CALL add_questions('spellings', $$span = '1 day'$$, $$span <> '24 hours'$$, $$span <= '1 day'$$);
SELECT bounds_hold_for('spellings', 'equal values that print differently', '2kB');

\ir include/end.sql
