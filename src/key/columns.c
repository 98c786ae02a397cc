/*
 * columns.c
 *	  Describes the columns of an index, and forms rows of their values.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/nbtree.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/typcache.h"

#include "key/columns.h"

StaticAssertDecl(INDEX_MAX_KEYS <= MAX_COLUMNS,
				 "a ColumnSet has a bit for each column");

static void
describe_column(Relation index, int column, bool is_key, KeyType *type)
{
	Form_pg_attribute attribute =
		TupleDescAttr(RelationGetDescr(index), column);
	Oid ordering;

	type->length = attribute->attlen;
	type->value_type = getBaseType(attribute->atttypid);
	if (is_key)
	{
		type->class_type = index->rd_opcintype[column];
		type->family = index->rd_opfamily[column];
		type->collation = index->rd_indcollation[column];
		type->compare =
			index_getprocinfo(index, (AttrNumber) (column + 1), BTORDER_PROC);
		ordering = type->compare->fn_oid;
	}
	else if (type->value_type < FirstGenbkiObjectId)
		ordering =
			lookup_type_cache(type->value_type, TYPECACHE_CMP_PROC)->cmp_proc;
	else
	{
		/* The form is stored, so it cannot hang on a droppable class. */
		ordering = InvalidOid;
	}
	type->form = key_form_for_function(ordering);
	type->is_pointer = type->form == KEY_DATUM && !attribute->attbyval;
}

Columns *
columns_describe(Relation index)
{
	int count = IndexRelationGetNumberOfAttributes(index);
	Columns *columns =
		palloc0(offsetof(Columns, types) + count * sizeof(KeyType));

	columns->index = index;
	columns->nkeys = IndexRelationGetNumberOfKeyAttributes(index);
	columns->count = count;
	for (int column = 0; column < count; column++)
		describe_column(index, column, column < columns->nkeys,
						&columns->types[column]);
	return columns;
}

Expr *
columns_expression(const Columns *columns, int column)
{
	const int16 *attributes = columns->index->rd_index->indkey.values;
	int earlier = 0;

	Assert(attributes[column] == InvalidAttrNumber);
	for (int i = 0; i < column; i++)
		earlier += attributes[i] == InvalidAttrNumber;
	return list_nth(RelationGetIndexExpressions(columns->index), earlier);
}

char *
columns_name(const Columns *columns, int column)
{
	Form_pg_index form = columns->index->rd_index;

	if (form->indkey.values[column] != InvalidAttrNumber)
		return get_attname(form->indrelid, form->indkey.values[column], false);
	return deparse_expression(
		(Node *) columns_expression(columns, column),
		deparse_context_for(get_rel_name(form->indrelid), form->indrelid),
		false, false);
}

int
columns_find_stored(const Columns *columns, int column)
{
	const int16 *attributes = columns->index->rd_index->indkey.values;

	for (int stored = columns->nkeys; stored < columns->count; stored++)
	{
		if (attributes[stored] == attributes[column])
			return stored;
	}
	return -1;
}

void
columns_form_row(const Columns *columns, ItemPointer tid, const Datum *values,
				 const bool *isnull, IndexRow *row)
{
	uint64 total = 0;

	row->tid = *tid;
	row->nulls = 0;
	for (int column = 0; column < columns->count; column++)
	{
		const KeyType *type = &columns->types[column];
		uint32 size;

		if (isnull[column])
		{
			row->nulls |= COLUMN_BIT(column);
			row->keys[column] = 0;
			continue;
		}
		row->keys[column] = key_from_datum(type, values[column]);
		if (type->is_pointer)
		{
			key_bytes(type, row->keys[column], &size);
			total += size;
		}
	}

	if (total > MAX_KEY_BYTES)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("index row size %llu exceeds maximum %d for index \"%s\"",
					(unsigned long long) total, MAX_KEY_BYTES,
					RelationGetRelationName(columns->index)),
			 errdetail(
				 "The limit is on the uncompressed values of all of the row's index columns together."),
			 errhint("Index a prefix or a hash of the long values instead.")));
}
