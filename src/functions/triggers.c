/*
 * triggers.c
 *	  Keeps binbitmap_learned in step with its indexes as they are renamed,
 *	  dropped and restored.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "commands/defrem.h"
#include "commands/event_trigger.h"
#include "commands/trigger.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "functions/target.h"
#include "maintenance/options.h"
#include "maintenance/rewrite.h"
#include "workload/learned.h"
#include "workload/ledger.h"

/* An index, and its name when a command began. */
typedef struct Watched
{
	Oid index;
	IndexName name;
} Watched;

/* Both are in TopTransactionContext. */
static List *watched;
static List *dropped; /* OIDs */

static void
transaction_callback(XactEvent event, void *arg)
{
	ListCell *cell;

	if (event != XACT_EVENT_PRE_COMMIT)
	{
		watched = dropped = NIL;
		return;
	}
	foreach(cell, dropped)
		ledger_drop(lfirst_oid(cell));
}

static void
transaction_watch(void)
{
	static bool is_registered;

	if (!is_registered)
		RegisterXactCallback(transaction_callback, NULL);
	is_registered = true;
}

static void
watched_add(Oid index)
{
	Watched entry = {.index = index};
	MemoryContext caller;

	if (!index_name_get(index, &entry.name))
		return;
	caller = MemoryContextSwitchTo(TopTransactionContext);
	watched =
		lappend(watched, memcpy(palloc(sizeof(entry)), &entry, sizeof(entry)));
	MemoryContextSwitchTo(caller);
}

static void
watched_clear(void)
{
	list_free_deep(watched);
	watched = NIL;
}

/* Before a command that changes names, note which index has each. */
static void
names_watch(Oid function, Node *statement)
{
	RangeVar *renamed = IsA(statement, RenameStmt) ?
							((RenameStmt *) statement)->relation :
							NULL;
	ListCell *cell;

	watched_clear();
	if (renamed != NULL)
		watched_add(RangeVarGetRelid(renamed, NoLock, true));
	else
	{
		foreach(cell, learned_names(function))
			watched_add(index_name_resolve(lfirst(cell)));
	}
}

static void
names_follow(Oid function)
{
	ListCell *cell;

	foreach(cell, watched)
	{
		Watched *entry = lfirst(cell);
		IndexName name;

		if (get_rel_relkind(entry->index) == RELKIND_INDEX &&
			index_name_get(entry->index, &name) &&
			memcmp(&name, &entry->name, sizeof(name)) != 0)
			learned_move(function, &entry->name, &name);
	}
	watched_clear();
}

static void
drops_follow(Oid function)
{
	SPI_connect();
	if (SPI_execute(
			"SELECT objid, schema_name::pg_catalog.name, object_name::pg_catalog.name "
			"FROM pg_catalog.pg_event_trigger_dropped_objects() "
			"WHERE object_type OPERATOR(pg_catalog.=) 'index'",
			true, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not list the dropped indexes");

	for (uint64 i = 0; i < SPI_processed; i++)
	{
		Datum values[3];
		bool nulls[3];
		MemoryContext caller;
		IndexName name;

		heap_deform_tuple(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, values,
						  nulls);
		name = (IndexName){*DatumGetName(values[1]), *DatumGetName(values[2])};

		/* That function does not give a temporary schema's real name. */
		if (strcmp(NameStr(name.schema), "pg_temp") == 0)
			namestrcpy(&name.schema,
					   get_namespace_name(LookupCreationNamespace("pg_temp")));
		learned_move(function, &name, NULL);

		/* Shared memory cannot be rolled back, so it waits for the commit. */
		caller = MemoryContextSwitchTo(TopTransactionContext);
		dropped = lappend_oid(dropped, DatumGetObjectId(values[0]));
		MemoryContextSwitchTo(caller);
	}
	SPI_finish();
}

PG_FUNCTION_INFO_V1(binbitmap_follow_ddl);
Datum
binbitmap_follow_ddl(PG_FUNCTION_ARGS)
{
	EventTriggerData *data = (EventTriggerData *) fcinfo->context;
	Oid function = fcinfo->flinfo->fn_oid;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR,
				(errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
				 errmsg("function must be called as an event trigger")));

	transaction_watch();
	if (strcmp(data->event, "sql_drop") == 0)
		drops_follow(function);
	else if (!IsA(data->parsetree, RenameStmt) &&
			 !IsA(data->parsetree, AlterObjectSchemaStmt))
		PG_RETURN_VOID();
	else if (strcmp(data->event, "ddl_command_start") == 0)
		names_watch(function, data->parsetree);
	else
		names_follow(function);
	PG_RETURN_VOID();
}

/* Wait for any transaction that is creating a relation of this name. */
static void
creation_wait(const IndexName *name)
{
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	TransactionId creator = InvalidTransactionId;
	ScanKeyData keys[2];
	SnapshotData dirty;
	SysScanDesc scan;

	InitDirtySnapshot(dirty);
	ScanKeyInit(&keys[0], Anum_pg_class_relname, BTEqualStrategyNumber,
				F_NAMEEQ, NameGetDatum(&name->name));
	ScanKeyInit(
		&keys[1], Anum_pg_class_relnamespace, BTEqualStrategyNumber, F_OIDEQ,
		ObjectIdGetDatum(get_namespace_oid(NameStr(name->schema), true)));
	scan = systable_beginscan(catalog, ClassNameNspIndexId, true, &dirty,
							  lengthof(keys), keys);
	if (systable_getnext(scan) != NULL)
		creator = dirty.xmin;
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);

	if (TransactionIdIsValid(creator))
		XactLockTableWait(creator, NULL, NULL, XLTW_None);
	AcceptInvalidationMessages();
}

static bool
index_is_usable(Oid index)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(index));
	Form_pg_class form;
	bool is_ours;

	if (!HeapTupleIsValid(tuple))
		return false;
	form = (Form_pg_class) GETSTRUCT(tuple);
	is_ours = form->relkind == RELKIND_INDEX &&
			  form->relam == get_index_am_oid("binbitmap", false);
	ReleaseSysCache(tuple);
	return is_ours && get_index_isvalid(index);
}

/* A parallel restore may have built the index before it loaded the plan. */
static void
plan_apply(const IndexName *name)
{
	Target *target;
	Oid index;

	creation_wait(name);
	index = index_name_resolve(name);
	if (!index_is_usable(index))
		return;

	target = target_open(index, TARGET_MAINTAIN);
	rewrite_rebin(target->heap, target->columns,
				  options_current_layout(target->columns, false));
	target_close(target);
}

/* The extension's own writes fire no trigger, so only a restore comes here. */
PG_FUNCTION_INFO_V1(binbitmap_restore_learned);
Datum
binbitmap_restore_learned(PG_FUNCTION_ARGS)
{
	TriggerData *data = (TriggerData *) fcinfo->context;
	IndexName name;

	if (!CALLED_AS_TRIGGER(fcinfo) ||
		!learned_is_table(data->tg_relation, fcinfo->flinfo->fn_oid))
		ereport(
			ERROR,
			(errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
			 errmsg(
				 "function must be called as a trigger on binbitmap_learned")));

	/*
	 * The stored bytes are trusted, so no GRANT may open the table to writes.
	 */
	if (!superuser())
		ereport(
			ERROR,
			(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			 errmsg("only a superuser can write to table \"%s\"",
					RelationGetRelationName(data->tg_relation)),
			 errhint("Use optimize_bins() and binbitmap_reset_workload().")));

	if (TRIGGER_FIRED_FOR_ROW(data->tg_event) &&
		!heap_attisnull(data->tg_trigtuple, LEARNED_PLAN, NULL))
	{
		name = learned_row_name(data->tg_relation, data->tg_trigtuple);
		plan_apply(&name);
	}
	return PointerGetDatum(NULL);
}
