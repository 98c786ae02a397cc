/*
 * workload.c
 *	  Joins an index's ledger with its saved workload.
 *
 * Recording never reads the table.  Instead, the first reader of the workload
 * after a restart moves the saved records into the ledger, which from then on
 * has them all.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "workload/codec.h"
#include "workload/learned.h"
#include "workload/ledger.h"
#include "workload/workload.h"

static void
workload_recall(const Columns *columns)
{
	bytea *document = NULL;
	StringInfoData buffer;
	ColumnSet matching;
	IndexName name;

	if (index_name_get(RelationGetRelid(columns->index), &name))
		document = learned_read(columns->index, &name, LEARNED_WORKLOAD);
	if (document == NULL)
		return;

	matching = codec_open(&buffer, columns, document);
	if (matching != 0)
	{
		Records saved = {buffer.data, buffer.len - buffer.cursor};

		/* Moving them to the front aligns them. */
		memmove(saved.data, buffer.data + buffer.cursor, saved.length);
		records_keep_columns(&saved, matching);
		ledger_complete(columns, &saved);
	}
	pfree(document);
}

void
workload_read(const Columns *columns, Records *records)
{
	if (!ledger_is_complete(columns))
		workload_recall(columns);
	ledger_read(columns, records);
}

void
workload_save(const Columns *columns)
{
	StringInfoData buffer;
	Records records;

	workload_read(columns, &records);
	if (records.length == 0)
		return;

	/* What is saved now is in the ledger, and must not be added again. */
	ledger_complete(columns, &(Records){0});

	codec_begin(&buffer, columns);
	appendBinaryStringInfoNT(&buffer, records.data, records.length);
	pfree(records.data);
	learned_write(columns->index, LEARNED_WORKLOAD, codec_finish(&buffer));
	pfree(buffer.data);
}

void
workload_reset(const Columns *columns, bool saved)
{
	if (saved)
		learned_write(columns->index, LEARNED_WORKLOAD, NULL);
	ledger_clear(columns);
}

HTAB *
workload_union_create(void)
{
	HASHCTL control = {.keysize = sizeof(uint64),
					   .entrysize = sizeof(UnitedQuery),
					   .hcxt = CurrentMemoryContext};

	return hash_create("binbitmap workload", 256, &control,
					   HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

/* Leaves the condition NULL if an enum label of the query is gone. */
static void
united_query_print(UnitedQuery *query, const Columns *columns,
				   const Record *record, MemoryContext work)
{
	MemoryContext caller = MemoryContextSwitchTo(work);
	Forest forest = {palloc(record->shape.nterms * sizeof(Term)),
					 palloc(record->shape.ncuts * sizeof(Cut))};
	const Term *root =
		query_decode(&forest, columns, record->bytes, record->size);

	if (root != NULL)
	{
		char *buckets = query_buckets_text(&forest, columns, root);

		query->condition = MemoryContextStrdup(
			caller, query_condition_text(&forest, columns, root));
		if (buckets != NULL)
			query->buckets = MemoryContextStrdup(caller, buckets);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(work);
}

void
workload_union_add(HTAB *united, const Columns *columns, bool with_text)
{
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap query text", ALLOCSET_DEFAULT_SIZES);
	Records records;

	workload_read(columns, &records);
	foreach_record(record, &records)
	{
		uint64 hash = hash_bytes_extended(
			(const unsigned char *) record->bytes, record->size, 0);
		bool found;
		UnitedQuery *query = hash_search(united, &hash, HASH_ENTER, &found);

		CHECK_FOR_INTERRUPTS();
		if (!found)
			*query = (UnitedQuery){hash};
		if (!found && with_text)
			united_query_print(query, columns, record, work);
		query->weight = Max(query->weight, record->weight);
		query->executions = Max(query->executions, record->executions);
	}
	if (records.data != NULL)
		pfree(records.data);
	MemoryContextDelete(work);
}
