/*
 * layout.h
 *	  How the columns of new segments are to be binned and encoded.
 */
#ifndef BINBITMAP_LAYOUT_H
#define BINBITMAP_LAYOUT_H

#include "bitmap/encoding.h"
#include "compat.h"
#include "key/columns.h"
#include "key/range.h"

#define MIN_BINS 2
#define MAX_BINS 65536

typedef enum Binning
{
	BINNING_EQUI_DEPTH,
	BINNING_EQUI_WIDTH,
	BINNING_NONE
} Binning;

typedef struct ColumnLayout
{
	int bins; /* the most in a segment, or 0 to follow the data */
	Binning binning;
	Encoding encoding;

	/*
	 * Learned boundaries: ascending, none foreign.  A segment takes those that
	 * fall among its values, and places its spare bins by equi-depth.  With a
	 * density for the rows before the cuts and for those after each, it counts
	 * each row that many times.
	 */
	int ncuts;
	const Cut *cuts;
	const bool *cut_is_coarse; /* NULL, or which are also a coarse bin's */
	const uint8 *density;	   /* or NULL */

	double range_share; /* as in EncodingGoal */
	uint64
		max_bytes; /* that encoding "auto" should keep the column to, or 0 */
} ColumnLayout;

typedef struct Layout
{
	/*
	 * Whether to raise an error when the data does not allow this layout.
	 * Inserts and VACUUM must not, and take the nearest that it does allow.
	 */
	bool strict;

	double ration; /* from space_ration() */

	ColumnLayout columns[MAX_COLUMNS];
} Layout;

/* The most bins of values that an encoding allows. */
extern uint32 layout_most_bins(Encoding encoding);

/* Raises the error for more than that.  "column" may be NULL. */
pg_noreturn extern void layout_refuse_bins(const char *column,
										   Encoding encoding, uint32 bins);

#endif
