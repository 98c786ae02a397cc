/*
 * insert.c
 *	  Adds a row to the tail, and seals the tail when that fills it.
 */
#include "postgres.h"

#include "storage/predicate.h"
#include "utils/memutils.h"

#include "index/callbacks.h"
#include "maintenance/limit.h"
#include "maintenance/seal.h"
#include "storage/tail.h"

/* Kept for the length of a statement. */
typedef struct Inserter
{
	Columns *columns;
	TailPosition end;
	MemoryContext row_context;
} Inserter;

static Inserter *
get_inserter(Relation index, IndexInfo *info)
{
	if (info->ii_AmCache == NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(info->ii_Context);
		Inserter *inserter = palloc0(sizeof(Inserter));

		inserter->columns = columns_describe(index);
		inserter->row_context = AllocSetContextCreate(
			info->ii_Context, "binbitmap insert", ALLOCSET_DEFAULT_SIZES);
		info->ii_AmCache = inserter;
		MemoryContextSwitchTo(outer);
	}
	return info->ii_AmCache;
}

bool
insert_row(Relation index, Datum *values, bool *isnull, ItemPointer tid,
		   Relation heap, IndexUniqueCheck check, bool is_unchanged,
		   IndexInfo *info)
{
	Inserter *inserter = get_inserter(index, info);
	MemoryContext outer = MemoryContextSwitchTo(inserter->row_context);
	IndexRow row;
	bool added_page;

	columns_form_row(inserter->columns, tid, values, isnull, &row);
	added_page = tail_append(inserter->columns, &row, &inserter->end);

	/*
	 * The server checked before the row was there.  A serializable reader may
	 * have locked the index and missed the row since.
	 */
	CheckForSerializableConflictIn(index, NULL, InvalidBlockNumber);

	if (added_page)
	{
		seal_if_full(inserter->columns);
		if (space_is_limited(index))
			limit_shed(inserter->columns);
	}

	MemoryContextSwitchTo(outer);
	MemoryContextReset(inserter->row_context);
	return false;
}
