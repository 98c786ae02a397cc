/*
 * cells.h
 *	  Divides the bins of a segment by the group that their rows are in, along
 *	  one dimension.
 */
#ifndef BINBITMAP_CELLS_H
#define BINBITMAP_CELLS_H

#include "aggregate/histogram.h"
#include "aggregate/shape.h"
#include "aggregate/values.h"

typedef enum CellKind
{
	CELL_VALUE, /* its rows are all in the group of its key */
	CELL_NULL,
	CELL_MIXED /* each row's value must be read */
} CellKind;

/* Consecutive bins. */
typedef struct Cell
{
	CellKind kind;
	BinRun bins;
	Key key;
	BinSelection *selection; /* made on first use */
} Cell;

typedef struct Cells
{
	Segment *segment;
	int column;
	uint32 count;
	uint32 groups; /* how many of them are not mixed */
	Cell *cells;
	BinTable cell_of_bin;
} Cells;

/*
 * Covers every bin that can hold a row that passes the filter.  "histogram" is
 * NULL unless the dimension has a tame one.
 */
extern void cells_build(Cells *cells, Segment *segment,
						const Dimension *dimension, Histogram *histogram,
						const Filter *filter);

/* Finds a cell's rows among some of a window.  Returns whether it has any. */
extern bool cells_read(Cells *cells, Cell *cell, uint32 window,
					   const WahWord *mask, WahWord *rows);

/* Finds the numbers of the cells that some rows of a window are in. */
extern void cells_of_rows(Cells *cells, uint32 window, const uint16 *rows,
						  uint32 count, uint32 *numbers);

/* How many of the segment's rows are in a cell. */
extern uint32 cells_count_rows(const Cells *cells, const Cell *cell);

/* A bitmap of the segment's rows in mixed cells, which should be few. */
extern WahWord *cells_mixed_rows(const Cells *cells);

#endif
