/*
 * learned.c
 *	  Reads and writes the table of plans and saved workloads.
 *
 * Reading uses no MVCC snapshot, so that it is the same under any isolation
 * level, takes no predicate lock, and works in VACUUM and in parallel mode.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/catalog.h"
#include "catalog/indexing.h"
#include "catalog/namespace.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/procarray.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "workload/learned.h"

#define LEARNED_TABLE "binbitmap_learned"
#define LEARNED_SCHEMA 1
#define LEARNED_NAME 2
#define LEARNED_COLUMNS 4

bool
index_name_get(Oid index, IndexName *name)
{
	char *relation = get_rel_name(index);
	char *schema = get_namespace_name(get_rel_namespace(index));

	if (relation == NULL || schema == NULL)
		return false;
	namestrcpy(&name->schema, schema);
	namestrcpy(&name->name, relation);
	return true;
}

Oid
index_name_resolve(const IndexName *name)
{
	return get_relname_relid(NameStr(name->name),
							 get_namespace_oid(NameStr(name->schema), true));
}

static Oid
learned_locate(Oid function)
{
	return get_relname_relid(LEARNED_TABLE, get_func_namespace(function));
}

bool
learned_is_table(Relation table, Oid function)
{
	return RelationGetRelid(table) == learned_locate(function);
}

/* Returns NULL while pg_upgrade has yet to bring the table's rows. */
static Relation
learned_open(Oid function, LOCKMODE mode)
{
	Oid table = learned_locate(function);

	if (IsBinaryUpgrade || !OidIsValid(table))
		return NULL;
	return try_table_open(table, mode);
}

static HeapTuple
learned_find(Relation table, const IndexName *name, Snapshot snapshot)
{
	Oid key_index;
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;

	list_free(RelationGetIndexList(table));
	key_index = table->rd_pkindex;

	ScanKeyInit(&keys[0], LEARNED_SCHEMA, BTEqualStrategyNumber, F_NAMEEQ,
				NameGetDatum(&name->schema));
	ScanKeyInit(&keys[1], LEARNED_NAME, BTEqualStrategyNumber, F_NAMEEQ,
				NameGetDatum(&name->name));
	scan = systable_beginscan(table, key_index, OidIsValid(key_index),
							  snapshot, lengthof(keys), keys);
	tuple = heap_copytuple(systable_getnext(scan));
	systable_endscan(scan);
	return tuple;
}

IndexName
learned_row_name(Relation table, HeapTuple tuple)
{
	TupleDesc descriptor = RelationGetDescr(table);
	bool isnull;

	return (IndexName){
		*DatumGetName(
			heap_getattr(tuple, LEARNED_SCHEMA, descriptor, &isnull)),
		*DatumGetName(heap_getattr(tuple, LEARNED_NAME, descriptor, &isnull))};
}

bytea *
learned_read(Relation index, const IndexName *name, LearnedPart part)
{
	Relation table = learned_open(index->rd_amhandler, AccessShareLock);
	bytea *value = NULL;
	SnapshotData dirty;
	HeapTuple tuple;

	if (table == NULL)
		return NULL;

	/* A parallel restore may be loading the row while it builds the index. */
	InitDirtySnapshot(dirty);
	tuple = learned_find(table, name,
						 index->rd_createSubid != InvalidSubTransactionId ?
							 &dirty :
							 SnapshotSelf);
	if (tuple != NULL)
	{
		bool isnull;
		Datum datum =
			heap_getattr(tuple, part, RelationGetDescr(table), &isnull);

		/* TOAST asks for a snapshot, and not every caller has one. */
		Snapshot snapshot =
			RegisterSnapshot(GetCatalogSnapshot(RelationRelationId));

		if (!isnull)
			value = DatumGetByteaPCopy(datum);
		UnregisterSnapshot(snapshot);
		heap_freetuple(tuple);
	}
	table_close(table, AccessShareLock);
	return value;
}

/*
 * Delete the rows of temporary indexes that went with their sessions, which
 * fires no trigger.  Another process may be doing the same.
 */
static void
learned_sweep(Relation table)
{
	SysScanDesc scan =
		systable_beginscan(table, InvalidOid, false, SnapshotSelf, 0, NULL);
	HeapTuple tuple;

	while ((tuple = systable_getnext(scan)) != NULL)
	{
		IndexName name = learned_row_name(table, tuple);
		TM_FailureData failure;

		if (IsReservedName(NameStr(name.schema)) &&
			!OidIsValid(index_name_resolve(&name)) &&
			!TransactionIdIsInProgress(
				HeapTupleHeaderGetRawXmax(tuple->t_data)))
			heap_delete(table, &tuple->t_self, GetCurrentCommandId(true),
						InvalidSnapshot, true, &failure, false);
	}
	systable_endscan(scan);
}

void
learned_write(Relation index, LearnedPart part, bytea *value)
{
	Datum values[LEARNED_COLUMNS] = {0};
	bool nulls[LEARNED_COLUMNS] = {false, false, true, true};
	Relation table;
	IndexName name;
	HeapTuple old;

	/* This keeps out other writers of the row, and renaming. */
	LockRelationOid(index->rd_index->indrelid, AccessShareLock);
	LockRelationOid(RelationGetRelid(index), ShareUpdateExclusiveLock);
	table = learned_open(index->rd_amhandler, RowExclusiveLock);
	if (table == NULL || !index_name_get(RelationGetRelid(index), &name))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("table \"%s\" is missing from the binbitmap extension",
					   LEARNED_TABLE),
				errhint("If it was renamed or moved, put it back."));

	values[LEARNED_SCHEMA - 1] = NameGetDatum(&name.schema);
	values[LEARNED_NAME - 1] = NameGetDatum(&name.name);
	old = learned_find(table, &name, SnapshotSelf);
	if (old != NULL)
		heap_deform_tuple(old, RelationGetDescr(table), values, nulls);
	values[part - 1] = PointerGetDatum(value);
	nulls[part - 1] = value == NULL;

	if (!nulls[LEARNED_PLAN - 1] || !nulls[LEARNED_WORKLOAD - 1])
	{
		HeapTuple new =
			heap_form_tuple(RelationGetDescr(table), values, nulls);

		if (old != NULL)
			CatalogTupleUpdate(table, &old->t_self, new);
		else
			CatalogTupleInsert(table, new);
		heap_freetuple(new);
	}
	else if (old != NULL)
		CatalogTupleDelete(table, &old->t_self);

	if (old == NULL && RelationUsesLocalBuffers(index))
		learned_sweep(table);
	CommandCounterIncrement();
	table_close(table, NoLock);
}

List *
learned_names(Oid function)
{
	Relation table = learned_open(function, AccessShareLock);
	List *names = NIL;
	SysScanDesc scan;
	HeapTuple tuple;

	if (table == NULL)
		return NIL;
	scan = systable_beginscan(table, InvalidOid, false, SnapshotSelf, 0, NULL);
	while ((tuple = systable_getnext(scan)) != NULL)
	{
		IndexName *name = palloc(sizeof(IndexName));

		*name = learned_row_name(table, tuple);
		names = lappend(names, name);
	}
	systable_endscan(scan);
	table_close(table, AccessShareLock);
	return names;
}

void
learned_move(Oid function, const IndexName *from, const IndexName *to)
{
	Relation table;
	HeapTuple tuple;

	/* What is left under the new name was some other index's. */
	if (to != NULL)
		learned_move(function, to, NULL);

	table = learned_open(function, RowExclusiveLock);
	if (table == NULL)
		return;
	tuple = learned_find(table, from, SnapshotSelf);
	if (tuple != NULL && to == NULL)
		CatalogTupleDelete(table, &tuple->t_self);
	else if (tuple != NULL)
	{
		int replaced[] = {LEARNED_SCHEMA, LEARNED_NAME};
		Datum values[] = {NameGetDatum(&to->schema), NameGetDatum(&to->name)};
		bool nulls[] = {false, false};

		CatalogTupleUpdate(table, &tuple->t_self,
						   heap_modify_tuple_by_cols(
							   tuple, RelationGetDescr(table),
							   lengthof(replaced), replaced, values, nulls));
	}
	CommandCounterIncrement();
	table_close(table, tuple != NULL ? NoLock : RowExclusiveLock);
}
