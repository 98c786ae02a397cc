/*
 * handler.c
 *	  Tells the server what the access method can do.
 */
#include "postgres.h"

#include "commands/vacuum.h"

#include "index/callbacks.h"
#include "index/cost.h"
#include "maintenance/options.h"

PG_FUNCTION_INFO_V1(binbitmap_handler);
Datum
binbitmap_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = makeNode(IndexAmRoutine);

	routine->amstrategies = BTMaxStrategyNumber;
	routine->amsupport = OPTIONS_PROC;
	routine->amoptsprocnum = OPTIONS_PROC;
	routine->amcanmulticol = true;
	routine->amoptionalkey = true;
	routine->amsearcharray = true;
	routine->amsearchnulls = true;
	routine->amcaninclude = true;
	routine->amusemaintenanceworkmem = true;

	/* Cleaning up reads the heap, which is the leader's business. */
	routine->amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL;

	routine->ambuild = build_index;
	routine->ambuildempty = build_empty_index;
	routine->ambuildphasename = build_phase_name;
	routine->aminsert = insert_row;
	routine->ambulkdelete = vacuum_delete;
	routine->amvacuumcleanup = vacuum_clean_up;
	routine->amcostestimate = cost_estimate;
	routine->amoptions = options_parse;
	routine->amvalidate = validate_class;
	routine->ambeginscan = scan_begin;
	routine->amrescan = scan_restart;
	routine->amgetbitmap = scan_get_bitmap;
	routine->amendscan = scan_end;

	PG_RETURN_POINTER(routine);
}
