/*
 * records.c
 *	  Makes old queries fade, and drops records in place.
 */
#include "postgres.h"

#include <math.h>

#include "workload/records.h"

/* Weights are ranked by their binary exponent, within these. */
#define LOWEST_EXPONENT (-100)
#define HIGHEST_EXPONENT 100
#define RANKS (HIGHEST_EXPONENT - LOWEST_EXPONENT + 1)

/* Which records to drop. */
typedef struct Cull
{
	ColumnSet columns; /* all that mention another */
	int rank;		   /* all below this */
	int64 excess;	   /* and this many bytes of those that have it */
} Cull;

static int
record_rank(const Record *record)
{
	int exponent = ilogb(record->weight);

	return Min(Max(exponent, LOWEST_EXPONENT), HIGHEST_EXPONENT) -
		   LOWEST_EXPONENT;
}

static void
records_cull(Records *records, Cull cull)
{
	Record *record = records_next(records, NULL);
	uint32 kept = 0;

	while (record != NULL)
	{
		Record *next = records_next(records, record);
		uint32 length = record_length(record->size);
		int rank = record_rank(record);

		if (rank == cull.rank && cull.excess > 0)
			cull.excess -= length;
		else if (rank >= cull.rank &&
				 (record->shape.columns & ~cull.columns) == 0)
		{
			memmove(records->data + kept, record, length);
			kept += length;
		}
		record = next;
	}
	records->length = kept;
}

void
records_fade(Records *records)
{
	foreach_record(record, records)
	{
		if (record_rank(record) > 0)
			record->weight /= 2;
	}
}

void
records_trim(Records *records, uint32 length)
{
	Cull cull = {ALL_COLUMNS, 0, (int64) records->length - length};
	uint32 lengths[RANKS] = {0};

	foreach_record(record, records)
	{
		lengths[record_rank(record)] += record_length(record->size);
	}
	while (cull.excess > lengths[cull.rank])
		cull.excess -= lengths[cull.rank++];
	records_cull(records, cull);
}

void
records_keep_columns(Records *records, ColumnSet columns)
{
	records_cull(records, (Cull){.columns = columns});
}
