/*
 * layout.c
 *	  The limits that an encoding puts on a column's bins.
 */
#include "postgres.h"

#include "storage/layout.h"

uint32
layout_most_bins(Encoding encoding)
{
	if (encoding == ENCODING_AUTO)
		return MAX_BITMAP_ROWS;

	/* One is for NULL. */
	return encoding_max_bins(encoding) - 1;
}

void
layout_refuse_bins(const char *column, Encoding encoding, uint32 bins)
{
	ereport(ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("encoding \"%s\" allows at most %u bins",
					encoding_name(encoding), layout_most_bins(encoding)),
			 column ? errdetail("Column \"%s\" would have %u.", column, bins) :
					  errdetail("Option \"bins\" is %u.", bins),
			 errhint("Use fewer bins, or encoding \"auto\".")));
}
