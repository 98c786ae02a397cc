/*
 * space.c
 *	  The option space_limit, and how an index's segments stand against it.
 *
 * The limit is shared out among the segments by the raw size of their values,
 * except that none can be made smaller than its least size.
 */
#include "postgres.h"

#include "storage/space.h"

/* The rest is for the tail, deleted rows, growth and the disk tier. */
#define SHARE_FOR_SEGMENTS 0.9

#define BISECTIONS 40

SpaceLimit
space_limit(Relation index)
{
	if (index->rd_options == NULL)
		return (SpaceLimit){0};
	return ((const SpaceOptions *) index->rd_options)->limit;
}

bool
space_is_limited(Relation index)
{
	SpaceLimit limit = space_limit(index);

	return limit.bytes > 0 || limit.share > 0;
}

/* A percentage of nothing limits nothing, so an empty table can be indexed. */
static uint64
allowed_bytes(Relation index, double raw)
{
	SpaceLimit limit = space_limit(index);
	double bytes = limit.bytes + limit.share * raw;

	return bytes > 0 && bytes < (double) PG_INT64_MAX ? (uint64) bytes :
														PG_UINT64_MAX;
}

/* The metapage, a page of the tail, the directory and the next directory. */
static uint64
fixed_bytes(uint32 segments)
{
	uint64 directory_pages =
		1 + (segments + 1) * sizeof(SegmentEntry) / BLOCK_BYTES;

	return (2 + 2 * directory_pages) * BLCKSZ;
}

static uint64
live_raw_bytes(const SegmentEntry *entry)
{
	return entry->raw_bytes * (entry->rows - entry->deleted_rows) /
		   Max(entry->rows, 1);
}

static double
rationed_bytes(const SegmentEntry *entry, double ration)
{
	return Max((double) entry->least_pages * BLCKSZ,
			   ration * (double) live_raw_bytes(entry));
}

SpaceUse
space_measure(Relation index, const SegmentEntry *entries, uint32 count)
{
	SpaceUse use = {.used = fixed_bytes(count), .least = fixed_bytes(count)};

	for (uint32 i = 0; i < count; i++)
	{
		use.raw += live_raw_bytes(&entries[i]);
		use.used +=
			((uint64) entries[i].blob.pages + entries[i].deleted.pages) *
			BLCKSZ;
		use.least += (uint64) entries[i].least_pages * BLCKSZ;
	}
	use.allowed = allowed_bytes(index, (double) use.raw);
	return use;
}

uint64
space_room(const View *view)
{
	SpaceUse use;

	if (!space_is_limited(view->pages.index))
		return 0;
	use = space_measure(view->pages.index, view->directory->segments,
						view->directory->nsegments);
	use.used += view_tail_size(view) - BLCKSZ;
	if (use.allowed == PG_UINT64_MAX || use.used > use.allowed)
		return 0;
	return use.allowed - use.used;
}

double
space_ration(Relation index, const SegmentEntry *entries, uint32 count,
			 double more_raw)
{
	double raw = (double) space_measure(index, entries, count).raw + more_raw;
	double budget = SHARE_FOR_SEGMENTS * (double) allowed_bytes(index, raw) -
					(double) fixed_bytes(count);
	double low = 0;
	double high = Min(Max(budget, 0) / Max(raw, 1), AMPLE_RATION);

	for (int step = 0; step < BISECTIONS; step++)
	{
		double ration = (low + high) / 2;
		double total = ration * more_raw;

		for (uint32 i = 0; i < count; i++)
			total += rationed_bytes(&entries[i], ration);
		if (total <= budget)
			low = ration;
		else
			high = ration;
	}
	return low;
}

bool
space_exceeds_ration(const SegmentEntry *entry, double ration)
{
	return (double) entry->blob.pages * BLCKSZ > rationed_bytes(entry, ration);
}
