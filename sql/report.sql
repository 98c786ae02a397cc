-- binbitmap_report()
CREATE TABLE marks ("<b>""x""&'" float8, label text, bytes bigint, span interval, nothing int);
CREATE INDEX "</title><script>" ON marks USING binbitmap ("<b>""x""&'", label, bytes, span, nothing)
	WITH (bins = 20);

CREATE TEMP VIEW page AS SELECT binbitmap_report('"</title><script>"') AS html;
CREATE TEMP VIEW summary AS
SELECT regexp_replace(line, '(<[^>]*>)+', ' ', 'g') AS line
FROM page, regexp_split_to_table(html, '\n') line
WHERE line ~ '^<(h1|p |section|div><dt>(Rows|Distinct|Candidates))';
\pset format unaligned
\pset tuples_only on
TABLE summary;

INSERT INTO marks
SELECT CASE i WHEN 1 THEN 'NaN' WHEN 2 THEN '-Infinity' ELSE i::float8 END,
	'<img src=x>' || chr(1) || i % 3 || repeat('long ', 10), power(1.01, i), i * interval '1 minute'
FROM generate_series(1, 2000) i;
SELECT binbitmap_compact('"</title><script>"');
SELECT binbitmap_record_query('"</title><script>"', '"<b>""x""&''" < 555 AND label > ''<''');
TABLE summary;

-- The report changes nothing, and agrees with optimize_bins().
SELECT bins_before, bins_after, candidates_before, candidates_after FROM optimize_bins('"</title><script>"');
SELECT line FROM summary WHERE line ~ 'Re-binning';

-- Names and values stay text, and the page needs nothing else.
SELECT string_agg(DISTINCT tag[1] COLLATE "C", ' ' ORDER BY tag[1] COLLATE "C")
FROM page, regexp_matches(html, '<([^/> ]+)', 'g') tag;
SELECT label[1] FROM page, regexp_matches(html, 'text-anchor="\w+">([^<]*)', 'g') label;
SELECT html !~ '[^\n -~]' AS is_ascii, html !~* 'nan|inf|url\(|href' AS is_whole FROM page;
DROP VIEW summary, page;
DROP TABLE marks;

-- Each partition has its part.
CREATE TABLE parts (n int) PARTITION BY HASH (n);
CREATE TABLE parts_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parts_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX parts_bb ON parts USING binbitmap (n);
SELECT regexp_matches(binbitmap_report('parts_bb'), '<h[12]>([^<]*)', 'g');
SELECT binbitmap_report('parts');
DROP TABLE parts;
