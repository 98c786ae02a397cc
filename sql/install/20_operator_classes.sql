
-- The operator classes mirror B-tree's: the same class and family names, the
-- same five strategies with every cross-type operator, and B-tree's comparison
-- function as support function 1.  Copying them from the catalog keeps the two
-- access methods in agreement on every server version.
DO $$
DECLARE
	btree CONSTANT oid := (SELECT oid FROM pg_am WHERE amname = 'btree');
	classes CONSTANT oid[] := ARRAY(
		SELECT oid FROM pg_opclass
		WHERE opcmethod = btree
			AND opcnamespace = 'pg_catalog'::regnamespace::oid
			AND opcname = ANY ('{bool_ops, bpchar_ops, bytea_ops, char_ops,
				date_ops, enum_ops, float4_ops, float8_ops, inet_ops, int2_ops,
				int4_ops, int8_ops, interval_ops, macaddr_ops, macaddr8_ops,
				money_ops, name_ops, numeric_ops, oid_ops, pg_lsn_ops, text_ops,
				time_ops, timestamp_ops, timestamptz_ops, timetz_ops,
				uuid_ops}'::name[]));
	family record;
	pair record;
BEGIN
	FOR family IN
		SELECT oid, opfname AS name FROM pg_opfamily
		WHERE oid IN (SELECT opcfamily FROM pg_opclass WHERE oid = ANY (classes))
		ORDER BY opfname
	LOOP
		EXECUTE format('CREATE OPERATOR FAMILY %I USING binbitmap', family.name);

		-- A type's own members go into its class.  Those for two
		-- different types belong to no class.
		FOR pair IN
			SELECT c.opcname AS class, c.opcintype::regtype AS type,
				format('%s, FUNCTION 1 (%s, %s) %s',
					(SELECT string_agg(format('OPERATOR %s %s', amopstrategy,
											  amopopr::regoperator), ', ')
					 FROM pg_amop
					 WHERE amopfamily = family.oid
						AND amoplefttype = p.amproclefttype
						AND amoprighttype = p.amprocrighttype),
					p.amproclefttype::regtype, p.amprocrighttype::regtype,
					p.amproc::regprocedure) AS members
			FROM pg_amproc p
				LEFT JOIN pg_opclass c ON c.opcfamily = family.oid
					AND c.oid = ANY (classes)
					AND c.opcintype = p.amproclefttype
					AND c.opcintype = p.amprocrighttype
			WHERE p.amprocfamily = family.oid AND p.amprocnum = 1::int2
				AND p.amproclefttype IN
					(SELECT opcintype FROM pg_opclass WHERE oid = ANY (classes))
				AND p.amprocrighttype IN
					(SELECT opcintype FROM pg_opclass WHERE oid = ANY (classes))
			ORDER BY p.oid
		LOOP
			IF pair.class IS NULL THEN
				EXECUTE format('ALTER OPERATOR FAMILY %I USING binbitmap ADD %s',
					family.name, pair.members);
			ELSE
				EXECUTE format('CREATE OPERATOR CLASS %I DEFAULT FOR TYPE %s
					USING binbitmap FAMILY %I AS %s,
					FUNCTION 2 binbitmap_column_options(internal)',
					pair.class, pair.type, family.name, pair.members);
			END IF;
		END LOOP;
	END LOOP;
END
$$;
