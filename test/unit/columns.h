/*
 * columns.h
 *	  Random columns of bins and random bitmaps, in the shapes that the bitmap
 *	  library must handle.
 */
#ifndef BINBITMAP_UNIT_COLUMNS_H
#define BINBITMAP_UNIT_COLUMNS_H

#include "bitmap/encoding.h"

typedef enum Shape
{
	SHAPE_RANDOM,
	SHAPE_SKEWED,  /* the low bins are the fuller */
	SHAPE_HITTERS, /* four bins have half of the rows */
	SHAPE_PATCHES, /* 2,000 rows at a time from 1/360 of the bins */
	SHAPE_SORTED   /* give or take 60 rows */
} Shape;

#define SHAPE_COUNT (SHAPE_SORTED + 1)

extern const char *const shape_names[SHAPE_COUNT];

/* Bins that get no row are dropped, so there may be fewer than asked for. */
extern BinnedRows column_make(Shape shape, uint32_t rows, uint32_t bins);
extern void column_free(BinnedRows *column);

/* The bins of the rows from one share of the column to another. */
extern BinRun column_run(const BinnedRows *column, double from, double to);

/* Makes a bitmap that is anything from empty to full, scattered or in runs. */
extern void bitmap_randomize(WahWord *bitmap, uint32_t rows);

/* Every kernel set, the best first. */
#define KERNEL_NAME_COUNT 4
extern const char *const kernel_names[KERNEL_NAME_COUNT];

#endif
