/*
 * space.h
 *	  The option space_limit, and how an index's segments stand against it.
 */
#ifndef BINBITMAP_SPACE_H
#define BINBITMAP_SPACE_H

#include "storage/view.h"

/*
 * More than any encoding takes.  An index without a limit has this ration, as
 * ALTER INDEX can give it a limit while a segment is being made.
 */
#define AMPLE_RATION 1e9

/* At most one field is not zero. */
typedef struct SpaceLimit
{
	double bytes;
	double share; /* of the raw size of the indexed values */
} SpaceLimit;

/* How an index's parsed options begin. */
typedef struct SpaceOptions
{
	int32 vl_len_;
	SpaceLimit limit;
} SpaceOptions;

/* In bytes, for an index of some segments and an empty tail. */
typedef struct SpaceUse
{
	uint64 raw; /* of the values of the rows that are not deleted */
	uint64 used;
	uint64 least;	/* with the fewest bins, as far as that is known */
	uint64 allowed; /* PG_UINT64_MAX if nothing limits it */
} SpaceUse;

extern SpaceLimit space_limit(Relation index);
extern bool space_is_limited(Relation index);

extern SpaceUse space_measure(Relation index, const SegmentEntry *entries,
							  uint32 count);

/* What the limit leaves beside a view's segments and tail; zero if none. */
extern uint64 space_room(const View *view);

/*
 * The bytes that a segment may take for each raw byte, so that the given
 * segments, and others of "more_raw" bytes, would leave some room to grow.
 */
extern double space_ration(Relation index, const SegmentEntry *entries,
						   uint32 count, double more_raw);

/* Whether writing a segment again under a ration could make it smaller. */
extern bool space_exceeds_ration(const SegmentEntry *entry, double ration);

#endif
