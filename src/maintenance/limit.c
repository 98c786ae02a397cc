/*
 * limit.c
 *	  What builds and maintenance do about an index's space limit.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "optimizer/plancat.h"
#include "utils/lsyscache.h"

#include "cache/cache.h"
#include "compat.h"
#include "maintenance/limit.h"
#include "storage/segment.h"

/* A build starts again if its segments could have had so much more room. */
#define WORTHWHILE_GAIN 1.2

static double
guess_raw_bytes(Relation index, double rows)
{
	double row_bytes = 0;

	for (int column = 0; column < index->rd_index->indnatts; column++)
	{
		Form_pg_attribute attribute =
			TupleDescAttr(RelationGetDescr(index), column);
		AttrNumber number = index->rd_index->indkey.values[column];
		int32 width = 0;

		if (attribute->attlen < 0 && number != InvalidAttrNumber)
			width = get_attavgwidth(index->rd_index->indrelid, number);
		if (width <= 0)
			width = get_typavgwidth(attribute->atttypid, attribute->atttypmod);
		row_bytes += width;
	}
	return rows * row_bytes;
}

double
limit_guess_ration(Relation heap, Relation index)
{
	BlockNumber pages;
	double rows;
	double visible;

	estimate_rel_size(heap, NULL, &pages, &rows, &visible);
	return space_ration(index, NULL, 0, guess_raw_bytes(index, rows));
}

double
limit_current_ration(const Columns *columns)
{
	View *view = view_open(columns);
	uint64 tail_rows =
		view->meta.tail_end.rows_before - view->meta.tail_start.rows_before;

	view_close(view);
	return space_ration(columns->index, view->directory->segments,
						view->directory->nsegments,
						guess_raw_bytes(columns->index, (double) tail_rows));
}

void
limit_report(int level, Relation index, const SpaceUse *use)
{
	unsigned long long kilobytes = use->least / 1024;

	if (use->least <= use->allowed)
		return;
	ereport(
		level,
		(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		 errmsg("index \"%s\" does not fit in its space limit",
				RelationGetRelationName(index)),
		 errdetail(
			 "The limit is %llu bytes, and with the fewest bins the index takes %llu.",
			 (unsigned long long) use->allowed,
			 (unsigned long long) use->least),
		 space_limit(index).share > 0 ?
			 errhint(
				 "Set \"space_limit\" to at least '%llukB' or '%.1f%%'.",
				 kilobytes,
				 floor(1000.0 * (double) use->least / (double) use->raw + 1) /
					 10) :
			 errhint("Set \"space_limit\" to at least '%llukB'.", kilobytes)));
}

/*
 * VACUUM FULL, CLUSTER, TRUNCATE and their like rebuild an index by the way,
 * and must not fail because the table has outgrown its limit.
 */
static bool
follows_table_rewrite(Relation heap, Relation index)
{
	return relation_has_new_storage(heap) &&
		   index->rd_createSubid == InvalidSubTransactionId;
}

bool
limit_review_build(Relation heap, Relation index, const SegmentEntry *entries,
				   int count, double *ration)
{
	SpaceUse use = space_measure(index, entries, count);
	double tried = *ration;

	/* pg_upgrade replaces what we have built by the old index. */
	if (IsBinaryUpgrade)
		return false;

	*ration = space_ration(index, entries, count, 0);
	if (use.used > use.allowed)
	{
		limit_report(follows_table_rewrite(heap, index) ? WARNING : ERROR,
					 index, &use);
		return use.least <= use.allowed;
	}
	for (int i = 0; i < count; i++)
	{
		if (entries[i].is_coarsened)
			return *ration > WORTHWHILE_GAIN * tried;
	}
	return false;
}

bool
limit_is_exceeded(const Columns *columns)
{
	View *view = view_open(columns);
	SpaceUse use = space_measure(columns->index, view->directory->segments,
								 view->directory->nsegments);

	view_close(view);
	return use.used > use.allowed;
}

static bool
lower_to_segment(const Segment *segment, Layout *layout)
{
	bool lowered = false;

	for (int column = 0; column < segment->view->columns->nkeys; column++)
	{
		uint32 allowed = segment->header->columns[column].bins_allowed;
		int *bins = &layout->columns[column].bins;

		if (allowed > 0 && allowed < (*bins > 0 ? (uint32) *bins : MAX_BINS))
		{
			*bins = (int) allowed;
			lowered = true;
		}
	}
	return lowered;
}

bool
limit_lower_bins(const Columns *columns, Layout *layout)
{
	View *view = view_open(columns);
	const SegmentEntry *largest = NULL;
	bool lowered = false;

	for (uint32 i = 0; i < view->directory->nsegments; i++)
	{
		if (largest == NULL ||
			view->directory->segments[i].rows > largest->rows)
			largest = &view->directory->segments[i];
	}
	if (largest != NULL && largest->is_coarsened)
	{
		Segment *segment = segment_open(view, largest);

		lowered = lower_to_segment(segment, layout);
		segment_close(segment);
	}
	view_close(view);
	return lowered;
}

void
limit_shed(const Columns *columns)
{
	View *view = view_open(columns);

	view_close(view);
	cache_shed(view);
}
