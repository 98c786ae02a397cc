/*
 * sketch.h
 *	  A column's rows, ends and bins along one axis, for a picture.
 */
#ifndef BINBITMAP_SKETCH_H
#define BINBITMAP_SKETCH_H

#include "learning/survey.h"

#define SKETCH_SLICES 300
#define SKETCH_TICKS 12

typedef enum AxisKind
{
	AXIS_LINEAR,
	AXIS_LOGARITHMIC,
	AXIS_ORDER /* the distinct values, evenly spaced */
} AxisKind;

typedef struct Tick
{
	double place; /* 0 to 1 */
	char *label;
} Tick;

/* What lies beyond the axis counts for its first or last slice. */
typedef struct Sketch
{
	AxisKind axis;
	int nticks;
	Tick ticks[SKETCH_TICKS];

	double rows[SKETCH_SLICES];
	double ends[SKETCH_SLICES];			/* by weight */
	double present_bins[SKETCH_SLICES]; /* that start there, in all segments */
	double proposed_bins[SKETCH_SLICES];

	/* Private to sketch.c. */
	const KeyType *type;
	double low;
	double high;
	Cut *cuts; /* between the steps of AXIS_ORDER */
	int ncuts;
} Sketch;

/* Lays out the axis, and fills in the rows and the ends. */
extern void sketch_begin(Sketch *sketch, const Survey *survey, int column);

extern void sketch_add_bin(Sketch *sketch, bool is_proposed, Key lowest);

#endif
