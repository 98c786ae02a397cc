/*
 * check.c
 *	  binbitmap_check(): raises an error on any damage.  It blocks no writer.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "utils/snapmgr.h"

#include "functions/target.h"
#include "functions/verify.h"
#include "pause.h"

/* The index may lack rows that only snapshots older than itself can see. */
static void
check_snapshot(Relation index, Snapshot snapshot)
{
	if (index->rd_index->indcheckxmin &&
		!TransactionIdPrecedes(
			HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
			snapshot->xmin))
		ereport(
			ERROR,
			(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			 errmsg(
				 "index \"%s\" cannot be checked against this transaction's snapshot",
				 RelationGetRelationName(index)),
			 errhint(
				 "Try again when transactions older than the index have ended.")));
}

PG_FUNCTION_INFO_V1(binbitmap_check);
Datum
binbitmap_check(PG_FUNCTION_ARGS)
{
	bool heapallindexed = PG_GETARG_BOOL(1);
	ListCell *cell;

	foreach(cell, target_leaves(PG_GETARG_OID(0), TARGET_VERIFY))
	{
		Target *target = target_open(lfirst_oid(cell), TARGET_VERIFY);
		Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
		View *view = view_open(target->columns);

		pause_at("check: view opened");
		view->pages.verify_each = true;
		verify_structure(view);
		view->pages.verify_each = false;
		if (heapallindexed)
		{
			if (IsolationUsesXactSnapshot())
				check_snapshot(target->index, snapshot);
			verify_against_heap(view, target->heap, snapshot);
		}
		view_close(view);
		UnregisterSnapshot(snapshot);
		target_close(target);
	}
	PG_RETURN_VOID();
}
