-- Writes to indexes that another version made.
UPDATE learned SET n = n + 1, x = -x WHERE id % 9 = 0;
UPDATE encoded SET n = n + 1, x = -x WHERE id % 9 = 0;
VACUUM learned, encoded;
SELECT bins.binbitmap_compact('learned_index'), bins.binbitmap_compact('encoded_index');
