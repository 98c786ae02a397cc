/*
 * sweep.c
 *	  Removes the cached projections and the counters of dropped indexes.
 *
 * An access method is not told of a drop, and the drop may be what loads this
 * library, too late for any hook.  But the invalidation of the index always
 * comes later, on a standby too.  So after any invalidation we look for what
 * has lost its index, when the transaction is about to commit.  Removing too
 * much, for an index that another transaction is creating, does no harm.
 */
#include "postgres.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "storage/ipc.h"
#include "utils/inval.h"
#include "utils/syscache.h"

#include "cache/cache.h"
#include "cache/disk.h"
#include "cache/sweep.h"

/* At first, for what was dropped before a crash or with nobody looking. */
static bool sweep_is_due = true;

static void
note_invalidation(Datum arg, Oid relation)
{
	sweep_is_due = true;
}

static bool
index_exists(const IndexId *id)
{
	if (id->database == MyDatabaseId)
		return SearchSysCacheExists1(INDEXRELID, ObjectIdGetDatum(id->index));
	return SearchSysCacheExists1(DATABASEOID, ObjectIdGetDatum(id->database));
}

static void
sweep_before_commit(XactEvent event, void *arg)
{
	List *ids;
	ListCell *cell;

	if ((event != XACT_EVENT_PRE_COMMIT && event != XACT_EVENT_PRE_PREPARE) ||
		!sweep_is_due || proc_exit_inprogress || DatabasePath == NULL)
		return;

	/* On a primary, a transaction that wrote nothing has dropped nothing. */
	if (!TransactionIdIsValid(GetTopTransactionIdIfAny()) &&
		!RecoveryInProgress())
		return;

	sweep_is_due = false;
	ids = list_concat(statistics_list(), disk_list());
	foreach(cell, ids)
	{
		const IndexId *id = lfirst(cell);

		if (!index_exists(id))
		{
			cache_discard(*id);
			statistics_forget(*id);
		}
	}
}

void
sweep_init(void)
{
	CacheRegisterRelcacheCallback(note_invalidation, 0);
	RegisterXactCallback(sweep_before_commit, NULL);
}
