/*
 * grid.h
 *	  Finds the groups of a segment's rows, from the cells of each dimension.
 */
#ifndef BINBITMAP_GRID_H
#define BINBITMAP_GRID_H

#include "aggregate/cells.h"
#include "aggregate/groups.h"
#include "aggregate/values.h"

typedef struct Grid
{
	Groups *groups;
	Position *position;
	Cells cells[MAX_DIMENSIONS];

	/* The combinations of cells, and their groups, where known. */
	double size;
	GroupTotals **known; /* NULL if there are too many */
} Grid;

/* Lasts as long as the position's segment.  Takes a histogram or NULL each. */
extern void grid_build(Grid *grid, Groups *groups, Position *position,
					   Histogram *const *histograms, const Filter *filter);

/*
 * The group of a combination of cells, none of them mixed, in which the
 * current window has the given rows.  They may be NULL if no dimension needs a
 * witness.
 */
extern GroupTotals *grid_group_of_cells(Grid *grid, const uint32 *numbers,
										const WahWord *rows);

/* The group of each row in a batch from the current window. */
extern void grid_groups_of_rows(Grid *grid, const uint16 *rows, uint32 count,
								GroupTotals **groups);

/* For when the groups have been emitted. */
extern void grid_forget_groups(Grid *grid);

#endif
