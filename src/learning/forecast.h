/*
 * forecast.h
 *	  Counts the candidates that the workload has under some layouts.
 */
#ifndef BINBITMAP_FORECAST_H
#define BINBITMAP_FORECAST_H

#include "learning/sketch.h"

/*
 * A row that is in edge bins of several columns is shared among them, so the
 * columns add up to what EXPLAIN ANALYZE counts.
 */
typedef struct ColumnForecast
{
	uint32 bins;	   /* the most in a segment */
	double candidates; /* for a recorded query, on average */
	double held_out;   /* the part of that which held-out queries have */
} ColumnForecast;

typedef struct Forecast
{
	const Layout *layout;
	ColumnForecast columns[MAX_COLUMNS];
} Forecast;

/* The forecasts of a study, in this order. */
typedef enum ForecastKind
{
	/* The segments as they are, and the tail as the layout would seal it. */
	FORECAST_PRESENT,

	/* After a re-bin.  There need be no rehearsal. */
	FORECAST_PROPOSED,
	FORECAST_REHEARSAL
} ForecastKind;

#define FORECASTS (FORECAST_REHEARSAL + 1)

/* Fills those that have a layout.  "sketches" is NULL, or one a key column. */
extern void forecasts_run(const Study *study, Forecast *forecasts,
						  Sketch *sketches);

#endif
