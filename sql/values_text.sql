-- Collations, long and toasted keys, and enum values that come later.
\set ECHO none
\i sql/include/checked.sql
\set ECHO all

CREATE COLLATION english (provider = icu, locale = 'en');
CREATE COLLATION caseless (provider = icu, locale = 'en-u-ks-level2', deterministic = false);
CREATE TABLE words (bytes text COLLATE "C", english text COLLATE english, caseless text COLLATE caseless);
INSERT INTO words SELECT word, word, word
FROM unnest('{"", a, A, ab, aB, Ab, b, B, c, Z, _, 1}'::text[]) word, generate_series(1, 10);
CREATE INDEX words_index ON words USING binbitmap (bytes, english, caseless) WITH (bins = 4);
SELECT constant, pg_temp.compared('words', 'bytes', constant) AS bytes,
	pg_temp.compared('words', 'english', constant) AS english,
	pg_temp.compared('words', 'caseless', constant) AS caseless
FROM unnest(ARRAY[$$''$$, $$'a'$$, $$'AB'$$, $$'B'$$, $$'z'$$]) constant;

-- Another collation than the index's cannot be answered from its bins.
SET enable_seqscan = off;
SELECT count(*) FROM words WHERE bytes < 'B' COLLATE english;
SELECT count(*) FROM words WHERE english < 'B' COLLATE "C";
SELECT count(*) FROM words WHERE caseless = 'ab' COLLATE "C";
SELECT count(*) FROM words WHERE bytes = 'ab' COLLATE caseless;
RESET enable_seqscan;
DROP INDEX words_index;
CREATE INDEX ON words USING binbitmap (bytes COLLATE caseless) WITH (bins = 4);
SELECT pg_temp.compared('words', 'bytes COLLATE caseless', $$'ab'$$);

-- Keys that are compressed, and keys that are stored out of line, and differ only at their ends.
CREATE TABLE essays (compressed text COLLATE "C", external text COLLATE "C");
ALTER TABLE essays ALTER external SET STORAGE EXTERNAL;
INSERT INTO essays SELECT repeat('x', 3500) || g, repeat('x', 3500) || g FROM generate_series(10, 39) g;
CREATE INDEX essays_index ON essays USING binbitmap (compressed, external) WITH (bins = 4);
INSERT INTO essays SELECT repeat('x', 3500) || g, repeat('x', 3500) || g FROM generate_series(20, 29) g;
CREATE VIEW essays_checked AS
SELECT name, pg_temp.compared('essays', name, $$repeat('x', 3500) || '25'$$) AS stored,
	pg_temp.compared('essays', name, $$repeat('x', 100000)$$) AS longer
FROM unnest(ARRAY['compressed', 'external']) name;
TABLE essays_checked;
SELECT binbitmap_compact('essays_index');
TABLE essays_checked;

-- The index must not point to toasted values that are gone.
DELETE FROM essays WHERE right(external, 1) IN ('0', '9');
VACUUM essays;
TABLE essays_checked;

INSERT INTO essays VALUES (repeat('x', 100000), '');
\echo :LAST_ERROR_SQLSTATE
TABLE essays_checked;

CREATE TYPE size AS ENUM ('small', 'large');
CREATE TABLE shirts AS SELECT (enum_range(NULL::size))[g % 2 + 1] AS size FROM generate_series(1, 100) g;
CREATE INDEX shirts_index ON shirts USING binbitmap (size);
SELECT pg_temp.compared('shirts', 'size', $$'large'$$);
ALTER TYPE size ADD VALUE 'medium' BEFORE 'large';
ALTER TYPE size ADD VALUE 'tiny' BEFORE 'small';
SELECT pg_temp.compared('shirts', 'size', $$'medium'$$);
INSERT INTO shirts VALUES ('medium'), ('tiny'), ('medium');
SELECT pg_temp.compared('shirts', 'size', $$'medium'$$);
SELECT binbitmap_compact('shirts_index');
SELECT pg_temp.compared('shirts', 'size', $$'medium'$$);

DROP VIEW essays_checked;
DROP TABLE words, essays, shirts;
DROP TYPE size;
DROP COLLATION english, caseless;
