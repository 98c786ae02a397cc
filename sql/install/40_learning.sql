
CREATE TABLE binbitmap_learned (
	index_schema name,
	index_name name,
	plan bytea,
	workload bytea,
	PRIMARY KEY (index_schema, index_name)
);
ALTER TABLE binbitmap_learned
	ALTER plan SET STORAGE EXTERNAL,
	ALTER workload SET STORAGE EXTERNAL;
COMMENT ON TABLE binbitmap_learned IS
	'learned bins and saved workloads of binbitmap indexes';
SELECT pg_catalog.pg_extension_config_dump('binbitmap_learned',
	'WHERE index_schema !~ ''^pg_''');
