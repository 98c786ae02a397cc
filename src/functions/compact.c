/*
 * compact.c
 *	  binbitmap_compact(): seals the tail and merges segments now.
 */
#include "postgres.h"

#include "functions/target.h"
#include "maintenance/options.h"
#include "maintenance/rewrite.h"
#include "maintenance/seal.h"
#include "maintenance/shrink.h"
#include "storage/reclaim.h"

PG_FUNCTION_INFO_V1(binbitmap_compact);
Datum
binbitmap_compact(PG_FUNCTION_ARGS)
{
	ListCell *cell;

	foreach(cell, target_leaves(PG_GETARG_OID(0), TARGET_MAINTAIN))
	{
		Target *target = target_open(lfirst_oid(cell), TARGET_MAINTAIN);
		Layout *layout = options_current_layout(target->columns, false);

		reclaim_orphans(target->index, NULL);
		seal_all(target->columns, layout);
		rewrite_merge(target->heap, target->columns, layout, true);
		shrink_index(target->columns, layout);
		target_close(target);
	}
	PG_RETURN_VOID();
}
