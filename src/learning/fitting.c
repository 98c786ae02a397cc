/*
 * fitting.c
 *	  Places one column's bins, as cuts that any segment can use.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "binning/lombi.h"
#include "binning/optbin.h"
#include "learning/fitting.h"

/* OptBin's time grows as the square of this.  At worst it is some 20 s. */
#define MOST_EXACT_ENDS 20000

void
fitting_check_exact(const Study *study, int column, uint32 bins)
{
	uint32 ends = study->studied[column].nends;
	double memory = optbin_memory(ends + 1, bins);

	/* Then each end gets a boundary, and there is nothing to compute. */
	if (ends < bins)
		return;

	if (ends > MOST_EXACT_ENDS)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg(
				 "workload of index \"%s\" is too large for method \"optbin\"",
				 RelationGetRelationName(study->columns->index)),
			 errdetail(
				 "Column \"%s\" has %u distinct range ends, and the limit is %d.",
				 columns_name(study->columns, column), ends, MOST_EXACT_ENDS),
			 errhint("Use method \"lombi\" or \"auto\".")));
	if (memory > study->memory * 0.75)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg(
				 "maintenance_work_mem is too small for method \"optbin\" on index \"%s\"",
				 RelationGetRelationName(study->columns->index)),
			 errdetail(
				 "Placing %u bins among the %u range ends of column \"%s\" needs %.0f kB.",
				 bins, ends, columns_name(study->columns, column),
				 (memory / 0.75 - study->memory) / 1024 +
					 maintenance_work_mem + 1),
			 errhint(
				 "Raise maintenance_work_mem, or use method \"lombi\" or \"auto\".")));
}

static Placement
placement_allocate(uint32 bins, bool has_density)
{
	return (Placement){.starts = palloc(bins * sizeof(uint32)),
					   .is_coarse = palloc0(bins * sizeof(bool)),
					   .density = has_density ? palloc(bins) : NULL};
}

/*
 * Several cuts can have no row between them, and so be one point.  For each
 * start, choose one of its cuts, an end if there is any.  With "every_end",
 * choose all the ends that are there or beyond the rows: they cost no bin now,
 * and are boundaries for later rows.  Returns how many are chosen.
 */
static uint32
cuts_choose(const Fitting *fitting, const Placement *placement, bool every_end,
			bool *chosen)
{
	const StudiedColumn *studied = &fitting->study->studied[fitting->column];
	const uint32 *points = fitting->profile->points + 1; /* by cut */
	uint32 last_point = fitting->profile->histogram.count;
	uint32 count = 0;
	uint32 bin = 0;

	for (uint32 first = 0, end; first < studied->ncuts; first = end)
	{
		uint32 point = points[first];
		bool is_outside = point == 0 || point == last_point;
		bool is_start;
		bool is_needed;

		while (bin < placement->count && placement->starts[bin] < point)
			bin++;
		is_start = bin < placement->count && placement->starts[bin] == point;
		is_needed = is_start && !is_outside;

		for (end = first; end < studied->ncuts && points[end] == point; end++)
		{
			chosen[end] =
				studied->is_end[end] &&
				(is_needed || (every_end && (is_start || is_outside)));
			is_needed &= !chosen[end];
			count += chosen[end];
		}
		chosen[first] |= is_needed;
		count += is_needed;
	}
	return count;
}

static void
placement_finish(const Fitting *fitting, Placement *placement,
				 ColumnLayout *layout)
{
	const StudiedColumn *studied = &fitting->study->studied[fitting->column];
	bool *chosen = palloc(studied->ncuts);
	uint32 count = cuts_choose(fitting, placement, true, chosen);
	uint32 bin = 0;
	Cut *cuts;
	bool *is_coarse;
	uint8 *density;

	if (count >= fitting->bins)
		count = cuts_choose(fitting, placement, false, chosen);
	cuts = MemoryContextAlloc(fitting->context, count * sizeof(Cut));
	is_coarse = MemoryContextAlloc(fitting->context, count);
	density = MemoryContextAlloc(fitting->context, count + 1);
	density[0] = placement->density != NULL ? placement->density[0] : 1;

	layout->ncuts = 0;
	for (uint32 i = 0; i < studied->ncuts; i++)
	{
		uint32 point = fitting->profile->points[i + 1];

		if (!chosen[i])
			continue;
		while (bin + 1 < placement->count &&
			   placement->starts[bin + 1] <= point)
			bin++;
		cuts[layout->ncuts] = studied->cuts[i];
		is_coarse[layout->ncuts++] = placement->is_coarse[bin];
		density[layout->ncuts] =
			placement->density != NULL ? placement->density[bin] : 1;
	}

	layout->binning = BINNING_EQUI_DEPTH;
	layout->cuts = cuts;
	layout->cut_is_coarse = placement->is_coarse[0] ? is_coarse : NULL;
	layout->density = placement->density != NULL ? density : NULL;
	pfree(chosen);
	pfree(placement->starts);
	pfree(placement->is_coarse);
}

void
fitting_run(const Fitting *fitting, Method method, ColumnLayout *layout)
{
	const Profile *profile = fitting->profile;
	Placement placement = placement_allocate(fitting->bins, false);
	Problem problem;

	problem_create(fitting->host, &problem, &profile->histogram,
				   &profile->ends);
	if (method == METHOD_OPTBIN)
		placement.count =
			optbin_place(fitting->host, &problem, 0, profile->histogram.count,
						 fitting->bins, placement.starts);
	else
		lombi_place(fitting->host, &problem, fitting->bins, &placement);
	problem_release(fitting->host, &problem);
	placement_finish(fitting, &placement, layout);
}

void
fitting_run_hedged(const Fitting *fitting, const Hedge *hedge,
				   bool is_rehearsal, ColumnLayout *layout)
{
	Placement placement = placement_allocate(fitting->bins, true);

	hedge_place(fitting->host, hedge, is_rehearsal, fitting->bins, &placement);
	placement_finish(fitting, &placement, layout);
}
